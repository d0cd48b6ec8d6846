import math

import numpy as np
import pytest
from pydantic import ValidationError

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.measurements.patches import luminance
from printgauge.calibration.model import Setup
from printgauge.calibration.repeatability import judge_strip_repeatability
from printgauge.calibration.strip import read_strip, strip_drift
from printgauge.charts.strip import Strip, strip_artwork
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.artwork import Patch, Sheet
from printgauge.imaging.geometry import Rect
from support.charts import codes_of, failed, scan_small, small_calibration, small_chart

STRIP = Strip(area_mm=(10, 5, 4, 24), steps=6)
AREA = Rect(8, 4, 8, 26)


def read(over=(), count=1, **flatbed):
    sheet = Sheet(30, 40, [*strip_artwork(STRIP), *over])
    return read_strip(
        Flatbed(**flatbed).scan(sheet, 300, area=AREA, rgb=True, count=count), STRIP, AREA[:2]
    )


def calibrate(strip):
    return check_calibration([scan_small(600, rgb=True)], small_chart(), Setup(), strip=strip)


@pytest.fixture(scope="module")
def calibration():
    return calibrate(read(count=0)).calibration


def test_no_drift_changes_nothing(calibration):
    drift = strip_drift(read(), calibration)
    assert (drift.state, drift.deviation) == ("steady", None)
    assert np.array_equal(drift.applied_to(calibration.oecf).table, calibration.oecf.table)


@pytest.mark.parametrize(
    "change", [{"lamp": 0.95}, {"flare": 0.002}, {"channel_gain": (1.0, 1.05, 0.96)}]
)
def test_small_drift_is_corrected_and_recorded(calibration, change):
    drift = strip_drift(read(**change), calibration)
    oecf = drift.applied_to(calibration.oecf)
    patch = Flatbed(**change).scan(Sheet(9, 9, paper=0.04), 300, area=Rect(2, 2, 5, 5), rgb=True)
    before, after = (
        abs(math.log10(luminance(patch, o).mean() / 0.04)) for o in (calibration.oecf, oecf)
    )
    assert (drift.state, before > 0.01, after < 0.002) == ("corrected", True, True)
    assert "drift_corrected" in codes_of(oecf.deviations)


def test_large_drift_is_flagged_and_not_corrected(calibration):
    drift = strip_drift(read(lamp=0.85), calibration)
    assert (drift.state, drift.gain) == ("large", None)
    assert drift.density == pytest.approx(-math.log10(0.85), abs=0.003)
    assert "large_drift" in codes_of(drift.applied_to(calibration.oecf).deviations)


def test_dirt_on_one_step_is_not_taken_for_drift(calibration):
    step = strip_artwork(STRIP)[2]
    drift = strip_drift(read([Patch(step.bounds, 0.95 * step.reflectance)]), calibration)
    assert (drift.state, "unevenly" in drift.deviation.message) == ("large", True)


def test_a_strip_that_is_not_seen_is_said_to_be_unchecked(calibration):
    assert read_strip(Flatbed().scan(None, 75, area=Rect(0, 0, 50, 20)), STRIP) is None
    assert strip_drift(None, calibration).state == "unchecked"
    assert strip_drift(read(), small_calibration()).state == "unchecked"
    with pytest.raises(ValidationError, match="room for 40 steps"):
        Strip(area_mm=STRIP.area_mm, steps=40)


def test_a_missing_strip_fails_the_calibration():
    assert failed(calibrate(read([Patch(AREA, 0.8)]))) == {"strip density_span"}


def test_repeatability_from_the_strip_alone(calibration):
    def judge(calibration, scans=16, **given):
        return judge_strip_repeatability(
            [read(count=n, **given) for n in range(scans)], calibration
        )

    steady = judge(calibration)
    assert (steady.verdict, "strip_only" in codes_of(steady.deviations)) == ("pass", True)
    assert "strip_1 density_spread G" in failed(judge(calibration, lamp_drift=0.003))
    assert judge(calibration, scans=15).verdict == "not_run"
    assert judge(calibration, over=[Patch(AREA, 0.8)]).verdict == "not_run"
    assert judge(small_calibration(), scans=1).reason.startswith("no calibration has seen")
