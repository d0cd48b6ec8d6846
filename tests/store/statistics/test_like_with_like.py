"""Lots, trends and comparisons by region, tone and width."""

import numpy as np
import pytest
from scipy import stats

from printgauge.store import schema
from printgauge.store.page_groups import group_earlier_records
from printgauge.store.statistics import trends
from printgauge.store.statistics.comparison import paired, side_by_side
from printgauge.store.statistics.lots import lot_of
from printgauge.store.statistics.trends import control_charts, drift, group_charts
from support.lots import MATCHED, rules, stored, tones

DARKNESS = "large_area_darkness"


@pytest.fixture
def store(open_store):
    return open_store("data")


def rows(store, by="lot"):
    both = side_by_side(paired(store, by, "a", "b"))
    return {(each.attribute, each.group): each for each in both.rows}


def drawn(printed_um, intended_um=200, region="rule-1"):
    return [e | {"region": region, "intended_width_um": intended_um} for e in rules(printed_um)]


def test_a_lot_keeps_its_solid_apart_and_groups_earlier_records_once(store):
    for solid in (1.68, 1.70):
        stored(store, {DARKNESS: tones(solid, 0.1, 0.1, 0.1)}, lot="a")
    with store.database.writing() as connection:
        connection.execute(schema.page_groups.delete())
    assert [group_earlier_records(store.database) for _ in range(2)] == [True, False]
    with store.database.writing() as connection:
        connection.execute(schema.records.update().values(body="unreadable"))
    lot = lot_of(store.database, store.summaries.of_lot("a"))
    means = {each.title: each.attributes[DARKNESS].mean for each in lot.groups}
    assert means == pytest.approx({"Solid (1.69 D)": 1.69, "Tint (0.10 D)": 0.1})
    assert lot.attributes[DARKNESS].mean == pytest.approx((1.69 + 0.3) / 4)


def test_rules_of_200_and_240_compare_as_such_and_neither_is_better(store):
    first, second = [199, 200, 201], [238, 240, 241, 241]
    for lot, widths in (("a", first), ("b", second)):
        for width in widths:
            stored(store, {"line_width": rules(width, 1000 + width % 2)}, lot=lot)
    row, bar = rows(store).values()
    assert (row.first.figures.page_mean, row.second.figures.page_mean) == (200, 240)
    gap, welch = row.difference, stats.ttest_ind(first, second, equal_var=False)
    interval = welch.confidence_interval(1 - 0.05 / 2)  # there are two rows
    assert (gap.value - gap.half_width, gap.value + gap.half_width) == pytest.approx(interval)
    assert (gap.is_clear, row.better, bar.difference.is_clear) == (True, None, False)


@pytest.mark.parametrize(
    ("first", "second", "other", "better"),
    [
        (205, 240, {}, "first"),
        (160, 210, {}, "second"),
        (180, 220, {}, None),  # they differ, and are equally far out
        (180, 228, {}, None),  # 8 µm is within what the drawn width may be off by
        (205, 240, {"edition": "2012"}, None),
        (205, 240, {"reference": MATCHED | {"sha256": "2" * 64}}, "first"),
    ],
)
def test_the_better_width_is_nearer_to_the_drawn_one(store, first, second, other, better):
    for printer, width, more in (("a", first, {}), ("b", second, other)):
        for step in (-1, 0, 1):
            fields = {"printer": printer, "reference": MATCHED} | more
            stored(store, {"line_width": drawn(width + step)}, **fields)
    (row,) = rows(store, "printer").values()
    assert (row.difference.is_clear, row.better) == (True, better)


def test_only_what_is_beyond_scatter_and_has_a_better_way_is_called_better(store):
    for paper, grain, solid, mottle in (("a", 2, 1.7, 1.0), ("b", 1, 1.5, 1.1)):
        for step in (-0.01, 0, 0.01):
            (cell,) = tones(solid + step)
            values = {DARKNESS: [cell], "graininess": [cell | {"value": grain + step}]}
            stored(store, values | {"mottle": [cell | {"value": mottle + 20 * step}]}, paper=paper)
    found = {key: (e.difference.is_clear, e.better) for (key, _), e in rows(store, "paper").items()}
    assert found == {
        DARKNESS: (True, None),
        "graininess": (True, "second"),
        "mottle": (False, None),
    }


def test_drift_that_the_pages_mean_hides_is_seen_with_its_limit(store):
    limits = [
        {"attribute": DARKNESS, "kind": "solid", "min": 1.55},
        {"attribute": DARKNESS, "max": 9},  # on a mean of unlike things, so on neither chart
    ]
    for step in [0, 0.01] * 10 + [0.1] * 3:
        stored(store, {DARKNESS: tones(1.7 - step, 0.3 + step)}, printer="p", rules=limits)
    assert control_charts(store, "p")[DARKNESS].drift is None
    solid, tint = group_charts(store, "p")
    assert ("below" in solid.drift, "above" in tint.drift) == (True, True)
    assert [(e.points[-1].low, e.points[-1].high) for e in (solid, tint)] == [
        (1.55, None),
        (None, None),
    ]


def test_a_leap_out_of_reach_is_drift_and_another_job_is_not(store, monkeypatch):
    monkeypatch.setattr(trends, "CHARTED_PAGES", 6)
    for width in [200, 201] * 10:
        stored(store, {"line_width": rules(width)}, printer="p")
    for _ in range(3):
        stored(store, {"line_width": drawn(900)}, printer="p", reference=MATCHED)
    assert not any(each.drift for each in group_charts(store, "p"))
    for _ in range(3):
        stored(store, {"line_width": rules(400)}, printer="p")
    new, lost = sorted(
        (each for each in group_charts(store, "p") if each.drift), key=lambda e: e.drift
    )
    assert new.group == "No reference: Rules (400 µm)"
    assert (lost.centre, lost.drift) == (200.5, "the last 3 pages have nothing like it")


def test_a_part_of_a_solid_that_turns_pale_is_drift_though_the_rest_holds(store):
    for pale in [0] * 20 + [2] * 3:
        stored(store, {DARKNESS: tones(*[1.7] * (6 - pale), *[1.5] * pale)}, printer="p")
    assert {each.group: each.drift for each in group_charts(store, "p")} == {
        "Solid (1.70 D)": None,
        "Solid (1.50 D)": "the last 3 pages have it, and the baseline does not",
    }


def test_among_many_charts_a_run_must_lie_further_out():
    run = np.full(8, 1.2).tolist()
    assert [bool(drift(run, 0, 1, charts)) for charts in (14, 200)] == [True, False]


WINDOW = [{"attribute": "line_width", "min": 333, "max": 347}]
NEW_ARTWORK = MATCHED | {"sha256": "2" * 64}


@pytest.mark.parametrize(
    ("first", "second", "other", "better"),
    [
        (340, 298, {}, "first"),  # though the second is nearer to the drawn width
        (340, 298, {"reference": NEW_ARTWORK, "rules": []}, "first"),
        (340, 298, {"rules": [WINDOW[0] | {"min": 290}]}, None),  # only its limit is looser
        (344, 336, {}, None),
        (360, 298, {}, None),
    ],
)
def test_a_limit_goes_before_the_drawn_width(store, first, second, other, better):
    for lot, width, more in (("a", first, {}), ("b", second, other)):
        for step in (-1, 0, 1):
            fields = {"lot": lot, "reference": MATCHED, "rules": WINDOW} | more
            stored(store, {"line_width": drawn(width + step, 300)}, **fields)
    (row,) = rows(store).values()
    assert (row.difference.is_clear, row.better) == (True, better)


def test_two_jobs_are_paired_only_where_they_were_drawn_alike(store):
    jobs = (("a", MATCHED, (200, 299.4, 500), 0.5), ("b", NEW_ARTWORK, (150, 300.6, 600), 0.38))
    for lot, reference, widths, tint in jobs:
        lines = [drawn(each + 40, each, f"rule-{i + 1}")[0] for i, each in enumerate(widths)]
        values = {"line_width": lines, DARKNESS: tones(tint), "graininess": tones(tint)}
        stored(store, values, lot=lot, reference=reference)
    assert list(rows(store)) == [("line_width", "Rules (drawn 300 µm)")]
    assert "different references" in side_by_side(paired(store, "lot", "a", "b")).warnings[0]


def test_trends_name_the_spec_and_one_rule_keeps_one_title(store):
    for name, reference, read_um in (("x", MATCHED, 500.6), ("y", NEW_ARTWORK, 499.4)):
        values = {"line_width": drawn(540, read_um)}
        stored(store, values, printer="p", reference=reference | {"spec": name})
    titles = [each.group for each in group_charts(store, "p")]
    assert titles == ["x: Rule 1 (drawn 500 µm)", "y: Rule 1 (drawn 500 µm)"]
