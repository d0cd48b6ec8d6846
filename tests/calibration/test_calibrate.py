from dataclasses import replace

import cv2
import numpy as np
import pytest
from pydantic import ValidationError

from printgauge.attributes.sampling.options import Options
from printgauge.calibration.calibrate import CalibrationResult, check_calibration
from printgauge.calibration.model import Setup
from printgauge.calibration.table_files import import_calibration, write_mtf, write_oecf
from printgauge.charts.chart import Chart
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.errors import InputError
from support.charts import (
    DENSITIES,
    codes_of,
    failed,
    gaussian_mtf,
    scan_small,
    small_calibration,
    small_chart,
    small_layout,
)


def check(*scans, chart=None):
    return check_calibration(scans, chart or small_chart(), Setup())


@pytest.mark.parametrize(("angle_deg", "bits"), [(0, 8), (93, 16)])
def test_a_planted_scanner_is_recovered(angle_deg, bits):
    gains, blur_um, scale = np.array([0.9, 1.0, 1.1]), (16, 26), (1.003, 0.998)
    planted = {"gamma": 1.8, "channel_gain": gains, "flare": 0.004, "blur_um": blur_um}
    result = check(scan_small(rgb=True, bits=bits, angle_deg=angle_deg, scale=scale, **planted))
    options = result.calibration.applied_to(Options())
    codes = np.linspace(0, 1, 256)[40:210, None]
    truth = codes**1.8 / gains - 0.004
    assert np.log10(options.oecf.table[40:210] / truth) == pytest.approx(0, abs=0.002)
    assert options.spi_scale == pytest.approx(scale, abs=1e-4)
    assert options.solid_density == 1.8
    mtf = options.mtf
    assert mtf.frequency_cy_mm[-1] == pytest.approx(23.6, abs=0.1)
    for curve, um in zip((mtf.luminance_horizontal, mtf.green_vertical), blur_um, strict=True):
        assert curve == pytest.approx(gaussian_mtf(mtf.frequency_cy_mm, um / 1000), abs=0.02)
    assert set(result.calibration.sharpness["vertical"].curves) == set("RGBY")


@pytest.mark.parametrize(
    ("fault", "rows"),
    [
        ({"blur_um": (45, 45)}, {"edges mtf horizontal", "edges mtf vertical"}),
        ({"blur_um": (20, 45)}, {"edges mtf vertical"}),
        ({"noise": 0.03}, {"step_0 noise"}),
        ({"scale": (1, 1.01)}, {"fiducials scale_error vertical"}),
        (
            {"scale": (0.95, 0.95)},
            {f"fiducials scale_error {a}" for a in ("horizontal", "vertical")},
        ),
        ({"lamp": 1.25}, {"step_0 clipped_pixels", "wedge dynamic_range light"}),
    ],
)
def test_a_planted_fault_fails_its_own_row_and_yields_no_calibration(fault, rows):
    result = check(scan_small(**fault))
    assert (result.verdict, result.calibration, failed(result)) == ("fail", None, rows)
    assert all(name in result.reason for name in rows)


def test_sharpening_fails():
    scan = scan_small(gamma=1.0, lamp=0.6, flare=0.25)
    pixels = cv2.addWeighted(scan.pixels, 1.6, cv2.GaussianBlur(scan.pixels, (0, 0), 5), -0.6, 0)
    assert "edges mtf_peak horizontal" in failed(check(replace(scan, pixels=pixels)))


def test_blacks_lost_in_noise_shorten_the_dynamic_range():
    scan = scan_small(600, gamma=1.0, lamp=0.5, flare=0.3)
    noisy = scan.pixels + np.random.default_rng(0).normal(0, 6, scan.pixels.shape)
    result = check(replace(scan, pixels=np.rint(noisy).astype(np.uint8)))
    (row,) = (row for row in result.tests if row.name == "wedge dynamic_range dark")
    assert (row.verdict, row.value) == ("fail", pytest.approx(-np.log10(6 / 255 / 0.5), abs=0.06))


def test_a_wrong_reference_density_is_named():
    scan = scan_small(600)
    swapped = DENSITIES | {"step_4": DENSITIES["step_5"], "step_5": DENSITIES["step_4"]}
    assert "step_4 tone_step" in failed(check(scan, chart=small_chart(swapped)))
    mistyped = DENSITIES | {"step_6": DENSITIES["step_6"] + 0.06}
    assert failed(check(scan, chart=small_chart(mistyped))) == {"step_6 fit_residual"}


def test_what_cannot_be_checked_is_not_run():
    for result, reason in [
        (check(), "no scan shows the whole wedge"),
        (check(Flatbed().scan(None, 75)), "scan 1: the chart small was not found"),
        (check(chart=Chart(small_layout(), None)), "has no reference densities"),
        (check(scan_small(300, angle_deg=-5)), "turn the chart a little"),
        (check(scan_small(300), scan_small(300, bits=16)), "differ in colour mode or depth"),
    ]:
        assert (result.verdict, result.calibration) == ("not_run", None)
        assert reason in result.reason


def test_what_is_taken_on_trust_reaches_every_page():
    scan, chart = scan_small(600), small_chart(measured_span_mm=(30, 14))
    nominal = Chart(small_layout(), chart.reference.model_copy(update={"origin": "nominal"}))
    trusting = {"nominal_reference", "nominal_geometry"}
    assert trusting <= codes_of(check(scan, chart=nominal).calibration.oecf.deviations)
    measured = codes_of(check(scan, chart=chart).calibration.oecf.deviations)
    assert measured == {"simulated", "chart_low_resolution", "grey_chart_scan"}


def test_a_result_survives_json_and_its_calibration_cannot_change():
    result = check(scan_small(600))
    assert CalibrationResult.model_validate_json(result.model_dump_json()) == result
    with pytest.raises(ValidationError):
        result.calibration.spi_scale = (2, 2)


def test_a_setup_names_what_differs():
    made = Setup(device="a", settings={"resolution": 1200, "gamma": 2.2})
    assert made.differences(Setup(device="a", settings={"gamma": 2.2, "resolution": 1200.0})) == []
    assert made.differences(Setup(device="b", settings={"resolution": 1200})) == [
        "device was a, and is b",
        "gamma was 2.2, and is not set",
    ]


def test_the_committee_tools_files_go_out_and_come_back(tmp_path):
    made, oecf, mtf = small_calibration(), tmp_path / "oecf.txt", tmp_path / "mtf.txt"
    write_oecf(oecf, made)
    write_mtf(mtf, made)
    assert np.loadtxt(oecf).shape == (256, 3)
    assert mtf.read_text().startswith("SF\tG H\tG V\tY H\tY V\n0.000000\t1.000000")
    back = import_calibration(oecf, mtf, Setup())
    assert back.oecf.table == pytest.approx(made.oecf.table, abs=1e-6)
    for curve in ("frequency_cy_mm", "green_horizontal", "luminance_vertical"):
        assert getattr(back.mtf, curve) == pytest.approx(getattr(made.mtf, curve), abs=1e-6)
    assert codes_of(back.deviations) == {"imported_calibration"}
    with pytest.raises(InputError, match="has no MTF"):
        write_mtf(mtf, import_calibration(oecf, None, Setup()))
