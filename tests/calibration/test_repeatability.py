import math
import statistics
from functools import cache

import pytest

from printgauge.calibration.limits import Limits
from printgauge.calibration.reading import Reading, read_chart
from printgauge.calibration.repeatability import RepeatabilityResult, judge_repeatability
from support.charts import (
    DENSITIES,
    codes_of,
    failed,
    row_named,
    scan_small,
    small_calibration,
    small_chart,
)

CHART = small_chart()


@cache
def run(**flatbed):
    return [read_chart(scan_small(150, count=n, **flatbed), CHART, None) for n in range(16)]


def test_a_steady_scanner_passes_with_a_row_for_each_patch_and_channel():
    result = judge_repeatability(run(rgb=True), CHART, None)
    assert (result.verdict, result.scans, len(result.tests)) == ("pass", 16, 1 + 12 * 3)
    assert (result.uncertainties, "no_uncertainty" in codes_of(result.deviations)) == ({}, True)
    assert RepeatabilityResult.model_validate_json(result.model_dump_json()) == result


def test_lamp_drift_fails_by_the_planted_amount():
    result = judge_repeatability(run(lamp_drift=-0.004), CHART, None)
    step = -math.log10(1 - 0.004)
    row = row_named(result, "step_1 density_spread grey")
    assert (result.verdict, row.verdict, row.high) == ("fail", "fail", 0.01)
    assert row.value == pytest.approx(3 * step * statistics.stdev(range(16)), rel=0.03)
    assert result.trend_per_scan == pytest.approx(step, rel=0.05)
    assert "let the lamp warm up" in row.note
    lenient = Limits(repeatability_m=1, repeatability_n=1)
    assert (
        judge_repeatability(run(lamp_drift=-0.004), CHART, None, limits=lenient).verdict == "pass"
    )


def test_an_interrupted_run_waits_and_resumes_from_stored_readings():
    stored = [reading.model_dump_json() for reading in run()[:15]]
    readings = [Reading.model_validate_json(text) for text in stored]
    for count in (0, 1, 15):
        result = judge_repeatability(readings[:count], CHART, None)
        assert (result.verdict, result.scans) == ("not_run", count)
        assert f"only {count} of the 16" in result.reason
    assert judge_repeatability([*readings, run()[15]], CHART, None).verdict == "pass"


def test_readings_of_another_chart_or_calibration_are_not_mixed_in():
    other = small_chart(DENSITIES | {"step_0": 0.09})
    for chart, calibration in ((other, None), (CHART, small_calibration())):
        assert "changed during the run" in judge_repeatability(run(), chart, calibration).reason


def test_identical_scans_are_a_fault():
    result = judge_repeatability([*run()[:15], run()[3]], CHART, None)
    assert failed(result) == {"run identical_scans"}
    assert "scans 4 and 16" in result.tests[0].note


def test_a_clipped_patch_is_not_a_steady_one():
    assert failed(judge_repeatability(run(lamp=1.3), CHART, None)) == {"step_0 clipped_pixels"}


def test_a_lamp_that_comes_back_dimmer_fails_the_power_cycle_and_no_sooner():
    steady = judge_repeatability(run()[:6], CHART, None, "power_cycle")
    assert steady.verdict == "pass"
    assert {"power_cycle_unverified", "power_cycle_resolutions"} <= codes_of(steady.deviations)
    assert judge_repeatability(run()[:5], CHART, None, "power_cycle").verdict == "not_run"
    dimmer = [*run()[:3], *run(lamp=0.98)[3:6]]
    assert "step_0 density_spread grey" in failed(
        judge_repeatability(dimmer, CHART, None, "power_cycle")
    )


def test_uncertainty_is_the_scatter_of_each_attribute_at_the_finest_resolution():
    calibration, lamps = small_calibration(), [1, 1.002, 0.998, 1.001, 0.997, 1.003]
    readings = [
        read_chart(scan_small(1200 if n else 600, count=n, lamp=lamp), CHART, calibration)
        for n, lamp in enumerate(lamps)
    ]
    result = judge_repeatability(readings, CHART, calibration, "power_cycle")
    assert codes_of(result.deviations).isdisjoint({"power_cycle_resolutions", "low_resolution"})
    found = result.uncertainties
    lines = {"line_width", "character_darkness", "blurriness", "raggedness"}
    assert set(found) == {"large_area_darkness", *lines}
    planted = statistics.stdev(map(math.log10, lamps[1:]))
    assert found["large_area_darkness"].standard == pytest.approx(planted, rel=0.15)
    assert (found["line_width"].degrees_of_freedom, found["line_width"].unit) == (4, "um")
    assert 0 < found["line_width"].standard < 0.5


def test_a_halftone_that_reads_darker_at_a_finer_resolution_is_no_scatter():
    def finer(reading):
        wedge = {
            name: codes.model_copy(update={"mean": [0.95 * each for each in codes.mean]})
            for name, codes in reading.wedge.items()
        }
        return reading.model_copy(update={"spi": (300, 300), "wedge": wedge})

    mixed = [each if n % 3 else finer(each) for n, each in enumerate(run())]
    assert judge_repeatability(mixed, CHART, None).verdict == "pass"
    drifting = [each if n % 3 else finer(each) for n, each in enumerate(run(lamp_drift=-0.004))]
    result = judge_repeatability(drifting, CHART, None)
    assert result.trend_per_scan == pytest.approx(-math.log10(1 - 0.004), rel=0.05)
    assert result.verdict == "fail"
