import numpy as np
import pytest

from printgauge.calibration.goals import density_half_width
from printgauge.calibration.measurements.patches import histogram, read_codes
from printgauge.calibration.measurements.tone import (
    dynamic_range,
    fit_oecf,
    refit_to_pixels,
    through,
)
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.artwork import INK, PAPER, Halftone, Sheet
from printgauge.imaging.geometry import Rect

TABLE_E1 = np.array(
    [0.080, 0.140, 0.198, 0.334, 0.470, 0.628, 0.786, 0.956, 1.132, 1.326, 1.506, 1.622, 1.806]
)


def rgb(values):
    return np.column_stack([values] * 3)


def worst_error(table, gamma, densities=None):
    reflectance = 10 ** -(np.linspace(0.08, 1.69, 60) if densities is None else densities)
    return np.abs(
        np.log10(through(table, rgb(reflectance ** (1 / gamma))) / rgb(reflectance))
    ).max()


@pytest.mark.parametrize("gamma", [1.0, 1.8, 2.2, 3.0])
def test_a_power_law_is_recovered_between_and_beyond_the_patches(gamma):
    table = fit_oecf(rgb(10 ** (-TABLE_E1 / gamma)), TABLE_E1)
    assert worst_error(table, gamma) < 0.001
    assert worst_error(table, gamma, np.array([0.04, 2.0, 2.3])) < 0.01
    assert (table.min(), table.max()) == (0.001, 0.933)


def test_the_weight_multiplies_the_squared_residual():
    codes = np.arange(230, 30, -16) / 255  # on rows of the table
    reflectance = codes**2.2 * (1 + 0.03 * (-1) ** np.arange(13))
    powers, weights = np.vander(codes, 6), np.diag(1 / reflectance)
    normal = np.linalg.solve(powers.T @ weights @ powers, powers.T @ weights @ reflectance)
    table = fit_oecf(rgb(codes), -np.log10(reflectance))
    assert through(table, rgb(codes))[:, 0] == pytest.approx(powers @ normal, abs=1e-6)


def test_the_2012_fit_is_plain_least_squares():
    codes = np.arange(230, 30, -16) / 255
    reflectance = codes**2.2 * (1 + 0.03 * (-1) ** np.arange(13))
    powers = np.vander(codes, 6)
    normal = np.linalg.solve(powers.T @ powers, powers.T @ reflectance)
    table = fit_oecf(rgb(codes), -np.log10(reflectance), weighted=False)
    assert through(table, rgb(codes))[:, 0] == pytest.approx(powers @ normal, abs=1e-6)


def test_halftone_patches_do_not_bend_the_curve():
    areas = np.linspace(0, 1, 13)
    densities = -np.log10(PAPER + areas * (INK - PAPER))
    flatbed = Flatbed(gamma=2.2, blur_um=(30, 30))
    patches = [
        flatbed.scan(Sheet(6, 6, [Halftone(Rect(0, 0, 6, 6), area, 175)]), area=Rect(1, 1, 4, 4))
        for area in areas
    ]
    plain = fit_oecf(np.array([read_codes(patch).mean for patch in patches]), densities)
    better = refit_to_pixels(plain, np.array([histogram(patch) for patch in patches]), densities)
    assert worst_error(plain, 2.2) > 0.03
    assert worst_error(better, 2.2) < 0.01


@pytest.mark.parametrize(("chroma", "patches"), [(5, 10), (8, 12)])
def test_a_real_scanners_greys_are_fitted_within_the_iso_windows(shared_data, chroma, patches):
    """An Epson V850's code values beside an i1Pro 2's L*a*b*."""
    lines = (shared_data / "spectra/scanner_i1pro2.txt").read_text().splitlines()
    rows = np.array([line.split() for line in lines if line[:1].isdigit()], float)
    rows = rows[np.hypot(rows[:, 5], rows[:, 6]) < chroma]
    codes, lightness = rows[:, 1:4] / 255, rows[:, 4]
    densities = -np.log10(np.where(lightness > 8, ((lightness + 16) / 116) ** 3, lightness / 903.3))
    luminance = through(fit_oecf(codes, densities), codes) @ (0.2126, 0.7152, 0.0722)
    residuals = np.abs(np.log10(luminance) + densities)
    print(f"r.m.s. {np.mean(residuals**2) ** 0.5:.3f} D, worst {residuals.max():.3f} D")
    assert len(rows) == patches
    assert all(residuals < [density_half_width(each) for each in densities])


def test_dynamic_range_runs_from_the_first_unclipped_patch_to_a_ratio_of_one():
    densities, clipped = np.array([0.1, 0.5, 1.0, 1.5, 2.0]), np.array([1, 0, 0, 0, 0], bool)
    assert dynamic_range(densities, 10 ** (1.2 - densities), clipped) == pytest.approx((0.5, 1.2))
    assert dynamic_range(densities, np.full(5, 9.0), clipped) == (0.5, 2.0)
    assert dynamic_range(densities, np.full(5, 9.0), np.ones(5, bool)) is None
