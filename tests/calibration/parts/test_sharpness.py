import re
from dataclasses import replace

import numpy as np
import pytest

from printgauge.calibration.measurements.edge_search import is_one_clean_step
from printgauge.calibration.measurements.patches import crop
from printgauge.calibration.measurements.sfr import FREQUENCY_CY_PX, falls_to, measure_sfr
from printgauge.calibration.parts.joining import carried_over
from printgauge.calibration.parts.sharpness import check_sharpness, edge_boxes
from printgauge.calibration.parts.size import check_size
from printgauge.charts.light.drawing import light_sheet
from printgauge.charts.loading import load_chart
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.imaging.artwork import Rule, Sheet
from printgauge.imaging.files import read_scans
from printgauge.imaging.geometry import Rect
from printgauge.imaging.oecf import Oecf
from support.charts import codes_of, failed, gaussian_mtf, small_calibration
from support.real_lab import made_up_it8, scan_glass, write_it8_file

SQUARE = Rule(9, 9, 9, 9000, 6, 0.05)


def scan_of(*elements, **flatbed):
    return Flatbed(**flatbed).scan(Sheet(18, 18, list(elements)))


def tone_alone():
    return small_calibration().changed(sharpness={})


def test_any_sharp_edge_gives_the_mtf_and_leaves_the_tone_its_date():
    result = check_sharpness([scan_of(SQUARE, blur_um=(16, 26))], tone_alone())
    made = result.calibration
    for curve, um in ((made.mtf.luminance_horizontal, 16), (made.mtf.luminance_vertical, 26)):
        assert curve == pytest.approx(gaussian_mtf(made.mtf.frequency_cy_mm, um / 1000), abs=0.02)
    assert made.parts["tone"].made_at < made.parts["sharpness"].made_at
    later = carried_over(tone_alone(), made)
    assert (later.sharpness, later.parts["sharpness"]) == (made.sharpness, made.parts["sharpness"])


def test_the_sharper_of_two_things_counts():
    scans = [scan_of(SQUARE, blur_um=(um, um)) for um in (30, 18)]
    mtf = check_sharpness(scans, tone_alone()).calibration.mtf
    assert mtf.green_vertical == pytest.approx(gaussian_mtf(mtf.frequency_cy_mm, 0.018), abs=0.02)


@pytest.mark.parametrize(
    ("element", "reason"),
    [
        (replace(SQUARE, angle_deg=0), "no upright or level edge"),
        (Rule(9, 9, 40, 9000, 5), "no upright edge"),
        (replace(SQUARE, ragged_um=7, ragged_period_mm=0.3), "ragged"),
        (replace(SQUARE, reflectance=0), "pure white or black"),
    ],
)
def test_an_edge_that_will_not_do_is_refused(element, reason):
    result = check_sharpness([scan_of(element)], tone_alone())
    assert (result.verdict, result.calibration) == ("not_run", None)
    assert reason in result.reason


@pytest.mark.parametrize(
    "under",
    [
        [Rule(9, 9, 9.2, 9200, 6, 0.35)],
        [Rule(9, 9, 9.5 - mm, 9500 - 1000 * mm, 6, 0.8 - mm) for mm in np.arange(0, 0.5, 0.04)],
    ],
    ids=["bevel", "shadow"],
)
def test_a_bevel_or_a_shadow_is_not_taken_for_the_scanners_blur(under):
    result = check_sharpness([scan_of(*under, SQUARE)], tone_alone())
    assert (result.verdict, "a shadow or a shiny bevel" in result.reason) == ("not_run", True)


def test_a_softer_edge_does_not_replace_a_good_mtf_unasked():
    scan = scan_of(SQUARE, blur_um=(28, 28))
    result = check_sharpness([scan], small_calibration())
    assert failed(result) == {"edges sfr50_change horizontal", "edges sfr50_change vertical"}
    assert re.match(
        "the scanner is 2[89] % less sharp than it was; clean", result.reason
    )  # 1 − 20/28
    assert check_sharpness([scan], small_calibration(), accepts_change=True).verdict == "pass"


def test_an_it8_and_a_page_offer_no_edge(tmp_path, shared_data):
    chart = load_chart("it8", write_it8_file(tmp_path / "t.it8"))
    scan = scan_glass(Flatbed(lid=0.1), made_up_it8(), 100, Placement(20, 50, 4))
    assert edge_boxes(scan, chart) == []
    assert edge_boxes(next(read_scans(shared_data / "scans" / "skewed-type.jpg")), None) == []


def test_a_real_edge_is_found_and_reads_as_in_sfrmat(shared_data):
    scan = next(read_scans(shared_data / "slanted-edge" / "Test_edge1.tif", 600))
    (box, *_) = edge_boxes(scan, None)
    assert is_one_clean_step(crop(scan, box), Oecf.linear())
    ours = measure_sfr(crop(scan, box), Oecf.linear()).curves["Y"]
    table = np.genfromtxt(
        shared_data / "slanted-edge" / "Test_edge1.tif.sfrmat3.csv", delimiter=","
    )
    table = table[np.isfinite(table).all(axis=1)]
    theirs = falls_to(0.5, table[:, 0], table[:, -1])
    assert falls_to(0.5, FREQUENCY_CY_PX, ours) == pytest.approx(theirs, rel=0.05)


def test_size_comes_from_the_light_sheet_and_a_rule_and_outlasts_a_nominal_one():
    flatbed, area = Flatbed(scale=(1.003, 0.998)), Rect(0, 0, 216, 297)
    scan = scan_glass(flatbed, light_sheet(), 150, Placement(3, 0, 181), area)
    made = check_size([scan], small_calibration(), (170.17, 230)).calibration
    assert made.spi_scale == pytest.approx((1.003 / 1.001, 0.998), abs=2e-4)
    later = carried_over(small_calibration(), made)
    assert later.spi_scale == made.spi_scale
    assert "nominal_geometry" in codes_of(small_calibration().deviations) - codes_of(
        later.deviations
    )
    assert failed(check_size([scan], made, (172, 230))) == {"fiducials scale_error horizontal"}
