"""Changing a spec through the API, on pages with planted values."""

from functools import partial

import pytest
from fastapi.testclient import TestClient

from printgauge.daemon.measuring.worker import Measuring
from printgauge.web import viewer, viewer_process
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from support.lots import job_fields, sheet_of_job
from support.station import InProcess, drain, records_of, store_scan

WHO = {"spec": "job 47", "by": "Ana"}
EMPTY = {"spec": "job 47", "variable_zones": [], "regions": [], "limits": [], "defect_limits": []}
DARK = {"attribute": "large_area_darkness", "region": "solid-1", "min": 1.45}


@pytest.fixture
def station(make_station, in_process, monkeypatch, clock):
    monkeypatch.setattr(viewer, "Store", partial(viewer.Store, clock=clock))
    monkeypatch.setattr(viewer_process, "Child", InProcess)
    return make_station('[[limits.rules]]\nattribute = "graininess"\nmax = 1.5')


@pytest.fixture
def client(station):
    app = make_app(station, viewer_process.ViewerProcess(station), Rules(None, 2**18))
    return TestClient(app, base_url="http://localhost/api/v1/")


def upload(client, content, **about):
    return client.post("specs/references", params=WHO | {"name": "j.pdf"} | about, content=content)


@pytest.fixture
def on(client, artwork):
    """The one page of the spec's reference."""
    return {
        "sha256": upload(client, artwork.read_bytes()).json()["references"][0]["sha256"],
        "page": 1,
    }


@pytest.fixture
def add_page(station, on):
    reference = job_fields()["reference"] | on
    return lambda *values, **more: sheet_of_job(station.store, *values, reference=reference, **more)


def save(client, version, **parts):
    return client.post(
        "specs/versions", json={"by": "Bo", "edit": EMPTY | {"version": version} | parts}
    )


def test_a_trial_tells_which_pages_would_fail_and_stores_nothing(client, station, add_page):
    for values in ((1.5,), (1.46,), (1.4,), (1.5, 200, 2.0)):
        add_page(*values)
    station.store.summaries.set_standing(add_page(1.0), "set_aside", "creased")
    tried = client.post(
        "specs/trial", json={"edit": EMPTY | {"version": 1, "limits": [DARK]}}
    ).json()
    assert [each["would_be"] for each in tried] == ["fail", "fail", "too_close", "pass"]
    assert "at least 1.45 D; measured 1.400 ± 0.026" in tried[1]["reasons"][0]
    assert {each["verdict"] for each in tried} == {"pass"}
    assert station.store.specs.get("job 47").version == 1


def test_each_change_is_a_version_with_who_and_when(client, clock, add_page):
    for _ in range(3):
        add_page(lot="good")
    assert client.post("specs/learning", json=WHO | {"lot": "good"}).status_code == 201
    clock.advance(hours=1)
    limits = save(client, 2, limits=[DARK, 2]).json()["criteria"]["limits"]
    assert [(e["region"], bool(e["learnt"])) for e in limits] == [
        ("solid-1", False),
        ("tint-1", True),
    ]
    assert "version 3 by now" in save(client, 2).json()["detail"]
    again = client.post("specs/learning", json=WHO | {"lot": "good"}).json()["criteria"]["limits"]
    assert [bool(each["learnt"]) for each in again] == [False, True, True, True]
    client.post("specs/retirement", json=WHO)
    versions = client.get("specs/versions", params={"spec": "job 47"}).json()
    assert [(e["change"], e["created_by"], e["created_at"][11:13]) for e in versions] == [
        ("New reference: j.pdf", "Ana", "00"),
        ("Limits learnt from 3 pages", "Ana", "00"),
        ("Changed: limits", "Bo", "01"),
        ("Limits learnt from 3 pages", "Ana", "01"),
        ("Retired", "Ana", "01"),
    ]


def test_only_the_proposal_that_was_seen_is_saved(client, add_page):
    for _ in range(3):
        add_page(lot="good")
    seen = client.get("specs/proposal", params={"spec": "job 47", "lot": "good"}).json()
    add_page(1.2, lot="good")
    asked = WHO | {"lot": "good", "version": seen["version"], "pages": seen["pages"]}
    assert "changed meanwhile" in client.post("specs/learning", json=asked).json()["detail"]


def test_a_bad_change_is_refused_with_its_cause(client, station, on):
    sky = {"name": "sky", "on": on, "rect_mm": [1, 1, 9, 9]}
    for parts, cause in (
        ({}, "nothing was changed"),
        ({"limits": [0]}, "has 0 limits"),
        ({"limits": [DARK | {"max": 1}]}, "large area darkness of Solid 1 is above its max"),
        ({"limits": [DARK | {"region": "sky"}]}, "no region of that name"),
        ({"limits": [DARK | {"region": "paper"}]}, "not measured in such a region"),
        ({"limits": [DARK | {"kind": "rule"}]}, "solid or tint"),
        ({"limits": [DARK | {"learnt": {}}]}, "learnt"),
        ({"limits": [DARK | {"on": on | {"sha256": "0"}}]}, "does not have"),
        ({"regions": [sky, sky]}, "two regions"),
        ({"regions": [sky | {"name": "solid-1"}]}, "references give"),
        ({"regions": [sky | {"rect_mm": [500, 1, 9, 9]}]}, "lies on no page"),
        ({"regions": [sky | {"on": on | {"page": 2}}]}, "lies on no page"),
        ({"variable_zones": ["500,1,9,9"]}, "lies on no page"),
    ):
        assert cause in save(client, 1, **parts).json()["detail"]
    assert "j.pdf" in upload(client, b"no artwork").json()["detail"]
    assert upload(client, bytes(2**17)).status_code == 400
    assert upload(client, bytes(2**18 + 1)).status_code == 413
    assert station.store.specs.get("job 47").version == 1
    assert list((station.store.folder / "incoming").iterdir()) == []


def test_a_page_is_approved_and_its_lot_is_judged_again_once(client, station, job, on):
    save(client, 1, variable_zones=["1,1,9,9"])
    client.post("specs/retirement", json=WHO)
    store_scan(station.store, (job / "good.png").read_bytes(), "p.png", lot="first")
    drain(Measuring(station))
    (before,) = records_of(station.store)
    made = client.post("specs/approvals", json=WHO | {"id": before["id"]}).json()
    assert (made["change"], made["variable_zones"]) == ("Page approved: p.png", [])
    for _ in range(2):
        assert client.post("lots/judging", json={"lot": "first"}).json()["queued"] == 1
    drain(Measuring(station))
    _, after = records_of(station.store)
    used = after["reference"]
    assert (after["supersedes"], used["kind"], used["spec_version"]) == (
        before["id"],
        "approved",
        4,
    )
    assert client.post("lots/judging", json={"lot": "first"}).json() == {"queued": 0, "removed": 0}


def test_a_page_moved_to_a_printer_with_a_limit_in_its_spec_loses_its_pass(client, station, on):
    save(client, 1, limits=[DARK | {"printer": "press 2"}])
    reference = job_fields()["reference"] | on | {"spec_version": 2}
    page = sheet_of_job(station.store, 1.4, reference=reference)
    change = {"pages": [page.id], "labels": {"printer": "press 2"}, "reason": "mistyped"}
    assert (page.verdict, client.post("pages/corrections", json=change).is_success) == (
        "pass",
        True,
    )
    assert station.store.summaries.numbered(page.number).verdict == "not_measured"
