from dataclasses import replace

import cv2
import numpy as np
import pytest
from pydantic import ValidationError

from printgauge.attributes.compensation import compensation_gain
from printgauge.attributes.sampling.options import EDITIONS, Options
from printgauge.attributes.sampling.page import measure_page
from printgauge.calibration.calibrate import CalibrationResult, check_calibration
from printgauge.calibration.model import Setup
from printgauge.calibration.table_files import import_calibration, write_mtf, write_oecf
from printgauge.charts.chart import Chart
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.errors import InputError
from support import optics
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
from support.pages import centres_mm, linear_scan, values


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


def test_edition_2012_takes_the_fit_without_weights():
    chart = small_chart()
    names = sorted(chart.reference.densities)
    # Readings that are a little off, so that the two fits differ.
    densities = {n: chart.reference.densities[n] + 0.008 * (-1) ** i for i, n in enumerate(names)}
    reference = chart.reference.model_copy(update={"densities": densities})
    result = check(scan_small(), chart=Chart(chart.layout, reference))
    codes = np.array([result.wedge[name].mean[1] for name in names])
    reflectance = 10 ** -np.array([densities[name] for name in names])
    plain, weighted = (
        np.polyval(np.polyfit(codes, reflectance, 5, w=w), codes) for w in (None, reflectance**-0.5)
    )
    for edition, expected in (("2012", plain), ("2017", weighted)):
        table = result.calibration.applied_to(Options(edition=EDITIONS[edition])).oecf.table
        read = np.interp(codes, np.linspace(0, 1, 256), table[:, 1])
        assert read == pytest.approx(expected, abs=np.abs(plain - weighted).max() / 5)
    earlier = result.calibration.model_copy(update={"unweighted_oecf_table": None})
    oecf = earlier.applied_to(Options(edition=EDITIONS["2012"])).oecf
    assert "weighted_oecf" in codes_of(oecf.deviations)


def imported_with_aim(folder, aim_text):
    """A linear scanner with a Gaussian blur of σ = 20 µm."""
    frequency = np.linspace(0, 23.6, 60)
    np.savetxt(folder / "oecf.txt", np.linspace(0, 1, 256))
    np.savetxt(
        folder / "mtf.txt", np.c_[frequency, *[gaussian_mtf(frequency, 0.02)] * 4], delimiter="\t"
    )
    (folder / "aim.txt").write_text(aim_text)
    return import_calibration(folder / "oecf.txt", folder / "mtf.txt", Setup(), folder / "aim.txt")


def test_an_aim_file_takes_the_place_of_the_polynomial(tmp_path):
    rows = [
        f"{f:.3f}\t{gaussian_mtf(f, 0.025):.7f}\t{gaussian_mtf(f, 0.03):.7f}"
        for f in np.arange(0, 23.6, 0.186)
    ]
    made = imported_with_aim(tmp_path, "\n".join(["SF\tY\tG", *rows]))
    assert "aim.txt" in made.source
    options = made.applied_to(Options())
    x, _ = centres_mm(6, 6)
    result = measure_page(linear_scan(optics.blurred_line(1000 * (x - 3), 300)), options)
    assert values(result, "line_width") == pytest.approx([optics.line_width_um(300, 30)], abs=0.7)
    colour = compensation_gain(options.mtf, True, options.aim)(np.array([8.0]), np.array([0.0]))
    assert colour == pytest.approx(gaussian_mtf(8, 0.025) / gaussian_mtf(8, 0.02), rel=0.002)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SF,G,Y\n0,1,1\n", "1 rows of numbers"),
        ("0,1,1,1,1\n" * 4, "5 columns"),
        ("0,100,100\n5,60,60\n10,30,30\n20,5,5\n", "near 1"),
    ],
)
def test_a_faulty_aim_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        imported_with_aim(tmp_path, text)
