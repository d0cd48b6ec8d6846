import numpy as np
import pytest
from scipy import stats

from printgauge.imaging.errors import InputError
from printgauge.store import schema
from printgauge.store.statistics.comparison import compare
from printgauge.store.statistics.dust import likely_dust
from printgauge.store.statistics.lots import list_lots, lot_of
from printgauge.store.statistics.trends import (
    control_charts,
    control_limits,
    drift,
    restart_baseline,
)
from printgauge.store.store import Store
from support.lots import stored
from support.station import store_scan

RULES = [{"attribute": "mottle", "max": 5, "uncertainty": 0}]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


def add(store, *values, lot="a", **more):
    return stored(store, {"mottle": values}, lot=lot, rules=RULES, **more)


def lot(store, name="a"):
    found = lot_of(store.database, store.summaries.of_lot(name))
    listed = next(each for each in list_lots(store.database) if each.lot == name)
    assert (listed.verdict, listed.pages) == (found.verdict, found.pages)
    return found


def scan_of(store, page):
    return store.record(page.number).scan_id


def test_the_worked_example_of_the_manual(store):
    """By hand: the samples sum to 24 and their squares to 130; the page means are 2, 5 and 8."""
    for values in ((1, 2, 3), (4, 6), (8,), ()):
        add(store, *values)
    add(store, 100, lot="b")
    found = lot(store).attributes["mottle"]
    assert (found.pages, found.n, found.n_per_page, found.min, found.max) == (3, 6, (1, 3), 1, 8)
    assert (found.mean, found.std) == pytest.approx((4, ((130 - 24**2 / 6) / 5) ** 0.5))
    assert (found.page_mean, found.page_std) == pytest.approx((5, 3))
    assert lot(store).verdicts == {"pass": 2, "fail": 1, "not_measured": 1}


def test_nists_numacc3_keeps_its_certified_figures_when_split_into_pages(store):
    values = [1000000.2] + [1000000.1, 1000000.3] * 500
    for part in np.split(np.array(values), [1, 8, 411]):
        add(store, *part.tolist())
    found = lot(store).attributes["mottle"]
    assert (found.mean, found.std) == pytest.approx((1000000.2, 0.1), abs=1e-8)


def test_two_lots_differ_by_welchs_interval_of_their_page_means(store):
    first, second = [1.0, 1.3, 1.1, 1.6], [2.0, 2.9, 2.2, 2.4, 3.1, 1.8]
    for name, means in (("a", first), ("b", second)):
        for mean in means:
            add(store, mean - 0.5, mean + 0.5, lot=name)
    gap = compare(store, "a", "b").differences["mottle"]
    interval = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (gap.value - gap.half_width, gap.value + gap.half_width) == pytest.approx(interval)
    add(store, 9, lot="lone", edition="2012")
    lone = compare(store, "a", "lone")
    assert (gap.is_clear, lone.differences["mottle"].is_clear) == (True, None)
    assert "different ways" in lone.warnings[0]


def test_a_page_set_aside_leaves_its_lot_and_its_reasons_stay(store):
    good, torn = add(store, 1), add(store, 9)
    store.summaries.set_standing(torn, "set_aside", "torn")
    assert (lot(store).verdict, lot(store).attributes["mottle"].max) == ("pass", 1)
    with pytest.raises(InputError, match="set aside already"):
        store.summaries.set_standing(torn, "set_aside", "twice")
    store.summaries.set_standing(good, "set_aside", "creased")
    assert (lot(store).verdict, lot(store).set_aside) == ("not_measured", 2)
    store.summaries.set_standing(torn, "counted", "the wrong sheet")
    assert lot(store).verdict == "fail"
    assert [each.reason for each in store.summaries.remarks_on(torn)] == ["torn", "the wrong sheet"]


def test_a_page_measured_again_counts_once_and_stays_set_aside(store):
    first, torn = add(store, 9), add(store, 9)
    store.summaries.set_standing(torn, "set_aside", "torn")
    for page in (first, torn):
        add(store, 2, scan_id=scan_of(store, page))
    found = lot(store)
    assert (found.pages, found.set_aside, found.attributes["mottle"].mean) == (1, 1, 2)
    with pytest.raises(InputError, match="measured again"):
        store.summaries.set_standing(first, "set_aside", "too late")


def test_a_lot_with_a_scan_unmeasured_is_no_plain_pass(store):
    add(store, 1)
    assert lot(store).verdict == "pass"
    store_scan(store, b"still queued", lot="a")
    assert (lot(store).verdict, lot(store).unmeasured) == ("pass_with_doubts", 1)


def test_a_page_that_escaped_the_limits_keeps_its_lot_from_passing(store):
    stored(store, {"mottle": [9]}, lot="a")
    assert lot(store).verdict == "no_limits"
    add(store, 1)
    assert lot(store).verdict == "not_measured"


def test_a_check_that_fails_after_a_batch_puts_its_passes_in_doubt(store):
    page, _ = add(store, 1), add(store, 1, lot="b")
    with store.database.reading() as connection:
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")  # the check itself is not needed
        connection.execute(schema.flags.insert().values(scan_id=scan_of(store, page), check_id="c"))
    assert (lot(store).verdict, lot(store, "b").verdict) == ("pass_with_doubts", "pass")
    assert store.summaries.find(page.id).doubts == ["check_failed_after_batch"]
    counts = store.summaries.count_by_verdict()
    assert (counts["pass"], counts["pass_with_doubts"]) == (1, 1)


def test_lists_lots_and_trends_read_no_records_body(store):
    add(store, 1, 3, printer="p")
    with store.database.writing() as connection:
        connection.execute(schema.records.update().values(body="unreadable"))
    assert lot(store).attributes["mottle"].mean == 2
    assert store.summaries.newest(1)[0].verdict == "pass"
    assert control_charts(store, "p")["mottle"].points[0].value == 2


def test_control_limits_are_those_of_nists_flow_rate_example():
    """NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2."""
    centre, sigma = control_limits([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1])
    assert (centre - 3 * sigma, centre + 3 * sigma) == pytest.approx((45.8159, 55.8041), abs=1e-4)


@pytest.mark.parametrize(
    ("sigmas", "has_drifted"),
    [([9, 9], 0), ([4, 4, 4], 1), ([4, -4, 4], 0), ([-1.1] * 8, 1), ([0] + [1.1] * 7, 0)],
)
def test_drift_is_a_run_on_one_side(sigmas, has_drifted):
    assert bool(drift([10 + 2 * each for each in sigmas], 10, 2)) == has_drifted


def test_each_printer_is_charted_against_its_own_first_pages(store):
    for value in [1.0, 1.1] * 10 + [2.0] * 3:
        add(store, value, printer="p")
    add(store, 50, printer="q")
    chart = control_charts(store, "p")["mottle"]
    assert (chart.centre, chart.sigma) == pytest.approx((1.05, 0.1 / 1.128))
    assert "above" in chart.drift
    assert control_charts(store, "q")["mottle"].centre is None
    restart_baseline(store, "p")
    add(store, 2.5, printer="p")
    assert [each.value for each in control_charts(store, "p")["mottle"].points] == [2.5]


def test_only_a_spot_that_three_sheets_share_on_one_glass_is_dust(store):
    def sheet(*places, **more):
        spots = [{"x_mm": x, "y_mm": y, "area_um2": 2e4} for x, y in places]
        return stored(store, {"background_extraneous_mark": [{"value": 0, "spots": spots}]}, **more)

    first = sheet((10, 10), (30, 30))
    sheet((10.02, 10), (30, 30))
    sheet((10, 10), (30, 30), origin={"watch": {"folder": "another scanner"}})
    assert likely_dust(store.database, first.number) == []
    sheet((10, 9.97), (30.4, 30))
    assert [(d.x_mm, d.sheets) for d in likely_dust(store.database, first.number)] == [(10, 3)]
