"""Diagnosis across stored pages, whose records are built directly."""

import pytest

from printgauge.daemon.upkeep.diagnosis import review_diagnosis
from printgauge.store.backup import back_up
from printgauge.store.rollers import rollers_of
from printgauge.store.store import Store
from support.lots import MATCHED, stored

REPEATING = {"kind": "repeating", "points_to": "printer", "message": "Spots.", "pitch_mm": 75.4}


@pytest.fixture
def site(connect):
    return connect()


def sheet(station, diagnosis=(), shift_mm=0.0, values=None, lot="a", defects=(), **clues):
    reference = MATCHED | {"spec": None, "to_reference": (1, 0, shift_mm, 0, 1, 0)}
    clues = {"sheet_mm": (210, 297), "quarter_turns": 0} | clues
    about = {"reference": reference, "diagnosis": list(diagnosis), "clues": clues}
    return stored(station.store, values, lot=lot, printer="press 1", defects=list(defects), **about)


def streaked(station, on_glass_mm, on_sheet_mm):
    """A sheet that lay square, so that it cannot tell by itself."""
    box = (on_glass_mm, 0, 0.3, 297)
    clue = {"axis": "y", "scan_axis": "y", "is_darker": True, "points_to": "unknown", "roi_mm": box}
    said = {"kind": "streak", "points_to": "unknown", "message": "", "places_mm": [box]}
    places = {"on_glass_mm": on_glass_mm, "on_sheet_mm": on_sheet_mm}
    return sheet(station, [said], streaks=[clue | places])


def of_lot(client, lot="a"):
    found = client.get("/api/v1/lots/diagnosis", params={"lot": lot}).json()
    return [(e["diagnosis"]["kind"], e["diagnosis"]["points_to"], e["sheets"]) for e in found]


def test_rollers_name_the_pitch_of_an_earlier_page_and_survive_a_backup(site, tmp_path_factory):
    station, client = site
    page = sheet(station, [REPEATING])
    rollers = [
        {"name": "drum <b>", "size_mm": 24, "size_is": "diameter"},  # 75.40 mm round
        {"name": "fuser", "size_mm": 78},
    ]
    client.put("/api/v1/rollers", json={"printer": "press 1", "rollers": rollers})
    client.put("/api/v1/rollers", json={"printer": None, "rollers": [{"name": "x", "size_mm": 75}]})
    (found,) = client.get(f"/api/v1/pages/{page.id}/diagnosis").json()
    assert [each["name"] for each in found["rollers"]] == ["drum <b>"]
    wrong = {"printer": "press 1", "rollers": [{"name": "drum", "size_mm": -24}]}
    assert "give a circumference of" in client.put("/api/v1/rollers", json=wrong).json()["detail"]
    back_up(station.store, folder := tmp_path_factory.mktemp("backup"))
    with Store(folder) as copy:
        assert [each.name for each in rollers_of(copy.database, "press 1")] == ["drum <b>", "fuser"]


@pytest.mark.parametrize(
    ("turned", "culprit"), [((50, 160), "scanner"), ((160, 50), "printer"), ((50, 50), "unknown")]
)
def test_a_turned_sheet_tells_whose_a_streak_is(site, turned, culprit):
    station, client = site
    first = streaked(station, 50, 50)
    streaked(station, 50.1, 50.2)
    assert of_lot(client) == [("streak", "unknown", 2)]
    streaked(station, *turned)
    assert of_lot(client) == [("streak", culprit, 3)]
    (found,) = client.get(f"/api/v1/pages/{first.id}/diagnosis").json()
    assert found["diagnosis"]["points_to"] == culprit


def test_dust_is_the_scanners_once_the_sheet_has_moved_under_it(site):
    station, client = site
    spot = {"x_mm": 10, "y_mm": 10, "area_um2": 2e4}
    values = {"background_extraneous_mark": [{"value": 0, "spots": [spot]}]}
    for _ in range(3):
        sheet(station, values=values)
    assert of_lot(client) == [("dust", "unknown", 3)]
    sheet(station, shift_mm=3, values=values)
    assert of_lot(client) == [("dust", "scanner", 4)]


def test_a_spot_in_spoilt_type_is_no_dust_on_sheets_that_lay_alike(site):
    station, client = site
    spots = [{"x_mm": x_mm, "y_mm": 10, "area_um2": 6e4} for x_mm in (10, 50)]
    defect = {"kind": "extra_ink", "basis": "reference", "roi_mm": (9.7, 9.7, 0.6, 0.6)}
    values = {"surround_extraneous_mark": [{"value": 0, "spots": spots}]}
    for _ in range(3):
        sheet(station, values=values, defects=[defect | {"area_mm2": 0.2, "contrast": 1}])
    said = client.get("/api/v1/status").json()["dust"]
    assert ("at 50.0, 10.0 mm." in said, "cannot be told" in said) == (True, True)


def test_a_pale_strip_raises_no_alert_against_the_printer_until_a_sheet_has_moved(connect):
    station, _ = connect()
    for shift_mm, condition in ((0, "unknown"), (0, "unknown"), (-60, "fading:press 1")):
        place = (20 - shift_mm, 0, 30, 297)
        strip = {"kind": "fading", "points_to": "unknown", "message": "", "places_mm": [place]}
        sheet(station, [strip], shift_mm)
        review_diagnosis(station)
        assert list(station.alerts.active()) == [f"diagnosis:{condition}"]


def test_six_sheets_show_a_step(site):
    station, client = site
    for cover in (0.484, 0.483, 0.485, 0.409, 0.410, 0.408):
        sheet(station, ink_cover=cover)
    assert of_lot(client) == [("fading", "printer", 1)]


def test_pairs_of_spots_give_a_pitch_only_if_they_move_from_sheet_to_sheet(site):
    station, client = site
    for lot, firsts_mm in (("fixed", (20, 20, 20)), ("moving", (8, 47, 81))):
        for first_mm in firsts_mm:
            boxes = [(70, first_mm + each, 1, 1) for each in (0, 94.2)]
            clue = {"axis": "y", "lane_mm": 70 + 50 * (lot == "fixed"), "first_mm": first_mm}
            clue |= {"is_darker": True, "possible_pitches_mm": [94.2], "places_mm": boxes}
            sheet(station, lot=lot, repeats=[clue])
    assert of_lot(client, "fixed") == []
    assert of_lot(client, "moving") == [("repeating", "printer", 3)]


def test_fading_and_fog_need_three_sheets_beyond_the_first_ones(site):
    station, client = site
    for cover in (0.30, 0.302, 0.299, 0.301) * 2 + (0.25, 0.30, 0.299):  # one pale one is no trend
        sheet(station, ink_cover=cover, paper_density=0.08, paper_grain=0.01)
    assert of_lot(client) == []
    for cover in (0.27, 0.26, 0.25):
        sheet(station, ink_cover=cover, paper_density=0.11, paper_grain=0.01)
    # A film on the glass would do both.
    assert of_lot(client) == [("fading", "unknown", 1), ("fog", "unknown", 1)]
    for _ in range(3):
        sheet(station, ink_cover=0.3, paper_density=0.11, paper_grain=0.02)
    assert ("fog", "printer", 1) in of_lot(client)


def test_an_alert_is_raised_once_and_clears_after_five_sound_sheets(connect):
    station, _ = connect('[alerts]\nwebhook = "http://localhost/never-sent"\n')
    for diagnosis in ([REPEATING], [], [REPEATING], [], [], [], []):
        sheet(station, diagnosis)
        review_diagnosis(station)
        assert list(station.alerts.active()) == ["diagnosis:repeating:press 1"]
    sheet(station)
    review_diagnosis(station)
    events = []
    while message := station.alerts.next_message("webhook"):
        events.append(message.notice["event"])
        station.alerts.delivered(message)
    assert events == ["raised", "cleared"]
