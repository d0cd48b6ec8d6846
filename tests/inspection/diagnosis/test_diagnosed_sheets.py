"""A narrow sheet from Ghostscript, with faults planted on it and on the scanner's glass."""

import numpy as np
import pytest
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from printgauge.records.measure import measure_pixels
from support.artwork import sheet_of
from support.press import PAPER, PER_MM, Scanner, paint, shade

WIDTH_MM, HEIGHT_MM, SPI = 56, 150, 200
BLACK_Y_MM = 77.0


@pytest.fixture(scope="module")
def strip(tmp_path_factory):
    """Type on the left, a heading at the top, a black box in the middle, and paper elsewhere."""
    path = tmp_path_factory.mktemp("strip") / "strip.pdf"
    canvas = Canvas(str(path), (WIDTH_MM * mm, HEIGHT_MM * mm), invariant=True)
    canvas.rect(24 * mm, (HEIGHT_MM - BLACK_Y_MM - 5) * mm, 14 * mm, 10 * mm, 0, 1)
    canvas.setFont("Helvetica-Bold", 10)
    for line in range(32):
        canvas.drawString(4 * mm, (8 + 4.2 * line) * mm, f"{line**3 * 7919 % 10**8:08} kg")
    canvas.setFont("Helvetica-Bold", 30)
    canvas.drawString(27 * mm, (HEIGHT_MM - 16) * mm, "Qx7")
    canvas.save()
    return path


def diagnosed(strip, sheet, on_glass=None, **lying):
    pixels = Scanner(spi=SPI, stretch_mm=0.1, margin_mm=3, **lying).scan(sheet)
    if on_glass:
        pixels[:, on_glass : on_glass + 4] //= 2
    return measure_pixels(pixels, spi=SPI, reference=strip).diagnosis


def test_a_pitch_is_in_true_mm_on_a_turned_and_scaled_sheet(strip):
    sheet = sheet_of(strip)
    for y_mm in BLACK_Y_MM + 32 * np.arange(-2, 3):
        paint(sheet, 31, y_mm, 0.9, 0.9, 0.03)
    for x_mm, y_mm in ((44, 30), (50, 101), (36, 122)):
        paint(sheet, x_mm, y_mm, 0.9, 0.9, 0.03)
    (found,) = diagnosed(strip, sheet, quarter_turns=1, scale=0.95, skew_deg=1.5)
    assert (found.kind, found.points_to, found.axis) == ("repeating", "printer", "y")
    assert found.pitch_mm == pytest.approx(0.95 * 32, abs=0.2)
    assert len(found.hidden_mm) == 1


def test_a_streak_is_the_printers_only_if_it_follows_a_skewed_print(strip):
    sheet = sheet_of(strip)
    paint(sheet, 42, HEIGHT_MM / 2, 0.5, HEIGHT_MM, 0.3, is_round=False)
    glass_px = round(53 * SPI / 25.4)
    askew = {each.points_to: each for each in diagnosed(strip, sheet, glass_px, skew_deg=1)}
    assert set(askew) == {"printer", "scanner"}
    assert askew["scanner"].places_mm[0][0] == pytest.approx(53, abs=0.5)
    (square,) = diagnosed(strip, sheet, glass_px, skew_deg=0)
    assert (square.points_to, len(square.places_mm)) == ("unknown", 2)
    assert "turned by 180°" in square.message


def test_a_ghost_gives_its_distance_and_pale_type_is_fading(strip):
    sheet = sheet_of(strip)
    cover, shift = np.zeros(sheet.shape[:2], np.float32), round(37.7 * PER_MM)
    heading = np.s_[: round(20 * PER_MM), round(26 * PER_MM) :]
    cover[shift:][heading] = 1 - sheet[..., 0][heading] / PAPER
    shade(sheet, cover, 4)
    foot = sheet[round(100 * PER_MM) :]
    foot += 0.35 * (PAPER - foot)
    ghost, fading = diagnosed(strip, sheet)
    assert (ghost.kind, fading.kind, fading.axis) == ("ghost", "fading", "y")
    assert ghost.pitch_mm == pytest.approx(37.7, abs=0.3)
    assert fading.places_mm[0][1] == pytest.approx(103, abs=2)


def test_a_veil_over_half_of_the_page_is_not_taken_for_fading_of_the_other(strip):
    sheet = sheet_of(strip)
    sheet[round(15 * PER_MM) : round(65 * PER_MM)] *= 0.8
    assert [(each.kind, each.points_to) for each in diagnosed(strip, sheet)] == [("fog", "unknown")]


def test_a_long_bar_on_a_sheet_that_is_pale_all_over_is_no_streak(tmp_path):
    canvas = Canvas(str(path := tmp_path / "bar.pdf"), (WIDTH_MM * mm, HEIGHT_MM * mm))
    canvas.rect(40 * mm, 10 * mm, 6 * mm, 130 * mm, 0, 1)
    canvas.setFont("Helvetica-Bold", 30)
    for line, text in enumerate(("Qx7", "Ak", "3mZ", "Ly", "W5e")):
        canvas.drawString(6 * mm, (15 + 27 * line) * mm, text)
    canvas.save()
    sheet = sheet_of(path)
    pixels = Scanner(spi=SPI, margin_mm=3, skew_deg=1).scan(sheet + 0.3 * (PAPER - sheet))
    record = measure_pixels(pixels, spi=SPI, reference=path)
    assert max(each.size_mm for each in record.defects) > 100
    assert record.diagnosis == []
