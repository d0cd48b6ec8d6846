import pytest
from fastapi.testclient import TestClient
from structlog.testing import capture_logs

from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.upkeep.fleet_delivery import FleetDelivery
from printgauge.imaging.errors import InputError
from printgauge.records.criteria import Criteria
from printgauge.store.fleet import comparison
from printgauge.store.fleet.sender import STATION_ID
from printgauge.store.specs import StoredReference
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from printgauge.web.viewer_process import ViewerProcess
from support.fleet import deliver, stored_check
from support.lots import MATCHED, defect, stored
from support.postgres import PASSWORD
from support.station import drain


def client_of(station):
    app = make_app(station, ViewerProcess(station), Rules(None, 2**20))
    return TestClient(app, base_url="http://localhost:8790/api/v1")


@pytest.fixture
def get(make_station, url):
    client = client_of(make_station(f'[fleet]\nurl = "{url}"'))
    return lambda path, **query: client.get(f"/fleet/{path}", params=query).json()


def test_pages_and_checks_are_filtered_by_station(get, url, sql, open_store):
    a, b = open_store("a"), open_store("b")
    first, second = stored(a, {"mottle": [1, 3]}, lot="47' OR '1"), stored(a, lot="48")
    other, check_id = stored(b, lot="48", reference=MATCHED), stored_check(b, {"thin": 100})
    for store in (a, b):
        deliver(store, url)
    a_id, b_id = (each.database.fact(STATION_ID) for each in (a, b))
    sql(f"UPDATE stations SET seen_at = now() - interval '6 minutes' WHERE id = '{b_id}'")

    def ids(path, **query):
        return [each["id"] for each in get(path, **query)]

    assert {each["label"]: each["silent"] for each in get("stations")} == {
        f"press room ({a_id[:8]})": False,
        f"press room ({b_id[:8]})": True,
    }
    assert ids("pages") == [other.id, second.id, first.id]
    assert [each["is_defects_only"] for each in get("pages")] == [True, False, False]
    assert ids("pages", station=a_id) == [second.id, first.id]
    assert ids("pages", before=other.id, last=1) == [second.id]
    (page,) = get("pages", lot="47' OR '1")
    assert (page["means"], page["measured_at"]) == ({"mottle": 2}, "2026-01-01T00:00:00Z")
    assert (ids("checks", station=a_id), ids("checks", station=b_id)) == ([], [check_id])
    assert get(f"pages/{first.id}/record")["attributes"]["mottle"]["max"] == 3
    assert get(f"pages/{first.id}/groups")[0]["attributes"]["mottle"]["mean"] == 2
    assert get(f"checks/{check_id}")["tests"][0]["value"] == 100
    assert "give its id" in get("pages", station="press room")["detail"]


def test_stations_are_compared_by_their_latest_check_on_the_same_chart(
    get, url, open_store, monkeypatch
):
    a, b, c = stores = [open_store(name) for name in "abc"]
    stored_check(a, {"thin": 50, "thick": 50})
    stored_check(a, {"thin": 100, "thick": 104, "extra": 7})
    stored_check(b, {"thick": 111.5, "thin": 98})
    stored_check(b, {})  # not run
    stored_check(c, {"thin": 1}, density=1.6)  # another print of the chart
    for store in stores:
        deliver(store, url, store.folder.name)
    shared, alone = get("charts")
    assert (shared["stations"], alone["stations"]) == (2, 1)
    found = get("comparison", chart=shared["id"])
    assert [(e["label"], e["verdict"]) for e in found["entrants"]] == [("a", "pass"), ("b", "fail")]
    assert [(r["object"], r["values"], r["verdicts"], r["range"]) for r in found["rows"]] == [
        ("thin", [100, 98], ["pass", "pass"], 2),
        ("thick", [104, 111.5], ["pass", "fail"], 7.5),
        ("extra", [7, None], ["pass", None], None),
    ]
    assert found["warnings"] == []
    chosen = [each.database.fact(STATION_ID) for each in (b, c)]
    found = get("comparison", chart=shared["id"], station=chosen)
    assert [each["label"] for each in found["entrants"]] == ["b"]
    assert found["warnings"][0] == "c has no such check on this chart."
    monkeypatch.setattr(comparison, "MOST_COMPARED", 1)
    assert "the latest 1 of 2" in get("comparison", chart=shared["id"])["warnings"][0]


def test_nominal_densities_do_not_pass_for_one_print(get, url, open_store):
    for store in map(open_store, "ab"):
        stored_check(store, {"thin": 100}, origin="nominal")
        deliver(store, url)
    (warning,) = get("comparison", chart=get("charts")[0]["id"])["warnings"]
    assert "different prints" in warning


def test_with_no_url_there_is_no_fleet(make_station):
    station = make_station()
    drain(FleetDelivery(station))
    response = client_of(station).get("/fleet/stations")
    assert (response.status_code, station.alerts.active()) == (404, {})
    assert "set fleet.url" in response.text


@pytest.mark.parametrize("option", ["port=many", "sslmod=require"])
def test_a_bad_option_is_an_alert_and_no_crash(make_station, url, option):
    station = make_station(f'[fleet]\nurl = "{url}?{option}"')
    drain(FleetDelivery(station))
    assert "option" in station.alerts.active()["fleet"]
    assert PASSWORD not in station.alerts.active()["fleet"]


def test_a_wrong_password_is_never_shown_and_its_file_mends_it(make_station, url, sql, tmp_path):
    (tmp_path / "password").write_text("wrong-kettle\n")
    station = make_station(f'[fleet]\nurl = "{url}"\npassword_file = "password"')
    page, worker, client = stored(station.store), FleetDelivery(station), client_of(station)
    with capture_logs() as logs:
        drain(worker)
        refused, status = client.get("/fleet/pages"), client.get("/status")
    assert (refused.status_code, status.status_code) == (503, 200)
    for text in (refused.text, status.text, str(logs)):
        assert "password authentication failed" in text
        assert "kettle" not in text
    assert "kettle" not in repr(station.settings)
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
    drain(worker)
    assert (sql("SELECT id FROM pages"), station.alerts.active()) == ([(page.id,)], {})


@pytest.mark.parametrize(
    "value",
    [
        '"mysql://lab:kettle@127.0.0.1/fleet"',
        '"postgresql://lab:tin@kettle@127.0.0.1/fleet"',
        '"postgresql://lab:kettle/fleet"',
        '"postgresql://lab:kettle@127..0.1/fleet"',
        '"postgresql://lab@127.0.0.1/fleet?password=kettle"',
        '["postgresql://lab:kettle@127.0.0.1/fleet"]',
    ],
)
def test_a_bad_url_is_explained_without_being_quoted(config, value):
    with pytest.raises(InputError, match=r"fleet\.url: write it as") as refusal:
        load_settings(config(f"[fleet]\nurl = {value}"))
    assert "kettle" not in str(refusal.value)


def test_specs_and_defects_reach_the_server(get, url, sql, open_store):
    store = open_store("a")
    limits = {"limits": [{"attribute": "mottle", "max": 2.0}]}
    criteria = Criteria(**limits)
    for zones in ([], ["1,2,3,4"]):
        store.specs.add(
            "job 47", [StoredReference("job.pdf", "1" * 64)], zones, None, criteria=criteria
        )
    page = stored(store, reference=MATCHED, defects=[defect(2)])
    deliver(store, url)
    deliver(store, url)
    assert [(each["version"], each["body"]["variable_zones"]) for each in get("specs")] == [
        (2, ["1,2,3,4"]),
        (1, []),
    ]
    assert get("specs")[0]["body"]["criteria"] == limits
    assert sql("SELECT spec, defects, verdict FROM pages") == [("job 47", 1, "fail")]
    assert get(f"pages/{page.id}/record")["defects"][0]["roi_mm"] == [5, 5, 2, 2]
