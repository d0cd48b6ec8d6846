import csv
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import jsonschema
import pypdfium2
import pytest

from printgauge.reports.check_plots import place_in_window
from printgauge.reports.exports import as_csv, as_json_lines, record_schema
from printgauge.reports.formats.render import rendered
from printgauge.reports.lot_report import lot_report
from printgauge.reports.page_report import page_report
from printgauge.store.store import Store
from support.lots import stored

SCHEMA_FILE = Path(__file__).parents[2] / "docs" / "record.schema.json"
RULES = [{"attribute": "mottle", "max": 5}]
MARKUP = '<img src="x"> & <b>$y$'


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


class Html(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.text, self.links = "", []
        self.feed(content.decode())

    def handle_data(self, data):
        self.text += f" {data}"

    def handle_starttag(self, tag, attrs):
        self.links += [value for name, value in attrs if name in ("src", "href")]


def text_of(document, suffix):
    content = rendered(document, suffix)
    if suffix == "html":
        assert all(link.startswith("data:image/") for link in Html(content).links)
        return " ".join(Html(content).text.split())
    pages = (each.get_textpage().get_text_bounded() for each in pypdfium2.PdfDocument(content))
    return " ".join(" ".join(pages).split())


@pytest.mark.parametrize("suffix", ["html", "pdf"])
def test_a_lots_report_has_what_clause_4_1_asks_for(store, suffix):
    about = {"lot": MARKUP, "operator": "shift A", "rules": RULES, "deviations": ["uncalibrated"]}
    for name, values in (("one", (1, 2, 3)), ("two", (4, 6)), ("three", (8,)), ("four", (99,))):
        last = stored(store, {"mottle": values}, name=name, **about)
    store.summaries.set_standing(last, "set_aside", "coffee stain")
    text = text_of(lot_report(store, MARKUP, "the lab", "a trial"), suffix)
    for words in (MARKUP, "the lab", "a trial", "shift A", "2026-01-01", "coffee stain"):
        assert words in text
    for words in ("Fail", "about uncalibrated", "whole-page", "No conformance results"):
        assert words in text
    assert "Mottle, % Tint 3 1–3 4.000 2.608 1.000 8.000 3.000" in text  # the worked example
    assert "two Tint 2 5.000 1.414 4.000 6.000" in text
    assert "99.000" not in text


def test_a_pages_report_says_its_doubts_and_what_it_lacks(store):
    page = stored(store, {"mottle": [1, 2]}, rules=RULES, state="overdue")
    text = text_of(page_report(store, page, None, None), "pdf")
    assert re.search(
        "Pass with doubts Doubt: .*overdue.*Not measured: large area.*No overlay", text
    )


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers(store):
    names = {"name": "=1+1", "lot": " @SUM(A1)", "operator": "-2", "printer": 'a;=b,"印"'}
    stored(store, {"banding": [-1, -2]}, **names)
    content = b"".join(as_csv(store.summaries.every())).decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(content), quoting=csv.QUOTE_NONNUMERIC)
    assert [row[key] for key in names] == ["'=1+1", "' @SUM(A1)", "'-2", 'a;=b,"印"']
    assert (row["banding_mean"], row["mottle_n"], row["mottle_mean"]) == (-1.5, 0, "")


def test_the_published_schema_is_current():
    """`make docs/record.schema.json` writes it anew."""
    assert json.loads(SCHEMA_FILE.read_text("utf-8")) == json.loads(record_schema())


def test_exported_records_meet_the_schema_and_say_how_they_stand_now(store):
    page = stored(store, {"mottle": [1]}, rules=RULES)
    store.summaries.set_standing(page, "set_aside", "torn")
    [record] = map(json.loads, as_json_lines(store, store.summaries.every()))
    schema = json.loads(SCHEMA_FILE.read_text("utf-8"))
    jsonschema.validate(record, schema)
    assert record["now"]["standing"] == "set_aside"
    record["attributes"]["mottle"]["samples"][0]["value"] = "1"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(record, schema)


@pytest.mark.parametrize(
    ("value", "low", "high", "place"),
    [(4, 1, 5, 0.5), (0, 1, 5, -1.5), (1, None, 4, 0.25), (1, 2, None, -2), (0, None, 0, None)],
)
def test_a_tests_place_is_beyond_one_only_outside_its_window(value, low, high, place):
    assert place_in_window({"value": value, "low": low, "high": high, "margin": 0}) == place


def test_a_lot_with_banding_states_the_question_about_it(open_store):
    from printgauge.reports.lot_report import lot_report

    store = open_store("banded")
    for lot, values in (("plain", {"mottle": [1]}), ("banded", {"banding": [4]})):
        stored(store, values, lot=lot)
        text = repr(lot_report(store, lot, None, None))
        assert ("has not passed the conformance" in text, "3.46" in text) == (True, lot == "banded")
