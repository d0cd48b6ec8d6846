"""Dark pages, and colours that meet or print solid."""

from support.artwork import HEIGHT_MM, WIDTH_MM, drawn_pdf, inspected, kinds, sheet_of
from support.press import PAPER, Scanner, paint

INK = 0.03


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
