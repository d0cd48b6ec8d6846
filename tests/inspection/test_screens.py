"""What a screen and a printer's own dots make of good artwork passes, and defects there do not."""

import numpy as np
import pytest
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfgen.canvas import Canvas

from printgauge.imaging.errors import ReferenceFileError
from printgauge.imaging.geometry import Pitch
from printgauge.inspection.comparing.faint import Residual
from printgauge.inspection.comparing.faint_streaks import streaks
from printgauge.inspection.comparing.inks import colour_numbers, learn_inks
from printgauge.inspection.references.reference import Reference
from support import press
from support.artwork import HEIGHT_MM, PROSE, WIDTH_MM, drawn_pdf, inspected, kinds, sheet_of
from support.press import PAPER, Scanner, paint

INK = 0.03


def with_picture(path, codes, box):
    return drawn_pdf(path, lambda *_: None, (codes, box))


def shaded(sheet, *box):
    cover = np.zeros_like(sheet)
    paint(cover, *box, 1, is_round=False)
    press.shade(sheet, cover[..., 0], 3)
    return sheet


def test_the_rosettes_of_a_photograph_are_no_specks_but_a_void_is(tmp_path):
    codes = (
        np.linspace((95, 90, 65), (190, 150, 110), 200)[None]
        + np.linspace(-15, 15, 140)[:, None, None]
    )
    file = with_picture(tmp_path / "a.pdf", codes, (5, 14, 60, 42))
    sheet = sheet_of(file, colour=True, spread_um=8)
    paint(sheet, 20, 30, 0.4, 0.4, PAPER)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_fine_pale_lines_on_a_tint_may_break_up_its_screen(tmp_path):
    def draw(box, _):
        box(5, 15, 60, 40, (1, 1, 0.6))
        for count in range(18):
            box(8 + 3.03 * count, 15, 0.1, 40, (1, 0.8, 0.8))
            box(5, 16 + 2.03 * count, 60, 0.1, (1, 0.8, 0.8))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, colour=True, spread_um=33), file).defects == []


def test_blue_type_on_yellow_passes_and_its_lost_letter_fails(tmp_path):
    def label(words):
        def draw(box, text):
            box(5, 20, 60, 12, (1, 1, 0.6))
            text(7, 27, words, (0, 0, 1), 9)

        return draw

    good, bad = (
        drawn_pdf(tmp_path / f"{n}.pdf", label("little million mill"[:n])) for n in (19, 18)
    )
    records = [inspected(sheet_of(each, colour=True, spread_um=28), good) for each in (good, bad)]
    assert [each.judgement.verdict for each in records] == ["pass", "fail"]


def test_the_shaded_bars_of_a_screenshot_are_no_streaks_but_one_across_them_is(tmp_path):
    rows = np.concatenate([np.linspace(top, top - 9, 18) for top in (237, 254, 246, 229, 255, 240)])
    codes = rows[:, None, None] - np.zeros((1, 8, 1)) - (0, 1, 2)
    file = with_picture(tmp_path / "a.pdf", codes, (5, 15, 60, 30))
    sheet = sheet_of(file, colour=True, spread_um=33)
    assert inspected(sheet, file).defects == []
    assert kinds(inspected(shaded(sheet, 40, 30, 1, 60), file)) == ["streak"]


def test_black_on_pure_colours_is_followed_and_a_screens_cyan_may_print_pale(tmp_path):
    def draw(box, text):
        box(0, 12, 70, 24, (0, 1, 1))
        box(0, 36, 70, 24, (1, 1, 0))
        for y_mm in range(18, 58, 6):
            text(5, y_mm, PROSE)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, colour=True, spread_um=10), file).defects == []


def test_a_blot_beside_type_is_found_on_a_yellow_that_prints_pale_grey(tmp_path):
    def draw(box, _):
        box(5, 20, 60, 20, (1, 1, 0))
        box(29.3, 25, 1, 10)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file)
    paint(sheet, 30.5, 30, 0.3, 0.3, INK)
    assert kinds(inspected(sheet, file)) == ["extra_ink"]


def test_a_hairline_may_print_one_dot_wide_but_not_with_a_gap(tmp_path):
    def rules(width_mm):
        def draw(box, _):
            for x_mm in range(10, 60, 2):
                box(x_mm, 19, 0.25, 3)
            for x_mm in range(10, 58, 4):
                box(x_mm, 473.1 / press.PER_MM, 2, width_mm)

        return draw

    file = drawn_pdf(tmp_path / "a.pdf", rules(0.068))
    sheet = sheet_of(drawn_pdf(tmp_path / "b.pdf", rules(0.001)), spread_um=5)
    paint(sheet, 31.1, 20.1, 0.8, 0.8, PAPER, is_round=False)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_a_faint_streak_along_a_line_of_type_is_found_by_its_ends(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda _, text: text(15, 30, "mnemonicsummer" + "m" * 3))
    assert kinds(inspected(shaded(sheet_of(file), 35, 29.2, 70, 0.5), file, Scanner())) == [
        "streak"
    ]


def test_a_page_that_lacks_a_font_which_printers_need_not_have_is_refused(tmp_path):
    pdfmetrics.registerFont(UnicodeCIDFont("HeiseiMin-W3"))
    canvas = Canvas(str(file := tmp_path / "a.pdf"), (WIDTH_MM * mm, HEIGHT_MM * mm))
    for font in ("Times-BoldItalic", "HeiseiMin-W3"):
        canvas.setFont(font, 12)
        canvas.drawString(20, 80, "Lot 47")
        canvas.showPage()
    canvas.save()
    reference = Reference.of_file(file)
    assert reference.analysed(1)[0].kind == "artwork"
    for use in (lambda: reference.analysed(2), lambda: Reference.of_file(file, 2)):
        with pytest.raises(ReferenceFileError, match=r"page 2 lacks its fonts \(HeiseiMin-W3\)"):
            use()


def test_pure_blue_is_expected_as_inks_make_it_when_no_field_shows_it():
    """Full cyan and magenta on coated paper are about (46, 49, 146) in sRGB."""
    paper, blue = colour_numbers(np.uint8([[255, 255, 255], [0, 0, 255]]))
    tones = learn_inks(np.full(10, paper), np.ones((10, 3)), 1.0).tones
    assert tones[2, blue] == pytest.approx((146 / 255) ** 2.2, abs=0.1)


def test_yellow_within_a_deep_colour_is_no_gap(tmp_path):
    def draw(box, _):
        box(5, 15, 60, 30, (0.1, 0.1, 0.5))
        box(30, 30, 0.5, 0.5, (1, 0.95, 0.1))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, colour=True), file).defects == []


def test_coloured_type_printed_in_black_has_no_gaps(tmp_path):
    def draw(_, text):
        for row in range(8):
            text(5 + row / 7, 16 + 5.1 * row, "i.xv,y;<>/z4kw:" * 2, (0.93, 0, 0.55), 9 + row / 2)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, spread_um=34), file).defects == []


def test_a_void_that_is_thicker_than_a_screens_gaps_is_found_in_a_small_field(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(43, 30, 4, 4, (0.6,) * 3))
    sheet = sheet_of(file, spread_um=12)
    paint(sheet, 45.05, 32, 0.3, 0.3, PAPER)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_fine_grey_type_is_screened_and_is_not_taken_for_black_hairlines(tmp_path):
    def draw(_, text):
        for row in range(12):
            text(5 + row / 7, 14 + 3.6 * row, "x/\\/AVWXKMZ<>" * 4, (0.5,) * 3, 5)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, spread_um=8), file).defects == []


def test_a_screens_greens_pass_but_not_without_their_cyan(tmp_path):
    def draw(box, _):
        for at, green in enumerate(((7, 193, 96), (45, 155, 95), (0, 144, 108), (0, 72, 36))):
            box(5 + 15 * at, 20, 12, 20, np.divide(green, 255))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    assert inspected(sheet_of(file, colour=True, spread_um=8), file).defects == []
    planes = press.rip(file, colour=True)
    planes[0][round(15 * press.PER_MM) :] = False
    assert len(inspected(press.printed(planes, 8), file).defects) == 4


def test_lime_dashes_may_miss_dots_of_cyan_but_not_all_their_ink(tmp_path):
    def draw(box, _):
        for row in range(12):
            for column in range(30):
                box(5 + 1.93 * column, 15 + 3.07 * row, 1.4, 0.24, (0.58, 0.76, 0.11))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file, colour=True, spread_um=5)
    assert inspected(sheet, file).defects == []
    paint(sheet, 5.7 + 1.93 * 9, 15.1 + 3.07 * 4, 0.5, 0.6, PAPER, is_round=False)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def test_the_rows_of_one_tints_rosettes_are_no_streaks_but_a_misdirected_nozzle_is():
    y_mm, x_mm = np.mgrid[:600, :400] * 0.17
    values = np.random.default_rng(0).normal(0, 0.1, x_mm.shape).astype(np.float32)
    values[:30] += 1.6 * (np.cos(x_mm * 7.4) + np.cos(y_mm * 7.4))[:30]
    values[300:302] -= 2.5
    values[302:304] += 2.5
    tone = np.full_like(values, 0.3)
    (level,) = streaks(Residual(values, tone > 0, tone, Pitch(0.17, 0.17)))
    assert np.flatnonzero(level.any(axis=1)).tolist() == [300, 301, 302, 303]


@pytest.mark.parametrize("holes", ["screen", "scattered", "stripes", "coarse lattice"])
def test_the_screen_of_nearly_black_type_is_no_void_but_other_holes_are(tmp_path, holes):
    def heading(ink):
        return drawn_pdf(tmp_path / f"{ink}.pdf", lambda _, text: text(5, 30, "Hold", ink, 24))

    artwork = heading((0.137,) * 3)
    sheet = sheet_of(artwork if holes == "screen" else heading((0, 0, 0)), spread_um=5)
    if holes == "scattered":
        for x_mm, y_mm in np.random.default_rng(0).uniform((5, 22), (28, 31), (1500, 2)):
            paint(sheet, x_mm, y_mm, 0.11, 0.11, PAPER)
    elif holes == "stripes":
        for row in range(30):
            paint(sheet, 17, 22 + 0.3 * row, 25, 0.06, PAPER, is_round=False)
    elif holes == "coarse lattice":
        for x_mm, y_mm in np.mgrid[5:28:0.4, 22:31:0.4].reshape(2, -1).T:
            paint(sheet, x_mm, y_mm, 0.15, 0.15, PAPER)
    samples = inspected(sheet, artwork).attributes["character_void"].samples
    voids = [each.value for each in samples if each.roi_mm[1] > 15]
    assert any(voids) if holes == "scattered" else bool(voids) == (holes != "screen")
