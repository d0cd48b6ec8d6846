"""The 2012 specification keeps the OECF from graininess, mottle and banding (its 6.2)."""

import math

import numpy as np
import pytest

from printgauge.imaging.oecf import Oecf
from support.pages import centres_mm, codes, linear_scan, measured, values

SQUARE_LAW = Oecf("square law", np.column_stack([np.linspace(0, 1, 256) ** 2] * 3))


def srgb_scan(reflectance, spi):
    return linear_scan(1.055 * reflectance ** (1 / 2.4) - 0.055, spi)


@pytest.mark.parametrize(
    ("key", "side_mm", "cy_mm", "expected"),
    [("graininess", 12.7, 0.75, 1.4266), ("mottle", 25.4, 0.2, 0.7249)],
)
def test_texture_is_read_as_srgb_and_density_through_the_oecf(key, side_mm, cy_mm, expected):
    x, _ = centres_mm(side_mm, side_mm)
    scan = srgb_scan(0.4 + 0.02 * np.cos(2 * np.pi * cy_mm * x), 1200)
    old, new = (measured(scan, oecf=SQUARE_LAW, edition=each) for each in ("2012", "2017"))
    assert values(old, key) == pytest.approx([expected], abs=1e-3)
    density = -math.log10(np.mean((scan.pixels / 65535) ** 2))
    assert old.samples[key][0].density == pytest.approx(density, abs=1e-3)
    assert values(old, "large_area_darkness").mean() == pytest.approx(density, abs=1e-3)
    code = 1.055 * 0.4 ** (1 / 2.4) - 0.055
    slope = 2 * code * 1.055 / 2.4 * 0.4 ** (1 / 2.4 - 1)
    assert values(new, key) == pytest.approx([expected * slope], rel=0.003)
    assert "oecf_not_used" in codes(old) - codes(new)


def test_banding_is_read_as_srgb():
    x, _ = centres_mm(160, 100, 150)
    scan = srgb_scan(((66 + 0.5 * np.cos(2 * np.pi * x / 10)) / 116) ** 3, 150)
    (sample,) = measured(scan, oecf=SQUARE_LAW, edition="2012").samples["banding"]
    assert sample.value == pytest.approx(2.861, abs=0.005)
    assert sample.density == pytest.approx(
        -math.log10(np.mean((scan.pixels / 65535) ** 2)), abs=1e-3
    )
