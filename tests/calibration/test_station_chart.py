"""Our own chart on the simulator, from the preview to the verdicts."""

import math

import pytest

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.attributes.sampling.options import Options, Roi
from printgauge.attributes.sampling.page import measure_page
from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.conformance import judge_conformance
from printgauge.calibration.model import Setup
from printgauge.calibration.plan import Planner
from printgauge.calibration.reading import read_chart
from printgauge.calibration.repeatability import judge_repeatability
from printgauge.charts.chart import Chart
from printgauge.charts.loading import load_chart
from printgauge.charts.registration import find_chart
from printgauge.charts.station.office import office_chart, office_sheet
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.lighting import Lighting
from printgauge.drivers.simulator.pages import waves
from printgauge.imaging.artwork import Patch, Rule, Sheet
from printgauge.imaging.geometry import Rect
from support.charts import ChartOnGlass, codes_of, failed, row_named, small_calibration

CHART = load_chart()


def calibrate(glass, rgb=False):
    scans = (glass.scan(planned, rgb) for planned in glass.planner.calibration())
    return check_calibration(scans, CHART, Setup())


def read(glass, plan, calibration, rgb=False):
    return [read_chart(glass.scan(planned, rgb), CHART, calibration) for planned in plan]


@pytest.mark.long
def test_the_three_checks_pass_in_turn_and_again_with_the_chart_turned():
    glass = ChartOnGlass(CHART.layout)
    calibrated = calibrate(glass)
    assert (calibrated.verdict, calibrated.reference.origin) == ("pass", "nominal")
    calibration = calibrated.calibration

    wedge = Planner(glass.planner.preview, spi=150).repeatability(wedge_only=True)
    assert judge_repeatability(read(glass, wedge, None), CHART, None).verdict == "pass"

    first = judge_conformance(
        read(glass, glass.planner.conformance(), calibration), CHART, calibration
    )
    assert (first.verdict, first.kind) == ("pass", "first_station")
    assert "nominal_reference" in codes_of(first.deviations)
    # Floyd–Steinberg has no dot gain; the marks were drawn to cover 2 %, less what blur takes.
    assert row_named(first, "patch_50 large_area_darkness").value == pytest.approx(0.373, abs=0.002)
    assert 0.015 < row_named(first, "mark background_extraneous_mark").value < 0.02

    # One square now lies level with the pixels, and each line's upper edge is on the right.
    turned = ChartOnGlass(CHART.layout, angle_deg=265)
    readings = read(turned, turned.planner.conformance(), calibration)
    second = judge_conformance(readings, CHART, calibration, baseline=first.new_baseline)
    assert (second.reason, second.kind) == (None, "station")
    assert {row.verdict for row in second.tests} == {"pass"}
    upper, lower = (row_named(first, f"line_4 raggedness {e}").value for e in ("upper", "lower"))
    now = row_named(second, "line_4 raggedness upper").value
    assert abs(now - upper) < abs(now - lower) / 3


@pytest.mark.full_size
@pytest.mark.timeout(900)
def test_the_whole_repeatability_run_in_colour_gives_all_fourteen_uncertainties():
    glass = ChartOnGlass(CHART.layout)
    calibration = calibrate(glass, rgb=True).calibration
    readings = read(glass, glass.planner.repeatability(), calibration, rgb=True)
    result = judge_repeatability(readings, CHART, calibration)
    print({key: each.standard for key, each in result.uncertainties.items()})
    assert (result.verdict, list(result.uncertainties)) == ("pass", list(ATTRIBUTES))


def test_plans_follow_the_standard_and_scan_little():
    planner = ChartOnGlass(CHART.layout).planner
    (calibration,) = planner.calibration()
    assert calibration.area.height_mm < 40
    assert [each.spi for each in planner.conformance()] == [1200, 600]
    sixteen = planner.repeatability()
    assert [len(sixteen), *map(sixteen.count, planner.conformance())] == [16, 6, 5]
    cycle = planner.repeatability("power_cycle")
    assert [each.spi for each in cycle] == [600, *[1200] * 5]
    assert [each.after_power_cycle for each in cycle].index(True) == 3
    (moved,) = Planner(planner.preview, origin_mm=(5, 7)).calibration()
    assert moved.area[:2] == pytest.approx((calibration.area.x_mm + 5, calibration.area.y_mm + 7))


def test_two_unlike_scanners_agree_once_calibrated():
    grain = Patch(Rect(18, 2, 14, 14), waves(0.35, 0.015, (0.4, 1.4)))
    rules = [Rule(17, 20, 12, 200, 3), Rule(37, 11, 12, 350, 88)]
    page = Sheet(42, 24, [Patch(Rect(2, 2, 14, 14), 0.03), grain, *rules])
    rois = (
        Roi("solid", Rect(2.5, 2.5, 13, 13)),
        Roi("tint", Rect(18.5, 2.5, 13, 13)),
        Roi("line", Rect(12, 18, 10, 4)),
        Roi("line", Rect(35, 6, 4, 10)),
    )
    before, after = [], []
    for glass in (
        ChartOnGlass(CHART.layout, gamma=1.6, blur_um=(14, 14), lamp=1.1),
        ChartOnGlass(CHART.layout, gamma=2.6, blur_um=(28, 26), flare=0.01, seed=1),
    ):
        scan, options = glass.flatbed.scan(page), Options(rois=rois)
        calibrated = calibrate(glass).calibration.applied_to(options)
        for results, used in ((before, options), (after, calibrated)):
            results.append(measure_page(scan, used).samples)

    def values(samples, key):
        return [sample.value for sample in samples[key]][-1 if key == "graininess" else 0 :]

    for key, within in {
        "large_area_darkness": {"abs": 0.01},
        "line_width": {"abs": 2},
        "blurriness": {"rel": 0.05},
        "graininess": {"rel": 0.05},
    }.items():
        print(key, *(values(samples, key) for samples in (*before, *after)))
        assert values(before[0], key) != pytest.approx(values(before[1], key), **within)
        assert values(after[0], key) == pytest.approx(values(after[1], key), **within)


def test_light_that_fades_along_the_glass_fails_by_its_own_amount():
    lighting = Lighting(stray=0, fall_at_sides=0, slope=(0, -0.12))
    glass = ChartOnGlass(CHART.layout, lighting=lighting)
    readings = read(
        glass, Planner(glass.planner.preview, spi=150).conformance(), small_calibration()
    )
    result = judge_conformance(readings, CHART, small_calibration())
    # The lower scan has rings at 76 and 222 mm down the glass.
    top, bottom = (1 - 0.12 * (2 * mm / 297 - 1) for mm in (76, 222))
    row = row_named(result, "paper place_spread")
    assert (row.verdict, row.value) == (
        "fail",
        pytest.approx(math.log10(top / bottom) / 2, abs=0.002),
    )
    assert result.reason.startswith("readings depend on their place on the glass; run")


def test_the_office_chart_is_judged_against_its_own_first_scan_alone():
    def judged(baseline=None, place=(16, 20), **flatbed):
        area, placement = Rect(*place, 184, 88), Placement(*place)
        scan = Flatbed(**flatbed).scan(office_sheet(), 300, area=area, placement=placement)
        assert find_chart(scan, CHART.layout) is None
        fine = tuple(
            each for each in office_chart().layout.regions if each.kind in ("patch", "square")
        )
        chart = Chart(office_chart().layout.model_copy(update={"regions": fine}), None)
        reading = read_chart(scan, chart, small_calibration())
        return judge_conformance([reading], chart, small_calibration(), baseline=baseline)

    first = judged()
    assert (first.verdict, row_named(first, "patch_50 large_area_darkness").verdict) == (
        "pass",
        "recorded",
    )
    again = judged(first.new_baseline, (20, 60), seed=1)
    assert (again.verdict, {row.verdict for row in again.tests}) == ("pass", {"pass"})
    assert "patch_0 large_area_darkness" in failed(judged(first.new_baseline, lamp=0.94))
    assert "less sharp" in judged(first.new_baseline, blur_um=(50, 50)).reason
