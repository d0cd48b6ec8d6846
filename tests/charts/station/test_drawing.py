"""The printed bitmap against the recipes of ISO/IEC 24790, 6.3."""

import cv2
import numpy as np
import pytest

from printgauge.calibration.goals import ISO_GOALS
from printgauge.calibration.measurements.objects import keys_of
from printgauge.charts import patterns
from printgauge.charts.patterns import DOT_MM, dots
from printgauge.charts.station.drawing import station_bitmap, station_sheet
from printgauge.charts.station.layout import SIZE_MM, TONES_PERCENT, station_layout
from printgauge.imaging.artwork import paint
from printgauge.imaging.geometry import Rect

REGIONS = {region.name: region for region in station_layout().regions}


@pytest.fixture(scope="module")
def ink():
    packed, _ = station_bitmap()

    def within(rect):
        left, top, columns, rows = map(dots, REGIONS[rect].rect if isinstance(rect, str) else rect)
        return np.unpackbits(packed[top : top + rows], axis=1)[:, left : left + columns]

    return within


def test_it_fits_a4_and_letter_and_has_every_object_that_has_a_goal():
    assert SIZE_MM[0] <= 210 - 20
    assert SIZE_MM[1] <= 279.4 - 20
    assert {key for region in REGIONS.values() for key in keys_of(region)} == set(ISO_GOALS)


def test_each_patch_has_its_area(ink):
    for percent in TONES_PERCENT:
        assert ink(f"patch_{percent}").mean() == pytest.approx(percent / 100, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "width_um"),
    [
        ("1", 127),
        ("2", 254),
        ("3", 381),
        ("64", 63.5),
        ("95", 95.3),
        ("191", 190.5),
        ("318", 317.5),
    ],
)
def test_clean_lines_have_their_width_and_length(ink, name, width_um):
    line = REGIONS[f"line_{name}"].rect
    assert ink(line).sum(axis=0) * DOT_MM * 1000 == pytest.approx(width_um, abs=0.1)
    x, y = line.centre_mm
    assert ink(Rect(x - 15.5, y - 0.5, 31, 1)).any(axis=0).sum() * DOT_MM >= 30


def test_marks_are_discs_that_cover_two_per_cent_and_voids_their_negative(ink):
    marks = ink("mark")
    areas = cv2.connectedComponentsWithStats(marks)[2][1:, cv2.CC_STAT_AREA]
    assert marks.mean() == pytest.approx(0.02, abs=1e-4)
    assert np.sqrt(np.array([areas.min(), areas.max()]) / np.pi) == pytest.approx([6, 10], abs=0.2)
    assert np.array_equal(ink("void"), 1 - marks)


def test_haze_is_five_per_cent_at_200_lines_per_inch(ink):
    haze = ink("haze")[:1200, :1200]
    assert haze.mean() == pytest.approx(0.05, abs=3e-4)
    assert cv2.connectedComponents(haze)[0] - 1 == 100 * 100


@pytest.mark.parametrize(("name", "band"), [("graininess", (0.2, 4.0)), ("mottle", (0, 0.6))])
def test_noise_fields_have_their_level_and_their_power_in_band(ink, name, band):
    level = 255 * (1 - ink(name).astype(np.float32))
    power = np.abs(np.fft.fft2(level - level.mean()) / level.size) ** 2
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(len(level), DOT_MM)] * 2))
    inside = (frequency > band[0]) & (frequency <= band[1])
    assert level.mean() == pytest.approx(127, abs=0.3)
    assert power[inside].sum() ** 0.5 == pytest.approx(12, rel=0.02)
    assert power[~inside & (frequency < 6)].sum() ** 0.5 < 1


def test_banding_has_three_sines_of_amplitude_16():
    level = 255 * (1 - patterns.banding(4000, 200).mean(axis=0))
    amplitude = 2 * np.abs(np.fft.rfft(level)) / 4000
    assert amplitude[[4, 20, 80]] == pytest.approx(16, rel=0.02)


@pytest.mark.parametrize("rect", [Rect(145, 10, 12, 52), Rect(3, 192, 14, 15)])
def test_the_simulator_sees_the_dots_that_are_printed(ink, rect):
    printed, sheet = ink(rect), station_sheet()
    canvas = np.full(printed.shape, sheet.paper, np.float32)
    x, y = ((dots(mm) + 0.5) * DOT_MM for mm in rect[:2])
    paint(canvas, sheet.elements, np.array([[DOT_MM, 0, x], [0, DOT_MM, y]]))
    assert 0.02 < printed.mean() < 0.5
    assert np.array_equal(canvas < 0.4, printed)
