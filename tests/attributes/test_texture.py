import numpy as np
import pytest
import scipy.fft

from printgauge.attributes.texture import GRAININESS, MOTTLE, band_passed, texture
from printgauge.drivers.simulator.pages import waves
from printgauge.imaging.artwork import Halftone, Patch
from printgauge.imaging.geometry import Rect
from support import textbook
from support.pages import centres_mm, codes, measured, measured_exactly, scanned, values


def cosine(side_mm, frequency, spi=1200):
    x, _ = centres_mm(side_mm, side_mm, spi)
    return 0.4 + 0.02 * np.cos(2 * np.pi * frequency * x)


@pytest.mark.parametrize(
    ("key", "side_mm", "frequency", "expected"),
    [("graininess", 12.7, 0.75, 1.4266), ("mottle", 25.4, 0.2, 0.7249)],
)
def test_check_values_on_an_image_that_is_all_tint(key, side_mm, frequency, expected):
    result = measured_exactly(cosine(side_mm, frequency))
    assert values(result, key) == pytest.approx([expected], abs=1e-4)


@pytest.mark.parametrize(
    ("side", "levels", "zeroed"), [(600, 6, 4), (1200, 9, 6), (300, 5, 3), (150, 6, 3), (75, 3, 1)]
)
def test_the_fast_form_equals_the_full_transform(side, levels, zeroed):
    cell = np.random.default_rng(side).uniform(0.2, 0.6, (side, side)).astype(np.float32)
    expected = textbook.band_passed(cell.astype(float), levels, zeroed)
    assert np.abs(band_passed(cell, levels, zeroed) - expected).max() < 1e-6


def test_the_value_is_the_root_of_the_mean_tile_variance():
    cell = np.random.default_rng(1).uniform(0.2, 0.6, (600, 600))
    expected = textbook.texture(cell, 6, 4)
    assert texture(cell, GRAININESS, 1200) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("band", "passed_cy_mm", "without_dot_gain", "with_dot_gain"),
    [(GRAININESS, (0.2, 4.0), 1.88, 1.14), (MOTTLE, (0, 0.6), 2.81, 1.79)],
)
def test_the_charts_recipes(band, passed_cy_mm, without_dot_gain, with_dot_gain):
    """The expected values are the method sheet's; Table E.1's tone curve lowers both."""
    densities = [0.080, 0.198, 0.334, 0.470, 0.628, 0.786, 0.956, 1.132, 1.326, 1.506, 1.806]
    side = round(band.side_mm / 25.4 * 1200)
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(side), np.fft.fftfreq(side))) * 1200 / 25.4
    kept = (frequency > passed_cy_mm[0]) & (frequency <= passed_cy_mm[1])
    random, found = np.random.default_rng(0), []
    for _ in range(20):
        noise = scipy.fft.irfft2(scipy.fft.rfft2(random.standard_normal((side, side), "f")) * kept)
        level = (127 + 12 * noise / noise.std()) / 255
        printed = 10 ** -np.interp(1 - level, np.linspace(0, 1, 11), densities)
        found.append([texture(each, band, 1200) for each in (level, printed)])
    assert np.mean(found, axis=0) == pytest.approx([without_dot_gain, with_dot_gain], rel=0.03)


@pytest.mark.parametrize("spi", [2400, 800, 600, 300, 200])
def test_the_band_keeps_its_cycles_per_mm_at_other_resolutions(spi):
    result = measured_exactly(cosine(12.7, 0.75, spi), spi=spi)
    assert values(result, "graininess") == pytest.approx([1.4266], rel=0.05)
    assert ("low_resolution" in codes(result)) == (spi < 1200)


def test_a_scan_too_coarse_for_the_band_has_a_reason():
    result = measured_exactly(cosine(30, 0.2, 100), spi=100)
    assert "under 150 spi" in result.reasons["mottle"]
    assert values(result, "large_area_darkness").size


def test_planted_grain_is_recovered_and_the_screen_is_not_grain():
    grain = waves(0.4, 0.015, (0.6, 1.1))
    page = [Patch(Rect(2, 2, 15, 15), grain), Halftone(Rect(20, 2, 15, 15), 0.4)]
    grainy, screened = sorted(
        measured(scanned(37, 19, page)).samples["graininess"], key=lambda s: s.roi_mm
    )
    assert grainy.value == pytest.approx(1.5, rel=0.08)
    assert screened.value < grainy.value / 10


def test_the_editions_weigh_the_channels_differently():
    grey = np.full((600, 600), 0.4)
    red_grain = np.dstack([cosine(12.7, 0.75), grey, grey])
    for edition, weight in (("2017", 0.2126), ("2012", 0.3)):
        result = measured_exactly(red_grain, edition=edition)
        assert values(result, "graininess") == pytest.approx([1.4266 * weight], rel=1e-3)
