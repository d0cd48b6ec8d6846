import csv
from functools import cache

import pytest

from printgauge.calibration.conformance import ConformanceResult, judge_conformance
from printgauge.calibration.goals import ISO_GOALS, Goal, read_goals
from printgauge.calibration.measurements.objects import Key, Measured
from printgauge.calibration.reading import read_chart
from printgauge.charts.chart import Chart
from printgauge.charts.loading import load_chart
from printgauge.imaging.artwork import Disc
from printgauge.imaging.errors import InputError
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
OURS = load_chart()
JBMIA = Chart(OURS.layout.model_copy(update={"goals": "iso"}), OURS.reference)


@cache
def reading(**flatbed):
    return read_chart(scan_small(count=1, **flatbed), CHART, small_calibration())


def judge(*readings, chart=CHART, **given):
    return judge_conformance(readings, chart, small_calibration(), **given)


@pytest.fixture(scope="module")
def baseline():
    return judge(reading()).new_baseline


def test_the_first_run_judges_only_what_it_can_and_says_so():
    result = judge(reading())
    assert (result.verdict, result.kind) == ("pass", "first_station")
    assert "not ISO conformance" in result.basis
    assert "rows_not_judged" in codes_of(result.deviations)
    assert {row.object for row in result.tests if row.verdict == "recorded"} == {"rule"}
    assert row_named(result, "step_5 large_area_darkness").window_from == "reference"
    assert ConformanceResult.model_validate_json(result.model_dump_json()) == result


def test_later_runs_judge_every_row_against_the_baseline(baseline):
    result = judge(reading(angle_deg=93), baseline=baseline)
    assert (result.verdict, result.kind, result.new_baseline) == ("pass", "station", None)
    assert {row.verdict for row in result.tests} == {"pass"}
    row = row_named(result, "rule line_width")
    assert (row.high - row.low, row.window_from) == (pytest.approx(20, abs=0.01), "baseline")
    assert row.margin == pytest.approx(min(row.value - row.low, row.high - row.value), abs=0.01)


@pytest.mark.parametrize(
    ("fault", "row"),
    [
        ({"lamp": 0.93}, "step_1 large_area_darkness"),
        ({"flare": 0.005}, "step_11 large_area_darkness"),
        ({"blur_um": (20, 30)}, "edges sfr50_change vertical"),
        ({"noise": 0.02}, "step_0 noise"),
        ({"scale": (1.004, 1)}, "fiducials scale_change horizontal"),
    ],
)
def test_a_fault_since_the_calibration_fails_and_never_becomes_a_baseline(fault, row):
    result = judge(reading(**fault))
    assert (result.verdict, result.new_baseline) == ("fail", None)
    assert row in failed(result)


def test_a_speck_of_dust_is_not_a_fault(baseline):
    dust = (Disc(5.7, 3.2, 80, 0.2), Disc(29.4, 9, 200, 0.1))  # on the lightest patch, by an edge
    assert failed(judge(reading(dust=dust), baseline=baseline)) == set()


def test_defocus_shows_in_the_lines_and_a_good_scan_does_not_hide_it(baseline):
    result = judge(reading(), reading(blur_um=(20, 30)), baseline=baseline)
    assert {"rule blurriness upper", "rule blurriness lower"} <= failed(result)


def test_a_baseline_of_another_chart_is_set_aside(baseline):
    result = judge(reading(), baseline=baseline.model_copy(update={"chart_fingerprint": "0"}))
    assert (result.kind, "baseline_set_aside" in codes_of(result.deviations)) == (
        "first_station",
        True,
    )


def test_a_gap_is_never_a_pass():
    partial = reading().model_copy(update={"objects": reading().objects[:-1]})
    result = judge(partial)
    assert (result.verdict, result.new_baseline) == ("not_run", None)
    assert "rule blurriness upper" in result.reason
    assert judge().verdict == "not_run"
    assert "no calibration" in judge_conformance([], CHART, None).reason
    assert judge(reading(), chart=small_chart(DENSITIES | {"step_0": 0.1})).verdict == "not_run"
    lost = Measured(object="rule", attribute="blurriness", value=None, reason="it is broken")
    broken = partial.model_copy(update={"objects": (*partial.objects, lost)})
    assert failed(judge(broken)) == {"rule blurriness upper", "rule blurriness lower"}


def at_the_goals(**changes):
    """A reading of JBMIA's chart in the middle of every window, but for some line widths."""
    middle = {key: (goal.low + goal.high) / 2 for key, goal in ISO_GOALS.items()}
    middle |= {Key(name, "line_width"): width for name, width in changes.items()}
    objects = [
        Measured(
            object=key.object,
            attribute=key.attribute,
            value=value,
            edges=(value, middle[key._replace(edge="lower")]) if key.edge else None,
        )
        for key, value in middle.items()
        if key.edge != "lower"
    ]
    return reading().model_copy(update={"objects": objects, "chart_fingerprint": JBMIA.fingerprint})


def test_jbmias_chart_is_judged_by_the_iso_goals(baseline):
    def turned(each):
        return each, each.model_copy(update={"angle_deg": 90})

    assert "give it a quarter turn" in judge(at_the_goals(), chart=JBMIA).reason
    result = judge(*turned(at_the_goals()), chart=JBMIA)
    assert (result.verdict, result.kind, result.new_baseline) == ("pass", "iso", None)
    assert row_named(result, "line_95 line_width").window_from == "iso_repaired"
    assert "unresolved" in row_named(result, "banding banding").note
    wide = judge(at_the_goals(line_1=149), chart=JBMIA)
    assert (failed(wide), row_named(wide, "line_1 line_width").margin) == (
        {"line_1 line_width"},
        -1,
    )
    own = judge(
        *turned(at_the_goals(line_1=149)),
        chart=JBMIA,
        goals={Key("line_1", "line_width"): Goal(140, 160, "user")},
    )
    assert (own.verdict, row_named(own, "line_1 line_width").window_from) == ("pass", "user")


def test_a_layout_that_leaves_objects_out_cannot_conform():
    chart = Chart(CHART.layout.model_copy(update={"goals": "iso"}), CHART.reference)
    result = judge(
        reading().model_copy(update={"chart_fingerprint": chart.fingerprint}), chart=chart
    )
    assert result.verdict == "not_run"
    assert "not in the layout" in row_named(result, "mottle mottle").note


def test_the_goals_are_those_of_the_standard(shared_data):
    path = shared_data.parent / "methods/goal-values.csv"
    origins = {"as_printed": "iso", "repaired": "iso_repaired"}
    expected = {
        (row["object"], row["attribute"], row["edge"] or None): (
            float(row["low"]),
            float(row["high"]),
            origins[row["status"]],
        )
        for row in csv.DictReader(path.read_text().splitlines())
    }
    assert dict(ISO_GOALS) == expected
    read = read_goals(path, OURS.layout)
    assert {key: goal[:2] for key, goal in read.items()} == {k: g[:2] for k, g in expected.items()}


def test_a_goal_file_from_a_spreadsheet(tmp_path):
    path = tmp_path / "goals.csv"
    path.write_text("Our goals\n\nAttribute;Object;Low;High\nRaggedness;Line_1;0;2,5\n", "utf-16")
    both = {Key("line_1", "raggedness", edge): (0, 2.5, "user") for edge in ("upper", "lower")}
    assert read_goals(path, OURS.layout) == both


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("line1,line_width,,1,2", "line 2: .* no such object as 'line1'; did you mean 'line_1'"),
        ("line_1,width,,1,2", "did you mean 'line_width'"),
        ("line_1,raggedness,top,1,2", "no such edge"),
        ("line_1,line_width,,2,1", "not a window"),
        ("line_1,line_width,,1,5,2,5", "decimal point"),
        ("line_1,line_width,,1", "column 5 holds nothing"),
        ("line_1,raggedness,,1,2\nline_1,raggedness,upper,1,2", "line 3: .* again"),
        ("mottle,mottle,,1,2\nline_1,line_width,,1,2\nline_2;line_width;;1;2", "line 4: "),
        ("", "no goals"),
    ],
)
def test_a_doubtful_goal_file_is_refused(tmp_path, rows, message):
    (tmp_path / "goals.csv").write_text(f"object,attribute,edge,low,high\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_goals(tmp_path / "goals.csv", OURS.layout)
