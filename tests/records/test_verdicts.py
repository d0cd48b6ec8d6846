import pytest
from scipy import stats

from printgauge.records.judging import judge
from printgauge.records.limits import Limit
from support.lots import planted

AT_MOST = {"attribute": "graininess", "max": 1.5, "uncertainty": 0.1}


def judged(values, *rules, **more):
    return planted({"graininess": values}, rules or [AT_MOST], **more).judgement


def quoted(standard, freedom):
    return {
        "check_id": "c",
        "checked_at": "2026-01-01T00:00Z",
        "standard": {"graininess": standard},
        "degrees_of_freedom": {"graininess": freedom},
        "covers": "",
        "excludes": "",
    }


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        *((0.39, "fail"), (0.41, "too_close"), (0.59, "too_close"), (0.6, "pass")),
        *((1.4, "pass"), (1.41, "too_close"), (1.6, "too_close"), (1.61, "fail")),
    ],
)
def test_the_uncertainty_is_a_band_on_both_sides_of_each_bound(value, verdict):
    assert judged([value], AT_MOST | {"min": 0.5}).verdict == verdict


@pytest.mark.parametrize("freedom", range(1, 16))
def test_the_stations_uncertainty_is_expanded_by_students_t(freedom):
    rule = {"attribute": "graininess", "max": 99}
    found = judged([1.0, 1.2], rule, uncertainty=quoted(0.02, freedom))
    assert found.limits[0].uncertainty == pytest.approx(0.02 * stats.t.ppf(0.975, freedom), 0.003)
    assert found.verdict == "pass"


@pytest.mark.parametrize("of", ["mean", "each"])
def test_a_random_draw_is_judged_by_every_cell_of_the_page(of):
    record = planted({"graininess": [1.0] * 19 + [30.0]})
    every = record.attributes["graininess"].samples
    drawn = record.attributes["graininess"].model_copy(
        update={"samples": every[:10], "undrawn": every[10:]}
    )
    record = record.model_copy(
        update={"attributes": {"graininess": drawn}, "sampling": {"scheme": "random"}}
    )
    (outcome,) = judge(record, [Limit(**AT_MOST, of=of)]).limits
    assert (outcome.verdict, outcome.n, outcome.uncertainty) == ("fail", 20, 0.1)


def test_each_sample_is_judged_by_the_worst():
    found = judged([1.0, 1.7, 1.0], AT_MOST, AT_MOST | {"of": "each"})
    assert [each.verdict for each in found.limits] == ["pass", "fail"]
    assert (found.verdict, found.limits[1].value, found.limits[1].roi_mm[0]) == ("fail", 1.7, 1)


@pytest.mark.parametrize(
    ("narrowed", "value"),
    [({"tone": (0.2, 0.6)}, 1), ({"kind": "solid"}, 2), ({"region": "head"}, 6), ({}, 3)],
)
def test_a_limit_takes_only_its_own_samples(narrowed, value):
    samples = [
        {"value": 1, "density": 0.4},
        {"value": 2, "density": 1.5, "kind": "solid"},
        {"value": 6, "region": "head"},
    ]
    assert judged(samples, AT_MOST | narrowed).limits[0].value == value


def test_nothing_measured_and_no_limit_are_no_pass():
    assert judged([]).verdict == "not_measured"
    assert judged([1], AT_MOST, AT_MOST | {"region": "misspelt"}).verdict == "not_measured"
    assert judged([1], AT_MOST | {"printer": "press 2"}, printer="press 1").verdict == "no_limits"


@pytest.mark.parametrize(
    ("rule", "more", "doubt"),
    [
        (AT_MOST, {"deviations": ["uncalibrated"], "state": "none"}, "uncalibrated"),
        (AT_MOST, {"state": "none"}, "calibration_none"),
        (AT_MOST, {"state": "overdue"}, "calibration_overdue"),
        (AT_MOST, {"deviations": ["of_a_later_release"]}, "of_a_later_release"),
        (AT_MOST | {"uncertainty": None}, {}, "no_uncertainty"),
        (AT_MOST, {"sampling": {"scheme": "", "choice": {"picks": ["x"]}}}, "partly_sampled"),
    ],
)
def test_a_doubtful_page_is_no_plain_pass(rule, more, doubt):
    found = judged([1, 1], rule, **more)
    assert (found.verdict, [each.code for each in found.doubts]) == ("pass_with_doubts", [doubt])


def test_a_deviation_casts_no_doubt_on_attributes_that_it_cannot_touch():
    assert judged([1], deviations=["no_mtf_compensation", "drift_corrected"]).verdict == "pass"
