"""Sheets from Ghostscript, with no reference."""

import numpy as np
import pytest

from printgauge.records.judging import judge
from printgauge.records.limits import DefectLimit, Limit
from support import press
from support.artwork import OPEN_PAPER, SOLID, TINT, centre, drawn_pdf, inspected, kinds, sheet_of
from support.press import PAPER, Scanner, paint

SPOTS = (
    "background_extraneous_mark",
    "large_area_void",
    "surround_extraneous_mark",
    "character_void",
)
INK, BLUE = 0.03, (0.1, 0.3, 0.8)
LENIENT = Limit(attribute="background_darkness", max=1, uncertainty=0)


@pytest.fixture
def unaided(tmp_path):
    def measure(draw, colour=False, **scanner):
        return inspected(
            sheet_of(drawn_pdf(tmp_path / "a.pdf", draw), colour=colour), None, Scanner(**scanner)
        )

    return measure


def samples_below(record, key, y_mm):
    return [each for each in record.attributes[key].samples if each.roi_mm[1] > y_mm]


@pytest.mark.parametrize(
    ("box", "reflectance", "kind"),
    [
        ((32, 30, 0.3, 60), INK, "streak"),
        ((35, 13, 70, 1.5), INK, "streak"),
        ((35, 48, 70, 0.6), 0.72, "streak"),
        ((32, 30, 0.1, 60), PAPER, "streak"),
        ((32, 30, 0.4, 60), PAPER, "streak"),
        ((13, 30, 1.0, 60), PAPER, "streak"),
        ((*centre(TINT), 0.5, 11), PAPER, "streak"),
        ((*centre(SOLID), 1, 1), PAPER, "missing_ink"),
        ((*centre(SOLID), 6, 6), PAPER, "missing_ink"),
        ((*centre(TINT), 2, 2), INK, "extra_ink"),
        ((*centre(TINT), 3, 5), PAPER, "missing_ink"),
        ((*OPEN_PAPER, 5, 5), INK, "extra_ink"),
        ((*OPEN_PAPER, 25, 6), 0.5, "extra_ink"),
    ],
    ids=str,
)
def test_what_is_unlikely_to_be_design_is_listed_and_doubted(sheet, box, reflectance, kind):
    paint(sheet, *box, reflectance, is_round=kind != "streak")
    record, scanner = inspected(sheet, None), Scanner()
    assert [(each.kind, each.basis) for each in record.defects] == [(kind, "unaided")]
    scanner.scan(sheet)
    across = int(box[2] > box[3])
    assert centre(record.defects[0].roi_mm)[across] == pytest.approx(
        scanner.place(*box[:2])[across], abs=0.8
    )
    assert "unaided_defects" in [each.code for each in judge(record, [LENIENT]).doubts]
    assert judge(record, [LENIENT], [DefectLimit(kind=kind)]).verdict == "fail"


def test_a_pale_band_through_a_solid_is_a_streak(sheet):
    sheet[:] = PAPER
    paint(sheet, 35, 49, 40, 19, INK, is_round=False)
    paint(sheet, 35, 49, 2.2, 18, 0.2, is_round=False)
    assert kinds(inspected(sheet, None)) == ["streak"]


def test_two_holes_do_not_hide_each_other(sheet):
    for x_mm in (30, 34):
        paint(sheet, x_mm, 13, 2, 2.5, PAPER)
    assert kinds(inspected(sheet, None)) == ["missing_ink"] * 2


def bar_chart(box, text):
    for x, height in ((5, 30), (15, 22), (25, 35)):
        box(x, 55 - height, 9, height, (0.4,) * 3)
    box(45, 20, 18, 18)
    text(52, 31, "A", (1, 1, 1), points=14)


def dots_and_dashes(box, text):
    text(40, 20, ":")
    text(55, 30, "–")
    text(60, 54, "4")
    text(10, 22, "-" + " " * 12 + "/")
    text(5, 42, "Name " + ". " * 22)
    text(20, 52, "." * 12)


def close_strokes(box, _):
    for x in (10, 10.5, 11, 11.8, 12.3):
        box(x, 20, 0.36, 12)
    for y in (40, 40.42, 40.84):  # as in 目
        box(30, y, 2, 0.17)
    for x in (30, 31.83):
        box(x, 39, 0.17, 3)


def table(box, text):
    box(5, 15, 60, 6, (0.7,) * 3)
    for y in (15, 21, 27, 33):
        box(5, y, 60, 0.2)
    for x in (5, 25, 45, 64.8):
        box(x, 15, 0.2, 18)
    text(8, 25.5, "Bolts")


def links(box, text):
    text(5, 25, "https://example.org/a.b", BLUE)
    text(5, 35, "Issued 12.03: grey type", (0.5,) * 3)
    box(5, 45, 50, 0.3, (0.5,) * 3)


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("draw", [dots_and_dashes, close_strokes, table, links, bar_chart])
def test_design_is_no_defect_mark_or_void(unaided, draw, colour):
    record = unaided(draw, colour)
    assert (record.defects, [record.attributes[key].max or 0 for key in SPOTS]) == ([], [0] * 4)


@pytest.mark.parametrize("colour", [False, True])
def test_screened_type_and_rules_are_not_measured_and_a_limit_says_so(unaided, colour):
    record = unaided(links, colour)
    assert samples_below(record, "raggedness", 15) == []
    (outcome,) = judge(record, [Limit(attribute="raggedness", max=20)]).limits
    assert "of type or rules gave no sample" in outcome.unsampled


def test_yellow_is_no_paper(unaided):
    record = unaided(lambda box, _: box(0, 20, 70, 40, (1, 1, 0.3)), colour=True)
    assert samples_below(record, "background_darkness", 20) == []
    assert len(samples_below(record, "large_area_darkness", 19)) >= 8


def test_red_in_a_green_field_of_its_lightness_is_no_one_tone():
    sheet = np.full((1200, 1400, 3), PAPER, np.float32)
    sheet[100:1100, 100:1300], sheet[400:800, 500:900] = (0.05, 0.25, 0.05), (0.72, 0.05, 0.05)
    record = inspected(sheet, None, Scanner(skew_deg=0, stretch_mm=0))
    left, top, side = (px / press.PER_MM for px in (500, 400, 400))
    for x, y, width, height in (
        each.roi_mm for each in record.attributes["large_area_darkness"].samples
    ):
        shared = max(min(x + width, left + side) - max(x, left), 0) * max(
            min(y + height, top + side) - max(y, top), 0
        )
        assert shared in (0, pytest.approx(width * height))
    assert record.attributes["large_area_darkness"].n


def test_a_field_that_a_void_has_broken_is_uninspected_and_its_limit_is_doubted(artwork):
    sheet = np.full_like(sheet_of(artwork), PAPER)
    for x_mm in (18, 50):
        paint(sheet, x_mm, 20, 26, 26, INK, is_round=False)
    paint(sheet, 18, 20, 8, 8, PAPER)
    record = inspected(sheet, None)
    assert 26**2 < record.coverage.unsampled_mm2["tones"] < 29**2
    assert record.coverage.sheet_mm2 - record.coverage.inspected_mm2 > 26**2
    judgement = judge(record, [Limit(attribute="large_area_void", max=0.001)])
    assert {"partly_inspected", "unaided_defects"} <= {each.code for each in judgement.doubts}


@pytest.mark.parametrize("reflectance", [INK, 0.4, 0.7])
def test_a_streak_across_the_margin_is_no_edge_of_the_sheet(sheet, reflectance):
    paint(sheet, 35, 50, 70, 0.8, reflectance, is_round=False)
    record = inspected(sheet, None, Scanner(blur_um=90))
    assert (record.coverage.sheet_mm2, kinds(record)) == (
        pytest.approx(70 * 60, rel=0.01),
        ["streak"],
    )


def test_a_few_bold_letters_on_a_tint_are_no_blots(unaided):
    def draw(box, text):
        box(5, 14, 60, 40, (0.85, 0.85, 0.85))
        for number, word in enumerate(("X", "E X", "T", "R", "N")):
            for smear_mm in (0, 0.1, 0.2):  # which makes it bold
                text(14 + 19 * (number % 3) + smear_mm, 27 + 16 * (number // 3), word, points=8)

    assert unaided(draw).defects == []
