"""Small design in colour or on a tint, whose tones are known only roughly."""

import numpy as np
import pytest

from printgauge.attributes.sampling.options import Options
from printgauge.imaging.scan import Scan
from printgauge.inspection.references.candidates import Candidates
from printgauge.inspection.references.reference import Reference
from printgauge.records.measure import measure_scan
from support.artwork import drawn_pdf, inspected, sheet_of
from support.press import PAPER, Scanner

BLACK, WHITE, GREY, BLUE, RED = (0, 0, 0), (1, 1, 1), (0.6,) * 3, (0.1, 0.3, 0.8), (0.85, 0.1, 0.1)


def verdicts(tmp_path, good, bad):
    """Of a print of each, against the first."""
    files = [drawn_pdf(tmp_path / f"{name}.pdf", draw) for name, draw in (("a", good), ("b", bad))]
    return [inspected(sheet_of(each, colour=True), files[0]).judgement.verdict for each in files]


def label(ink, ground, words="Store at -18"):
    def draw(box, text):
        box(5, 20, 50, 12, ground)
        text(8, 27, words, ink, points=8)

    return draw


@pytest.mark.parametrize(("ink", "ground"), [(BLUE, WHITE), (BLACK, GREY), (WHITE, BLUE)])
def test_a_lost_digit_fails_in_any_colour(tmp_path, ink, ground):
    assert verdicts(tmp_path, label(ink, ground), label(ink, ground, "Store at -1")) == [
        "pass",
        "fail",
    ]


def test_black_type_that_came_out_red_fails(tmp_path):
    assert verdicts(tmp_path, label(BLACK, WHITE), label(RED, WHITE)) == ["pass", "fail"]


def test_red_without_its_yellow_fails(tmp_path):
    assert verdicts(tmp_path, label(BLACK, RED), label(BLACK, (0.9, 0.05, 0.55))) == [
        "pass",
        "fail",
    ]


def test_wrong_modules_of_a_coloured_code_fail(tmp_path):
    def code(modules):
        return lambda box, _: [
            box(9 + x / 2, 20 + y / 2, 0.5, 0.5, BLUE) for y, x in np.argwhere(modules)
        ]

    modules = np.random.default_rng(1).random((21, 21)) > 0.5
    assert verdicts(tmp_path, code(modules), code(modules ^ np.eye(21, dtype=bool))) == [
        "pass",
        "fail",
    ]


def test_pale_type_fails_on_a_page_with_no_solid(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", label(BLACK, WHITE))
    assert inspected(PAPER - 0.6 * (PAPER - sheet_of(file)), file).judgement.verdict == "fail"


def test_a_sheet_that_is_fogged_all_over_is_no_plain_pass(artwork, sheet):
    assert [each.code for each in inspected(0.6 * sheet, artwork).judgement.doubts] == [
        "dark_sheet"
    ]


@pytest.mark.long
def test_references_that_differ_only_in_colour_are_told_apart(tmp_path):
    colours = {"red": RED, "blue": BLUE, "green": (0.1, 0.55, 0.2)}
    files = [
        drawn_pdf(tmp_path / f"{name}.pdf", label(WHITE, each)) for name, each in colours.items()
    ]
    candidates = Candidates([Reference.of_file(each) for each in files])
    for file in files:
        scan = Scan(Scanner(spi=300).scan(sheet_of(file, colour=True)), (300, 300))
        record = measure_scan(scan, Options(), name="p", sha256="0", candidates=candidates)
        assert (record.reference.name, record.defects) == (file.name, [])


def test_a_page_that_is_all_variable_says_that_nothing_was_compared(artwork, sheet):
    record = inspected(sheet, artwork, variable_zones=["0,0,70,60"])
    assert [each.code for each in record.judgement.doubts] == ["nothing_compared"]
