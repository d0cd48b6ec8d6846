"""Finding pages, and correcting their labels."""

import csv
import io
import json

import pytest

from printgauge.daemon.check_client import outdated_scans
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.recovery import rebuild
from printgauge.daemon.upkeep.drift import DriftWatch
from printgauge.store.backup import back_up
from printgauge.store.json_lines import export_new_records
from support.fleet import stored_check
from support.lots import stored
from support.station import drain, page, records_of

API = "/api/v1"
PASSING = {"rules": [{"attribute": "mottle", "max": 2, "uncertainty": 0}]}
# The blank page has a density of about 0.085: press 1 passes it, and press 2 fails it.
PRESSES = "".join(
    f'[[limits.rules]]\nattribute = "background_darkness"\nprinter = "{name}"\nmax = {most}\n'
    for name, most in (("press 1", 0.2), ("press 2", 0.01))
)
PASSED, UNJUDGED = "pass_with_doubts", "judged_for_other_printer"  # it is not calibrated


def correct(client, *ids, **labels):
    body = {"pages": ids, "labels": labels, "reason": "wrong ticket", "corrected_by": "Ann"}
    return client.post(f"{API}/pages/corrections", json=body)


def listed(client, **query):
    answer = client.get(f"{API}/pages", params=query)
    assert answer.is_success, answer.text
    return answer.json()


def counted(client):
    return [each for each in listed(client)[::-1] if each["standing"] == "counted"]


def upload(station, client, content=None, **labels):
    """The ids of its pages."""
    about, content = {"name": "p.tif", **labels}, content or page(spi=150)
    scan_id = client.post(f"{API}/uploads", params=about, content=content).json()["scan_id"]
    drain(Measuring(station))
    return [each["id"] for each in client.get(f"{API}/uploads/{scan_id}").json()["pages"]]


def test_pages_are_found_by_every_word_in_any_case_and_by_verdict(connect):
    station, client = connect()
    store = station.store
    first = stored(store, {"mottle": [1]}, name="a", lot="Öl 100%", paper="matt", **PASSING)
    stored(store, {"mottle": [3]}, name="b", lot="Öl 1000", printer="press_1", **PASSING)
    flagged = stored(store, {"mottle": [1]}, name="c", operator="Ann", **PASSING)
    stored_check(store, {"line": 120}, flagged=[store.record(flagged.number).scan_id])
    store.summaries.set_standing(stored(store, name="d"), "set_aside", "creased")
    for query, names in [
        ({"search": "öL"}, "ba"),
        ({"search": "MATT öl"}, "a"),
        ({"search": "%"}, "a"),
        ({"search": "_"}, "b"),
        ({"search": "ann"}, "c"),
        ({"search": "' OR 1=1 --"}, ""),
        ({"search": first.id[:8]}, "a"),
        ({"search": "öl", "before": 2}, "a"),
        ({"search": "öl", "shown_as": "fail"}, "b"),
        ({"shown_as": "pass"}, "a"),
        ({"shown_as": "pass_with_doubts"}, "c"),
        ({"shown_as": "no_limits"}, ""),
        ({"shown_as": "set_aside"}, "d"),
    ]:
        assert "".join(each["name"] for each in listed(client, **query)) == names, query


def test_lots_reports_and_exports_follow_a_correction_and_the_record_does_not(connect):
    station, client = connect()
    store = station.store
    stored(store, {"mottle": [1]}, lot="A", **PASSING)
    bad = stored(store, {"mottle": [3]}, lot="A", operator="Bo", printer="press 1", **PASSING)
    body = store.body(bad.number)
    assert correct(client, bad.id, lot="B", paper="=matt", operator=None).status_code == 201

    assert store.body(bad.number) == body
    lots = {e["lot"]: (e["verdict"], e["pages"]) for e in client.get(f"{API}/lots").json()}
    assert lots == {"A": ("pass", 1), "B": ("fail", 1)}
    assert [each.number for each in store.records(lot="B")] == [bad.number]
    (row,) = csv.DictReader(io.StringIO(client.get(f"{API}/export?lot=B").text))
    labels = ("lot", "operator", "printer", "paper")
    assert [row[key] for key in labels] == ["B", "", "press 1", "'=matt"]
    line = json.loads(client.get(f"{API}/export?lot=B&format=jsonl").text)
    assert (line["lot"], line["now"]["lot"]) == ("A", "B")
    told = "by Ann: lot from “A” to “B”, operator from “Bo” to none, paper from none to “=matt”"
    assert told in client.get(f"{API}/pages/{bad.id}/report?format=html").text
    left = client.get(f"{API}/lots/report?lot=A&format=html").text
    assert (told in left, "by a correction, and not counted: 1" in left) == (True, True)


def test_a_correction_that_cannot_be_made_changes_no_page(connect):
    station, client = connect()
    store = station.store
    sound, old = stored(store, lot="A"), stored(store, lot="A")
    stored(store, lot="A", scan_id=store.record(old.number).scan_id)
    for answer, status, cause in [
        (correct(client, sound.id, old.id, lot="B"), 400, "measured again"),
        (correct(client, sound.id, "nothing", lot="B"), 404, "no record"),
        (correct(client, sound.id, lot="A"), 400, "nothing would change"),
        (correct(client, sound.id, lot="a\nb"), 422, "printable"),
        (correct(client, sound.id, verdict="pass"), 422, "verdict"),
    ]:
        assert (answer.status_code, cause in answer.text) == (status, True), answer.text
    assert ({each["lot"] for each in listed(client)}, store.corrections.count()) == ({"A"}, 0)


def test_a_page_of_another_printer_is_judged_again_and_does_not_pass_meanwhile(connect):
    station, client = connect(PRESSES)
    ids = upload(station, client, page(spi=150, pages=2), lot="A", printer="press 1", paper="matt")
    assert [each["verdict"] for each in counted(client)] == [PASSED, PASSED]
    correct(client, ids[1], printer="press 2", lot="B")
    waiting = client.get(f"{API}/pages/{ids[1]}").json()
    assert (waiting["page"]["verdict"], waiting["page"]["doubts"][-1]) == ("not_measured", UNJUDGED)
    assert "The limits shown are those for press 1" in " ".join(waiting["findings"])
    assert "printer was corrected" in client.get("/views/lot?lot=B").text
    assert len(outdated_scans(station.settings, station.store, station.store.records())[0]) == 1

    drain(Measuring(station))
    other, judged = counted(client)
    assert (other["id"], judged["verdict"], UNJUDGED in judged["doubts"]) == (ids[0], "fail", False)
    record = records_of(station.store)[-1]
    wanted = {"lot": "B", "printer": "press 2", "paper": "matt", "supersedes": ids[1]}
    assert record.items() >= wanted.items()
    assert client.get(f"{API}/pages/{ids[1]}").json()["newest_id"] == record["id"]
    assert len(client.get(f"{API}/pages/{record['id']}").json()["corrections"]) == 1
    assert outdated_scans(station.settings, station.store, station.store.records()) == ([], [])


@pytest.mark.parametrize(
    ("old", "new", "before", "after"),
    [
        ("press 2", "press 1", "fail", "fail"),
        ("press 1", None, PASSED, "not_measured"),
        ("press 3", "press 2", "no_limits", "not_measured"),
    ],
)
def test_with_its_scan_gone_such_a_page_stays_in_doubt(connect, old, new, before, after):
    station, client = connect(PRESSES)
    (record_id,) = upload(station, client, printer=old)
    assert station.store.scans.remove_file(station.store.scans.kept()[0])
    for labels, verdict, is_doubted in [
        ({"printer": new}, after, True),
        ({"lot": "B"}, after, True),
        ({"printer": old}, before, False),
    ]:
        correct(client, record_id, **labels)
        (now,) = listed(client)
        assert (now["verdict"], UNJUDGED in now["doubts"]) == (verdict, is_doubted)
    assert station.store.jobs.unfinished("measure") == []


def test_a_misspelt_printer_with_no_limits_of_its_own_keeps_its_verdict(connect):
    station, client = connect(PRESSES)
    passed = stored(station.store, {"mottle": [1]}, printer="prss 3", **PASSING)
    station.alerts.report("drift:prss 3", "it has drifted")
    correct(client, passed.id, printer="press 3")
    correct(client, passed.id, lot="B")
    DriftWatch(station).step()
    assert (listed(client)[0]["verdict"], station.store.jobs.unfinished("measure")) == ("pass", [])
    assert (client.get(f"{API}/printers").json(), station.alerts.active()) == (["press 3"], {})


def test_a_moved_page_is_never_counted_twice(connect):
    station, client = connect()
    (first,) = upload(station, client, lot="A")
    correct(client, first, lot="B")
    assert upload(station, client, lot="B") == []
    (second,) = upload(station, client, lot="C")
    assert "has the same page already" in correct(client, second, lot="B").text
    assert [each["lot"] for each in counted(client)] == ["B", "C"]


@pytest.mark.parametrize("has_backup", [False, True])
def test_a_rebuild_follows_corrections(connect, tmp_path, has_backup):
    station, client = connect(PRESSES)
    (first,) = upload(station, client, lot="A", printer="press 1", paper="matt")
    (second,) = upload(station, client, lot="B")
    correct(client, second, lot="C")
    back_up(station.store, tmp_path / "backup")
    correct(client, first, lot="B", printer="press 2")
    export_new_records(station.store)
    history = station.store.corrections.numbered(0)
    station.store.database.close()
    station.store.database.path.unlink()

    rebuild(station.settings, tmp_path / "backup" if has_backup else None)
    station, client = connect(PRESSES)
    assert [(e["lot"], e["printer"], e["paper"], e["verdict"]) for e in counted(client)] == [
        ("B", "press 2", "matt", "not_measured"),
        ("C", None, None, "no_limits"),
    ]
    assert station.store.corrections.numbered(0) == history


def test_the_command_corrects_labels_and_shows_their_history(make_station, printgauge):
    store = make_station().store
    wrong = stored(store, lot="A", paper="matt")
    asked = ("relabel", wrong.id[:6], "--reason", "wrong ticket")
    assert printgauge(*asked)[0] == 2
    assert printgauge(*asked, "--lot", "B", "--paper", "")[0] == 0
    now = store.summaries.numbered(wrong.number)
    assert (now.lot, now.paper) == ("B", None)
    assert "lot from “A” to “B”" in printgauge("records", wrong.id)[1]
