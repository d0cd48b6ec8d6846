"""Dark pages, and colours that meet or print solid."""

import numpy as np
import pypdfium2
import pytest

from support.artwork import HEIGHT_MM, PROSE, WIDTH_MM, drawn_pdf, inspected, kinds, sheet_of
from support.press import PAPER, Scanner, paint, shade

INK, BLACK = 0.03, (0, 0, 0)


def test_a_dark_page_with_light_type_is_recognised_under_a_white_lid(tmp_path):
    def draw(box, text):
        box(0, 0, WIDTH_MM, HEIGHT_MM, (0.1,) * 3)
        for row in range(3):
            box(4, 6 + 17 * row, 62, 5, (0.36, 0.36, 0.9))
            box(4, 11 + 17 * row, 62, 7, (0.18,) * 3)
            text(6, 10 + 17 * row, f"Heading {row} of three", (0.9,) * 3, 8)
            text(6 + 9 * row, 16 + 17 * row, "and its words", (0.9,) * 3, 8)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    record = inspected(sheet_of(file, colour=True, spread_um=30), file, Scanner(margin_mm=4))
    assert (record.reference.matched, record.defects) == (True, [])


def test_planes_may_leave_a_fringe_between_dark_colours_but_no_void(tmp_path):
    def draw(box, _):
        for row in range(6):
            box(5, 15 + 6.03 * row, 60, 6.03, ((0.04, 0.5, 0.04), (0.15,) * 3)[row % 2])

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file, colour=True, spread_um=5)
    assert inspected(sheet, file).defects == []
    paint(sheet, 30, 21.03, 0.3, 0.3, PAPER)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_three_blots_in_line_in_yellow_are_no_streak(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(5, 20, 60, 20, (1, 0.95, 0)))
    sheet = sheet_of(file, colour=True)
    for x_mm in (12, 30, 55):
        paint(sheet, x_mm, 30, 0.5, 0.5, INK)
    assert kinds(inspected(sheet, file)) == ["extra_ink"] * 3


def test_a_gap_is_found_in_a_fine_stroke_of_a_colour_that_prints_solid(tmp_path):
    def draw(box, _):
        box(5, 30, 60, 0.08, (0, 0, 0.7))
        for stem in range(60):
            box(5 + stem, 29, 0.25, 2, (0, 0, 0.7))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file, colour=True, spread_um=25)
    assert inspected(sheet, file).defects == []
    paint(sheet, 30.62, 30.04, 0.45, 0.45, PAPER, is_round=False)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_a_dark_red_may_darken_where_toner_spreads_but_not_turn_black(tmp_path):
    red, black = (
        drawn_pdf(tmp_path / f"{ink}.pdf", lambda box, _, ink=ink: box(5, 20, 60, 4, ink))
        for ink in ((0.6, 0, 0), (0, 0, 0))
    )
    assert inspected(sheet_of(red, colour=True, spread_um=30), red).defects == []
    assert inspected(sheet_of(black, colour=True, spread_um=30), red).defects != []


@pytest.mark.parametrize(
    ("ink", "ground"), [((0.1, 0.55, 0.2), BLACK), ((0, 0.5, 0.5), (0, 0, 0.35))]
)
def test_a_lost_line_of_small_type_on_a_dark_ground_fails(tmp_path, ink, ground):
    def page(words):
        def draw(box, text):
            box(5, 12, 52, 18, ground)
            text(7, 17, "Total due by May", ink, 6)
            text(7, 25, words, ink, 6)

        return drawn_pdf(tmp_path / f"{len(words)}.pdf", draw)

    good, bad = page("Amount 1834.50"), page("")
    verdicts = [inspected(sheet_of(e, colour=True), good).judgement.verdict for e in (good, bad)]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize("tint", [(0.55, 0.7, 0.9), (0.7, 0.55, 0.4)])
def test_a_fine_faint_streak_is_found_within_a_tint_of_several_inks(tmp_path, tint):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(5, 12, 60, 40, tint))
    sheet = sheet_of(file, colour=True)
    assert inspected(sheet, file).defects == []
    cover = np.zeros_like(sheet)
    paint(cover, 20.1, 32, 0.3, 40, 1, is_round=False)
    shade(sheet, cover[..., 0], 3)
    assert kinds(inspected(sheet, file)) == ["streak"]


def test_an_edge_between_colours_of_like_darkness_is_followed(tmp_path):
    def draw(box, _):
        box(0, 12, WIDTH_MM, 20, (0.5, 0.5, 0.75))
        box(0, 32, WIDTH_MM, 28, (0.75, 0.27, 0.37))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file, colour=True, spread_um=30)
    assert [inspected(sheet, file, Scanner(seed)).defects for seed in range(2)] == [[], []]


def test_a_screened_panel_leaves_solid_type_of_its_tone_its_samples(tmp_path):
    def page(ink):
        def draw(box, text):
            box(5, 12, 26, 20, (0.12,) * 3)
            text(35, 25, "HIB", ink, 30)

        return drawn_pdf(tmp_path / f"{ink}.pdf", draw)

    samples = (
        inspected(sheet_of(page(BLACK)), page((0.12,) * 3)).attributes["character_void"].samples
    )
    assert sum(each.roi_mm[1] > 12 for each in samples) == 3


def test_dark_pages_that_differ_in_one_digit_are_told_apart(tmp_path):
    file = tmp_path / "tickets.pdf"
    with pypdfium2.PdfDocument.new() as tickets:
        for seat in ("13", "18"):

            def draw(box, text, seat=seat):
                box(0, 0, WIDTH_MM, HEIGHT_MM, (0, 0, 0.3))
                for row, words in enumerate((PROSE, f"Row A {seat}", "Doors open at seven")):
                    text(5, 15 + 14 * row, words, (1, 1, 1))

            tickets.import_pages(pypdfium2.PdfDocument(drawn_pdf(tmp_path / f"{seat}.pdf", draw)))
        tickets.save(file)
    for page in (1, 2):
        record = inspected(sheet_of(file, page, colour=True), file, Scanner(margin_mm=4))
        assert record.reference.page == page


def test_dim_type_on_a_ground_that_prints_darker_than_black_ink_is_not_lost(tmp_path):
    def draw(box, text):
        box(5, 12, 60, 18, (0.2,) * 3)
        text(7, 22, PROSE, (0.4,) * 3, 7)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, colour=True, spread_um=25), file).defects == []
