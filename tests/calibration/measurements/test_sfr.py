import math

import numpy as np
import pytest
from scipy.special import ndtr

from printgauge.calibration.measurements.sfr import (
    FREQUENCY_CY_PX,
    EdgeError,
    falls_to,
    measure_sfr,
)
from printgauge.imaging.files import read_scans
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.scan import Scan
from support.charts import gaussian_mtf

Y, X = np.mgrid[-60:60, -50:50]


def edge(sigma_px=1.0, slant_deg=5.0, shift=0.0):
    slant = math.radians(slant_deg)
    return 0.05 + 0.8 * ndtr(((X - shift) * math.cos(slant) - Y * math.sin(slant)) / sigma_px)


def as_scan(values):
    return Scan(np.rint(np.clip(values, 0, 1) * 65535).astype(np.uint16), (1200, 1200))


def sfr50(values, oecf=None):
    found = measure_sfr(as_scan(values), oecf or Oecf.linear())
    return falls_to(0.5, FREQUENCY_CY_PX, found.curves["Y"])


def closed_form(sigma_px):
    return math.sqrt(math.log(2) / 2) / math.pi / sigma_px


@pytest.mark.parametrize(
    "name", ["Test_edge1", "Test_edge1_mono", "h_edge", "h_edge_mono", "v_edge"]
)
def test_real_edges_agree_with_sfrmat3(shared_data, name):
    path = shared_data / "slanted-edge" / f"{name}.tif"
    frequency, *theirs = np.loadtxt(f"{path}.sfrmat3.csv", delimiter=",", skiprows=1).T
    found = measure_sfr(next(read_scans(path)), Oecf.linear())
    assert found.upright == (name == "v_edge")
    for ours, curve in zip(found.curves.values(), theirs, strict=True):
        assert (
            np.abs(np.interp(frequency, FREQUENCY_CY_PX, ours) - curve)[frequency <= 0.5].max()
            < 0.02
        )
    half = falls_to(0.5, FREQUENCY_CY_PX, found.curves["Y"])
    assert half == pytest.approx(falls_to(0.5, frequency, theirs[-1]), rel=0.015)


@pytest.mark.parametrize("sigma_px", [0.5, 1, 2, 3])
@pytest.mark.parametrize("slant_deg", [2, -5, 10, math.degrees(math.atan(1 / 4))])
def test_gaussian_blur_gives_its_closed_form(sigma_px, slant_deg):
    assert sfr50(edge(sigma_px, slant_deg)) == pytest.approx(closed_form(sigma_px), rel=0.02)


def test_the_whole_curve_is_right_whichever_way_the_edge_faces():
    for values in (edge(), edge()[:, ::-1], edge().T, edge(shift=25).T[::-1]):
        curve = measure_sfr(as_scan(values), Oecf.linear()).curves["Y"]
        assert curve == pytest.approx(gaussian_mtf(FREQUENCY_CY_PX, 1), abs=0.005)


def test_noise_and_a_tone_curve_leave_it_right():
    values = edge() + np.random.default_rng(0).normal(0, 0.004, X.shape)
    encoded = 1.055 * values ** (1 / 2.4) - 0.055
    assert sfr50(encoded, Oecf.srgb()) == pytest.approx(closed_form(1), rel=0.02)


@pytest.mark.parametrize("column", [6, 30, 49])
def test_a_speck_of_dust_is_left_out(column):
    dusty = np.where(np.hypot(X - column, Y + 45) < 5, 0.05, edge())
    assert sfr50(dusty) == pytest.approx(closed_form(1), rel=0.01)


def test_a_clipped_edge_says_so():
    assert measure_sfr(as_scan(edge()), Oecf.linear()).deviations == ()
    (deviation,) = measure_sfr(as_scan(2 * edge()), Oecf.linear()).deviations
    assert deviation.code == "clipped_edge"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.full(X.shape, 0.5), "no edge crosses"),
        (np.random.default_rng(0).random(X.shape), "no edge crosses"),
        (1 - edge(shift=-5) + edge(shift=5) - 0.1, "no edge crosses"),
        (edge(shift=-10) - edge() + edge(shift=10), "more than one step"),
        (edge(slant_deg=0), "from the pixel grid"),
        (edge(shift=41), "too near the region's side"),
        (edge(shift=Y**2 / 200), "not straight"),
        (edge(sigma_px=12), "too gradual"),
        (edge()[:10], "too small"),
    ],
)
def test_what_is_not_one_slanted_edge_is_refused(values, message):
    with pytest.raises(EdgeError, match=message):
        sfr50(values)
