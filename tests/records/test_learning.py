"""Limits from good sheets. Expected values are worked by hand, with Student's t from a table."""

import numpy as np
import pytest

from printgauge.imaging.errors import InputError
from printgauge.records.criteria import Criteria
from printgauge.records.judging import judge
from printgauge.records.learning import GoodSheet, learn_limits, prediction_factor
from printgauge.records.limits import DefectLimit, Limit
from printgauge.records.page import PageRecord
from support.lots import MATCHED, defect, job_fields, planted

DENSITIES = (1.48, 1.49, 1.50, 1.51, 1.52)
ON = {"sha256": MATCHED["sha256"], "page": 1}


def page(density=1.5, width_um=200, grain=1.0, calibration="c1", basis=None, **more):
    return planted(**job_fields(density, width_um, grain, calibration, basis) | more)


def lesson(pages, criteria=None):
    known = criteria or Criteria()
    return learn_limits([GoodSheet.of(each, known, f"p{n}") for n, each in enumerate(pages)])


@pytest.fixture
def learnt():
    return Criteria(limits=lesson(map(page, DENSITIES)).limits)


def test_a_limit_is_the_prediction_bound_and_the_guard_band(learnt):
    # Five bounds: t(8; 0.99) = 2.896. The variance is (0.00025 + 0.0125²) / 2 = 0.01425².
    # So the reach is 2.896 × √1.2 × 0.01425 = 0.0452, and U adds 0.01.
    by_region = {each.region: (each.min, each.max) for each in learnt.limits}
    assert by_region["solid-1"] == (1.444, 1.556)
    # Sheets that agree exactly: 2.896 × √1.2 × 0.07 / √2 = 0.1570, and U.
    assert by_region["tint-1"] == (None, pytest.approx(1.167, abs=0.0011))


def test_fewer_sheets_and_more_limits_each_widen_the_bound():
    assert prediction_factor(7, 10) == pytest.approx(3.169 * (8 / 7) ** 0.5, abs=0.001)
    assert prediction_factor(7, 100) == pytest.approx(4.587 * (8 / 7) ** 0.5, abs=0.001)
    assert prediction_factor(3, 10) == pytest.approx(3.707 * (4 / 3) ** 0.5, abs=0.001)


def test_sixty_independent_limits_together_pass_95_of_100_good_sheets():
    random, passed = np.random.default_rng(7), []
    for _ in range(40):
        widths = random.normal(200, 2, (205, 60))
        rules = [
            [{"value": um, "kind": "rule", "region": f"rule-{n + 1}"} for n, um in enumerate(row)]
            for row in widths[:5]
        ]
        limits = lesson(page(values={"line_width": each}) for each in rules).limits
        low, high = np.transpose([(each.min, each.max) for each in limits])
        passed.append(((low < widths[5:]) & (widths[5:] < high)).all(axis=1).mean())
    assert np.mean(passed) >= 0.95


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({"density": 1.46}, "pass"),
        ({"density": 1.4}, "fail"),
        ({"width_um": 220}, "fail"),
        ({"grain": 2.0}, "fail"),
        ({"grain": 0.5}, "pass"),
        ({"density": 1.46, "calibration": "c2"}, "too_close"),
        ({"values": {}}, "not_measured"),
        ({"reference": MATCHED | {"page": 2}}, "pass_with_doubts"),
        ({"reference": MATCHED | {"matched": False}}, "fail"),
    ],
)
def test_learnt_limits_judge_a_further_page(learnt, change, verdict):
    assert judge(page(**change), (), criteria=learnt).verdict == verdict


@pytest.mark.parametrize(("calibration", "expected"), [("c1", 0.01), ("c2", 0.026)])
def test_bias_cancels_only_for_a_learnt_limit_under_its_calibration(learnt, calibration, expected):
    record = page(calibration=calibration)
    record.judgement = judge(
        record, [Limit(attribute="large_area_darkness", min=1)], (), (), learnt
    )
    outcomes = PageRecord.model_validate_json(record.model_dump_json()).judgement.limits
    found = [(e.of_spec, e.uncertainty) for e in outcomes if "darkness" in e.limit.attribute]
    assert found == [(False, 0.026), (True, expected)]


@pytest.mark.parametrize(
    ("density", "calibration", "is_said"),
    [(1.46, "c2", True), (1.5, "c2", False), (1, "c1", False)],
)
def test_a_miss_under_a_new_calibration_says_so(learnt, density, calibration, is_said):
    doubts = judge(page(density, calibration=calibration), (), criteria=learnt).doubts
    assert [each.code for each in doubts] == ["learnt_under_other_calibration"] * is_said


def test_limits_allow_for_the_next_calibration_and_say_what_they_catch():
    # Two calibrations differ by 0.003 √2 = 0.00424, so U is √(0.01² + 0.00849²) = 0.0131.
    # With z(0.99) = 2.326, the reach is √(0.0452² + 0.00987²) = 0.0463.
    found = lesson(page(each, calibration=f"c{each}", basis={}) for each in DENSITIES)
    assert (found.limits[1].region, found.limits[1].min) == ("solid-1", 1.440)
    # t(8; 0.95) = 1.860: 0.06 + 0.0131 + √((1.860 × √1.2 × 0.01425)² + 0.00698²) = 0.103.
    assert "a change of 0.103 D fails, and one under 0.047 D" in found.summary[0]
    assert ["too wide to fail 0.1 D" in each for each in found.warnings] == [True]
    for density, verdict in ((1.454, "pass"), (1.452, "too_close"), (1.426, "fail")):
        later = page(density, calibration="later", basis={})
        judgement = judge(later, (), criteria=Criteria(limits=found.limits))
        assert (judgement.verdict, judgement.doubts) == (verdict, [])


UNEVEN = {"is_even": False, "target_mm": [(20, 60), (170, 60)]}


@pytest.mark.parametrize(
    ("then", "now", "why"),
    [
        ({}, {"target": "new"}, "another target"),
        ({}, {"source": "files"}, "another scanner"),
        ({}, {"parts": ["light", "sharpness"]}, "gained a measured sharpness"),
        ({"is_even": False}, {"is_even": False}, "uneven light"),
        (UNEVEN, UNEVEN | {"target_mm": [(170, 60), (20, 60)]}, "uneven light"),
        (UNEVEN, UNEVEN | {"target_mm": [(24, 60), (174, 63)]}, None),
    ],
)
def test_a_change_that_may_move_every_value_puts_even_a_pass_in_doubt(then, now, why):
    criteria = Criteria(limits=lesson(page(each, basis=then) for each in DENSITIES).limits)
    judgement = judge(page(calibration="c2", basis=now), (), criteria=criteria)
    assert judgement.verdict == ("pass_with_doubts" if why else "pass")
    assert {each.uncertainty for each in judgement.limits} == {0.026 if why else 0.0131}
    assert all(why in each.message and "learn" in each.message for each in judgement.doubts)


def test_nothing_cancels_after_learning_under_two_calibrations():
    found = lesson(page(calibration=each) for each in ("c1", "c1", "c2"))
    judgement = judge(page(), (), criteria=Criteria(limits=found.limits))
    assert {each.uncertainty for each in judgement.limits} == {0.026}
    assert "different calibrations" in found.warnings[-1]


def test_a_spec_cannot_loosen_the_limits_of_the_settings(learnt):
    assert (
        judge(page(), [Limit(attribute="graininess", max=0.5)], criteria=learnt).verdict == "fail"
    )
    lenient, spotted = Criteria(defect_limits=[{"min_size_mm": 1}]), page(defects=[defect(0.5)])
    assert judge(spotted, (), criteria=lenient).verdict == "pass"
    assert judge(spotted, (), [DefectLimit()], criteria=lenient).verdict == "fail"


def test_a_bad_sheet_among_the_good_is_named_and_so_is_the_harm():
    warnings = lesson(map(page, (1.5, 1.51, 1.3, 1.5, 1.49))).warnings
    assert "p2 is unlike the other pages in large area darkness of Solid 1" in warnings[0]
    assert "too wide to fail 0.1 D" in warnings[1]
    assert lesson(page(basis={}) for _ in range(5)).warnings == []


def test_a_drawn_region_follows_a_sheet_that_is_turned():
    """The tint's centre is at 26, 11 on the scan, and so at 11, 74 on the reference."""
    turned = page(reference=MATCHED | {"to_reference": (0, 1, 0, -1, 0, 100)})
    for rect_mm, verdict in (((9, 72, 4, 4), "fail"), ((24, 9, 4, 4), "not_measured")):
        criteria = Criteria(
            regions=[{"name": "sky", "on": ON, "rect_mm": rect_mm}],
            limits=[{"attribute": "graininess", "region": "sky", "max": 0.5}],
        )
        assert judge(turned, (), criteria=criteria).verdict == verdict
    criteria = Criteria(regions=[{"name": "sky", "on": ON, "rect_mm": (9, 72, 4, 4)}])
    limits = lesson([turned] * 3, criteria).limits
    assert [(e.attribute, e.kind) for e in limits if e.region == "sky"] == [("graininess", "tint")]


def test_pages_of_two_editions_are_refused():
    with pytest.raises(InputError, match="resolution or edition"):
        lesson([page(), page(), page(edition="2012")])


def test_an_uneven_tint_fails_although_its_mean_is_good():
    def tint(*densities):
        samples = [{"value": each, "region": "tint-1"} for each in densities]
        return page(values={"large_area_darkness": samples})

    # Good sheets are always 0.02 D darker at one end. Four bounds: t(8; 0.9875) = 2.752.
    # The lightest sample reaches 2.752 × √1.2 × 0.0076 / √2 = 0.0162, and U adds 0.01.
    criteria = Criteria(limits=lesson([tint(0.52, 0.53, 0.53, 0.54)] * 5).limits)
    assert str(criteria.limits[1]) == "Large area darkness, each sample, Tint 1: 0.493 to 0.567 D"
    assert judge(tint(0.51, 0.52, 0.52, 0.53), (), criteria=criteria).verdict == "pass"
    ramp = judge(tint(0.48, 0.48, 0.58, 0.58), (), criteria=criteria)
    assert [each.verdict for each in ramp.limits] == ["pass", "fail"]


def test_a_cropped_scan_is_given_as_the_reason_for_a_missing_sample(learnt):
    judgement = judge(page(values={}, deviations=["partly_scanned"]), (), criteria=learnt)
    assert all("lies outside the scan" in each.reason for each in judgement.limits)
