"""A station that keeps specs, from the command that adds one to the record and the backup."""

import json
import shutil

import pytest

from printgauge.daemon.doctor.station import examine
from printgauge.daemon.measuring.worker import Measuring
from printgauge.store.backup import back_up
from printgauge.store.store import Store
from support.artwork import DATE, write_pdf
from support.station import drain, page, records_of, store_scan

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def station(make_station, printgauge, artwork):
    made = make_station()
    assert printgauge("spec", "add", "job 47", "--reference", artwork)[0] == 0
    return made


def measured(station, content, spec=None):
    store_scan(station.store, content, "p.png", origin={"labels": {"spec": spec}})
    drain(Measuring(station))
    return records_of(station.store)


def test_a_page_finds_its_spec_and_is_judged_by_it(station, printgauge, job, tmp_path):
    other = write_pdf(tmp_path / "other.pdf", [{"prose": "Nuts and washers, by the gross."}])
    for name in ("job 46", "job 48"):
        printgauge("spec", "add", name, "--reference", other)
    measured(station, (job / "good.png").read_bytes())
    records = measured(station, (job / "spoilt.png").read_bytes())
    assert [(r["reference"]["spec"], len(r["defects"])) for r in records] == [
        ("job 47", 0),
        ("job 47", 1),
    ]
    assert [r["judgement"]["verdict"] for r in records] == ["pass", "fail"]
    assert printgauge("report", "-o", "all.csv")[0] == 0
    assert '"job 47",1' in (tmp_path / "all.csv").read_text("utf-8-sig")


def test_a_spec_that_is_named_is_the_only_one_tried(station, printgauge, job, tmp_path):
    printgauge(
        "spec", "add", "reprint", "--reference", write_pdf(tmp_path / "b.pdf", [{"tint": 0}])
    )
    (record,) = measured(station, (job / "good.png").read_bytes(), "reprint")
    assert (record["reference"]["spec"], record["judgement"]["verdict"]) == ("reprint", "fail")


@pytest.mark.parametrize(
    ("text", "verdict"), [("", "fail"), ("[measure]\nrequire_spec = false", "no_limits")]
)
def test_a_page_of_no_spec_fails_unless_that_is_allowed(station, make_station, text, verdict):
    (record,) = measured(make_station(text), page())
    assert record["judgement"]["verdict"] == verdict


def test_a_change_is_a_new_version_and_the_old_one_stays(station, printgauge):
    zone = ",".join(map(str, DATE))
    assert printgauge("spec", "add", "job 47", "--variable-zone", zone)[0] == 0
    shown = [
        json.loads(printgauge("spec", "show", "job 47", "--version", n, "--json")[1])
        for n in (1, 2)
    ]
    assert [each["variable_zones"] for each in shown] == [[], [zone]]
    assert shown[0]["references"] == shown[1]["references"]
    printgauge("spec", "retire", "job 47")
    assert "job 47, version 3: retired" in printgauge("spec", "list")[1]
    assert measured(station, page())[0]["reference"] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "new"], "--reference"),
        (["add", "new", "--reference", "config.toml"], "config.toml"),
        (["add", "job 47", "--variable-zone", "500,500,9,9"], "lies on no page"),
        (["show", "job 74"], "there is none"),
    ],
)
def test_a_bad_spec_is_refused_and_changes_nothing(station, printgauge, arguments, cause):
    status, _, errors = printgauge("spec", *arguments)
    assert (status, cause in errors, len(station.store.specs.every_version())) == (2, True, 1)


def test_a_page_waits_for_a_spec_that_is_unknown(make_station, printgauge, job, clock, artwork):
    station = make_station('[scanner]\nspec = "job 99"')
    assert measured(station, (job / "good.png").read_bytes(), "job 99") == []
    assert "job 99" in station.alerts.active()["spec"]
    printgauge("spec", "add", "job 99", "--reference", artwork)
    clock.advance(hours=1)
    drain(Measuring(station))
    assert [each["reference"]["spec"] for each in records_of(station.store)] == ["job 99"]
    assert "spec" not in station.alerts.active()


def test_a_page_waits_for_a_reference_that_is_damaged(station, printgauge, job, clock, artwork):
    from printgauge.inspection.references import reference

    shutil.rmtree(station.store.folder / "cache")
    for remembered in (reference._packed, reference._fingerprints):
        remembered.cache_clear()
    next((station.store.folder / "references").iterdir()).write_bytes(b"rot")
    assert measured(station, (job / "good.png").read_bytes()) == []
    assert "job.pdf" in station.alerts.active()["spec"]
    assert any("job.pdf" in each.message for each in examine(station.settings))
    printgauge("spec", "add", "job 47", "--reference", artwork)
    clock.advance(hours=1)
    drain(Measuring(station))
    assert [each["judgement"]["verdict"] for each in records_of(station.store)] == ["pass"]


def test_a_backup_has_the_specs_with_their_files(station, artwork, tmp_path):
    assert back_up(station.store, tmp_path / "copy").damaged_references == []
    with Store(tmp_path / "copy", create=False) as copy:
        (reference,) = copy.specs.references_of(copy.specs.get("job 47"))
    assert reference.path.read_bytes() == artwork.read_bytes()
    assert reference.path.is_relative_to(tmp_path / "copy")
