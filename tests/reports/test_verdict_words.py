"""What the heads of reports say of lots, pages and comparisons."""

import pytest

from printgauge.reports.comparison_report import comparison_gist
from printgauge.reports.document import STANDING_TITLE
from printgauge.reports.formats.render import rendered
from printgauge.reports.lot_report import lot_gist, lot_report
from printgauge.reports.page_report import page_report
from printgauge.reports.plain_words import without_commands
from printgauge.store import schema
from printgauge.store.statistics.comparison import paired
from printgauge.store.statistics.lots import list_lots
from support.lots import MATCHED, defect, stored, tones

SPEC = MATCHED | {"spec_version": 2}
RULES = [{"attribute": "mottle", "max": 9}, {"attribute": "graininess", "max": 1}]


@pytest.fixture
def store(open_store):
    return open_store("data")


def sheet(store, lot, grain=0.5, rules=RULES, **fields):
    rules = [each | {"uncertainty": 0} for each in rules]
    values = {"mottle": [1], "graininess": [grain]}
    return stored(store, values, lot=lot, rules=rules, reference=SPEC, **fields)


def section(document, title):
    return next(each for each in document.sections if each.title.startswith(title))


def test_a_comparison_leads_with_verdicts_and_defects(store):
    for _ in range(2):
        sheet(store, "a")
        sheet(store, "b", defects=[defect(1)])
    lead = comparison_gist(store, paired(store, "lot", "a", "b")).findings[0]
    assert lead == "In a (A), both pages pass. In b (B), both pages fail for defects."


def test_a_failed_lot_says_why_under_which_spec_and_shows_its_worst_page(store):
    sheet(store, "a")
    sheet(store, "a", name="faint", defects=[defect(2, "streak", 0.02)])
    sheet(store, "a", 3, name="grainy")
    report = lot_report(store, "a", None, None)
    assert report.findings[:2] == [
        "2 of 3 pages fail: 1 for defects, and 1 for graininess.",
        "Spec: job 47, version 2.",
    ]
    assert report.sections[0].title == "The worst page: grainy"


def test_an_earlier_summary_gets_its_specs_version_from_the_record(store):
    sheet(store, "a")
    with store.database.writing() as connection:
        facts = connection.execute(schema.summaries.select()).one().facts
        del facts["spec_version"]
        connection.execute(schema.summaries.update().values(facts=facts))
    assert "Spec: job 47, version 2." in lot_gist(store, "a").findings


def test_failed_limits_come_first_and_standing_doubts_last(store):
    page = sheet(store, "a", 3, deviations=["low_resolution", "resampled"])
    of_page = page_report(store, page, None, None)
    assert section(of_page, "Limits").blocks[0].rows[0][0].startswith("Graininess")
    for report in (of_page, lot_report(store, "a", None, None)):
        head, last = " ".join(report.findings), report.sections[-1]
        assert ("about resampled" in head, "about low_resolution" in head) == (True, False)
        assert last.title == STANDING_TITLE
        assert "about low_resolution" in last.blocks[0].lines[0]


def test_a_pass_by_defects_alone_says_so(store):
    sheet(store, "full")
    sheet(store, "failed", rules=[], defects=[defect(1)])
    sheet(store, "bare")
    page = sheet(store, "bare", rules=[])
    marked = {each.lot: each.is_defects_only for each in list_lots(store.database)}
    assert marked == {"full": False, "failed": False, "bare": True}
    for report in (page_report(store, page, None, None), lot_gist(store, "bare")):
        text = rendered(report, "html").decode()
        assert ("Pass: defects only" in text, "Only defects were judged" in text) == (True, True)


def test_a_pages_histograms_keep_a_solid_apart_from_a_tint(store):
    page = stored(store, {"large_area_darkness": tones(1.69, 1.71, 0.29, 0.31)})
    plots = section(page_report(store, page, None, None), "Distributions").blocks[0].plots
    assert [each.title.split(": ")[1] for each in plots] == ["Solid (1.70 D)", "Tint (0.30 D)"]


def test_stored_jargon_is_put_in_plain_words():
    said = without_commands("no measured OECF; code values are taken as sRGB")
    assert said == "the scanner's tones are not calibrated, so they are taken as sRGB"
    assert without_commands("No measured MTF; lines are blurred.").startswith("The scanner's")
