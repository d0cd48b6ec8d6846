import json
import sys

import pypdfium2
import pytest

from printgauge.cli.main import main
from printgauge.reports.certificate import certificate
from printgauge.reports.document import Plots
from printgauge.store.checks import StoredCheck
from printgauge.store.store import Store
from support.lots import rules, stored
from support.station import SIMULATOR, FakeClock

RULES = [{"attribute": "mottle", "max": 5, "uncertainty": 0}]


@pytest.fixture
def store(tmp_path):
    (tmp_path / "config.toml").write_text("")
    with Store(tmp_path / "data", clock=FakeClock()) as store:
        yield store


@pytest.fixture
def run(monkeypatch, capsys, tmp_path, store):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["printgauge", *arguments])
        with pytest.raises(SystemExit) as caught:
            main()
        printed = capsys.readouterr()
        return caught.value.code, printed.out + printed.err

    return run


def add_check(store, value, **more):
    """A document scanner's run of one test, whose limit is 10."""
    from printgauge.calibration.qualification.document.check import DocumentResult
    from printgauge.calibration.results import conclusion, judged

    rows = [judged("frame", "skew", value, high=10, unit="deg")]
    result = DocumentResult(basis="a limit", scans=1, **conclusion(rows), **more)
    store.database.clock.advance(days=1)
    now = store.database.clock()
    check = StoredCheck(
        id=f"c{value}",
        kind=result.check,
        source="scanner",
        form=None,
        cause="command",
        job_id=store.jobs.add("scanner", "check", "command"),
        page=0,
        scanned_at=now,
        finished_at=now,
        verdict=result.verdict,
        reason=result.reason,
        calibration_id=None,
        setup={},
        scan_ids=[],
    )
    store.checks.add(check, result.model_dump_json())
    return check


def test_the_status_follows_the_lots_verdict_as_a_page_is_set_aside(run, store):
    stored(store, {"mottle": [1, 3]}, lot="[red]a", rules=RULES)
    torn = stored(store, {"mottle": [9]}, lot="[red]a", rules=RULES)
    status, text = run("report", "--lot", "[red]a")
    assert (status, "Verdict: Fail" in text, "[red]a" in text) == (1, True, True)
    assert run("records", torn.id[:8], "--set-aside", "torn")[1].endswith(": torn\n")
    assert "Set aside" in run("records")[1]
    status, text = run("report", "--lot", "[red]a", "--json")
    assert (status, json.loads(text)["attributes"]["mottle"]["mean"]) == (0, 2)
    assert json.loads(run("report", "--json")[1])["set_aside"] == 1
    assert run("report", "--lot", "[red]a", "-o", "a.JSONL")[0] == 0
    lines = (store.folder.parent / "a.JSONL").read_text().splitlines()
    assert [json.loads(each)["now"]["standing"] for each in lines] == ["counted", "set_aside"]


def test_printers_are_compared_and_samples_exported(run, store, tmp_path):
    for printer, width in (("p", 199), ("p", 201), ("q", 239), ("q", 241)):
        stored(store, {"line_width": rules(width, 900)}, printer=printer)
    status, text = run("report", "--printer", "p", "--against", "q")
    assert (status, "B is wider in line width (240.0 against 200.0 µm" in text) == (0, True)
    assert run("report", "--rows", "samples", "-o", "all.csv")[0] == 0
    assert len((tmp_path / "all.csv").read_text("utf-8").splitlines()) == 1 + 8


def test_a_doubtful_pass_is_not_status_0(run, store):
    page = stored(store, {"mottle": [1]}, rules=RULES, state="overdue")
    status, text = run("report", page.id)
    assert (status, "overdue" in text) == (1, True)


def test_scan_takes_labels_and_ends_by_the_verdict(run, tmp_path):
    settings = 'printer = "press 1"\noperator = "shift A"\n[storage]\nmin_free_gib = 0\n'
    limit = '[[limits.rules]]\nattribute = "Banding"\nmax = 3'
    (tmp_path / "config.toml").write_text(SIMULATOR + settings + limit)
    status, text = run("scan", "--operator", "shift B", "--json")
    record = json.loads(text)
    assert (record["operator"], record["printer"]) == ("shift B", "press 1")
    assert (status, record["judgement"]["verdict"]) == (1, "not_measured")


def test_a_failed_check_gets_no_certificate_of_passing(run, store, tmp_path):
    add_check(store, 2)
    add_check(store, 12)
    assert run("report", "--check", "c2", "-o", "good.html")[0] == 0
    assert "<p>Certificate</p>" in (tmp_path / "good.html").read_text()
    assert run("report", "--check", "document-scanner", "-o", "bad.pdf")[0] == 1
    text = pypdfium2.PdfDocument(tmp_path / "bad.pdf")[0].get_textpage().get_text_bounded()
    assert ("DID NOT PASS" in text, "Frame: skew ° 12 – 10 -2" in text) == (True, True)


def test_a_checks_history_holds_the_like_runs_up_to_it(store):
    other = {"conditions": {"target": "another", "spi": (300, 300), "mode": "grey"}}
    runs = [
        add_check(store, 2),
        add_check(store, 7, **other),
        *(add_check(store, v) for v in (3, 4)),
    ]
    document = certificate(store, runs[2], "Document scanner", None)
    *_, history = (b for each in document.sections for b in each.blocks if isinstance(b, Plots))
    [plot] = history.plots
    assert plot.series[0].y == [2, 3]
    assert {each.label: each.at for each in plot.marks} == {"limit": 10, "first run": 2}


@pytest.mark.parametrize(
    ("settings", "arguments", "words"),
    [
        ("", "report --lot none", "it has no page"),
        ("", "report --lot none -o a.csv", "it has no page"),
        ("", "report abc --lot a", "one thing"),
        ("", "report --against a", "add --lot"),
        ("", "report --paper a", "add --against"),
        ("", "report --rows samples", "is for CSV"),
        ("", "report -o a.pdf", "nothing to report"),
        ("", "report -o a.xlsx", ".html, .pdf"),
        ("", "report -o no/a.csv", "no folder"),
        ("", "report --check conformance", "never run"),
        ("", "records --set-aside torn", "one record's id"),
        ("[[limits.rules]]\nattribute = 'grain'\nmax = 1", "report", "mean 'graininess'"),
        ("[[limits.rules]]\nattribute = 'mottle'\nmx = 1", "report", "'limits.rules.max'"),
        ("[[limits.rules]]\nattribute = 'mottle'", "report", "a min, a max"),
        ("[[limits.rules]]\nattribute = 'mottle'\nmax = nan", "report", "finite"),
        ("[[limits.rules]]\nmax = 1", "report", "an `attribute`"),
        ("[sampling]\nseed = 1", "run", 'scheme = "random"'),
    ],
)
def test_bad_input_is_explained(run, tmp_path, monkeypatch, settings, arguments, words):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (tmp_path / "config.toml").write_text(settings)
    status, text = run(*arguments.split())
    assert (status, words in text) == (2, True), text
