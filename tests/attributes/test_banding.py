import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from printgauge.attributes.banding import band_profile, banding
from printgauge.drivers.simulator.pages import bands
from printgauge.imaging.artwork import Patch
from printgauge.imaging.geometry import Pitch, Rect, Window
from printgauge.imaging.reflectance import ArrayPlane
from support.pages import centres_mm, measured, measured_exactly, scanned, values

CHECK_VALUES = [(2.5, 2.893), (10, 2.861), (40, 2.118)]


def banded(x_mm, period_mm, amplitude=0.5):
    return ((50 + amplitude * np.cos(2 * np.pi * x_mm / period_mm) + 16) / 116) ** 3


@pytest.mark.parametrize(("period_mm", "expected"), CHECK_VALUES)
def test_check_values(period_mm, expected):
    x = centres_mm(160, 1, 600)[0][0]
    found = banding(banded(x, period_mm), 25.4 / 600)
    assert found.value == pytest.approx(expected, abs=0.002)
    assert found.periods_mm[0] == pytest.approx(period_mm, rel=0.02)
    assert found.pooled_lightness == pytest.approx((expected / 3.66) ** 2, abs=0.002)


def test_the_check_value_on_an_image_that_is_all_tint():
    x, _ = centres_mm(160, 100, 600)
    (sample,) = measured_exactly(banded(x, 10), spi=600).samples["banding"]
    assert sample.value == pytest.approx(2.861, abs=0.003)
    assert sample.angle_deg == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("skew_deg", [-2, 0.7, 5])
@pytest.mark.parametrize("turned", [False, True])
def test_bands_are_deskewed(skew_deg, turned):
    x, y = centres_mm(160, 100, 200)
    skew = np.radians(skew_deg)
    image = banded(x * np.cos(skew) - y * np.sin(skew), 2.5)
    (sample,) = measured_exactly(np.rot90(image) if turned else image, spi=200).samples["banding"]
    assert sample.value == pytest.approx(2.893, rel=0.02)
    assert sample.angle_deg == pytest.approx((90 + skew_deg + 90 * turned) % 180, abs=0.1)


def test_a_square_field_is_measured_both_ways_and_names_the_roller():
    page = [Patch(Rect(5, 5, 165, 165), bands(0.3, 0.004, 31.4))]
    result = measured(scanned(175, 175, page, 150, noise=0.0005))
    upright, level = sorted(result.samples["banding"], key=lambda sample: sample.value)
    assert abs(level.angle_deg - 90) > 85
    assert level.periods_mm[0] == pytest.approx(31.4, rel=0.02)
    assert upright.value < level.value / 3


@pytest.mark.parametrize(("width_mm", "depth"), [(0.4, 0.08), (1.0, 0.03), (6.0, 0.02)])
def test_a_sharp_streak_is_a_band_and_not_the_end_of_the_field(width_mm, depth):
    x, _ = centres_mm(160, 100, 150)
    image = 0.3 + depth * (np.abs(x - 70) < width_mm / 2)
    expected = banding(image[0], 25.4 / 150).value
    assert values(measured_exactly(image, spi=150), "banding") == pytest.approx(
        [expected], rel=0.01
    )


def test_the_charts_strong_bands_are_still_one_field():
    x, _ = centres_mm(160, 100, 300)
    level = 127 + sum(16 * np.sin(2 * np.pi * x / (px * 25.4 / 2400)) for px in (50, 200, 1000))
    densities = [0.080, 0.198, 0.334, 0.470, 0.628, 0.786, 0.956, 1.132, 1.326, 1.506, 1.806]
    image = 10 ** -np.interp(1 - level / 255, np.linspace(0, 1, 11), densities)
    assert values(measured_exactly(image, spi=300), "banding") == pytest.approx([12.6], rel=0.03)


def test_the_2012_specification_needs_160_mm():
    image = banded(centres_mm(155, 100, 150)[0], 10)
    assert values(measured_exactly(image, spi=150), "banding").size == 1
    result = measured_exactly(image, spi=150, edition="2012")
    assert result.reasons["banding"] == "no uniform area of 160 x 100 mm"


def mottle(seed, blotch_mm):
    """160 × 100 mm in pixels of 0.5 mm, with σ = 0.01 and no direction."""
    noise = np.random.default_rng(seed).standard_normal((200, 320))
    noise = gaussian_filter(noise, blotch_mm / 0.5, mode="wrap")
    return 0.01 * noise / noise.std()


def upright_profile(image):
    return band_profile(ArrayPlane(image, Pitch(0.5, 0.5)), Window(0, 0, 320, 200), upright=True)


@pytest.mark.parametrize("blotch_mm", [0.3, 1, 4])
@pytest.mark.parametrize("shading_per_mm", [0, 0.0003])
def test_mottle_alone_has_no_angle(blotch_mm, shading_per_mm):
    for seed in range(100, 108):
        image = 0.3 + mottle(seed, blotch_mm) + shading_per_mm * np.linspace(-80, 80, 320)
        profile, _, angle_deg = upright_profile(image)
        assert angle_deg == 90
        assert profile == pytest.approx(image.mean(axis=0))


@pytest.mark.parametrize("length_mm", [100, 50])
def test_skewed_bands_are_found_amid_stronger_mottle(length_mm):
    x, y = centres_mm(160, 100, 50.8)
    across_mm = x * np.cos(np.radians(2)) - y * np.sin(np.radians(2))
    bands = 0.008 * np.cos(2 * np.pi * across_mm / 2.5) * (y < length_mm)
    assert upright_profile(0.3 + mottle(0, 1) + bands)[2] == pytest.approx(92, abs=0.2)
