"""A station that has stored one of everything, as an operator would: through the API."""

import io
from dataclasses import replace

import numpy as np
from fastapi.testclient import TestClient
from PIL import Image

from printgauge.charts.light.drawing import light_sheet
from printgauge.daemon.checks.health import review_alerts
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.shared.station import Station
from printgauge.daemon.upkeep.diagnosis import review_diagnosis
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.targets import blade_sheet
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from printgauge.web.viewer_process import ViewerProcess

from . import real_lab
from .artwork import drawn_pdf, sheet_of
from .press import Scanner, paint
from .station import drain

SETTINGS = """
station.name = "fixture"
limits.rules = [{ attribute = "large_area_darkness", min = 1.0 }]
[storage]
min_free_gib = 0
"""
SPI = 300
SOLID_MM = (5, 14, 16, 16)
SPOTS_MM = [(40, 14), (40, 33), (40, 52)]
DRUM_MM = 19
# Without noise, the scans take a few kilobytes each.
_FLATBED = Flatbed(noise=0, blur_um=(45, 45))


def fill(settings, store, work):
    station = Station(settings, store)
    viewer, measuring = ViewerProcess(station), Measuring(station)
    app = make_app(station, viewer, Rules(None, 2**24))
    client = TestClient(app, base_url="http://localhost/api/v1/")

    def ask(method, path, content=None, json=None, is_refused=False, **query):
        answer = client.request(method, path, params=query, content=content, json=json)
        assert answer.is_success != is_refused, answer.text
        drain(measuring)
        return answer.json() if answer.content else None

    try:
        _calibrate(ask, store, work)
        _run_job(ask, store, work)
    finally:
        measuring.tidy()
        viewer.close()
    review_alerts(station)
    review_diagnosis(station)


def _calibrate(ask, store, work):
    ask("PUT", "targets/it8", real_lab.write_it8_file(work / "t.it8").read_bytes(), name="T1.it8")
    ask("PUT", "targets/light-sheet-span", json={"span_mm": [170, 230]})
    sheet = light_sheet(0.82)
    turned = [
        real_lab.scan_glass(_FLATBED, sheet, 75, Placement(3, 0, angle_deg))
        for angle_deg in (0, 180)
    ]
    for kind, scans in {
        "calibration": [_FLATBED.scan(real_lab.made_up_it8(), SPI)],
        "light": turned,
        "size": [replace(_FLATBED, lamp=0.99).scan(sheet, 100)],
        "sharpness": [_FLATBED.scan(blade_sheet(), SPI)],
    }.items():
        sent = [
            ask("POST", "checks/scans", _png(each.pixels, each.spi[0]), name=f"{kind}.png")
            for each in scans
        ]
        ask("POST", "checks", json={"kind": kind, "scans": [each["scan_id"] for each in sent]})
        (check,) = store.checks.history(limit=1)
        assert (check.kind, check.verdict) == (kind, "pass"), check.reason


def _run_job(ask, store, work):
    artwork = drawn_pdf(work / "job.pdf", lambda box, text: box(*SOLID_MM))
    who = {"spec": "job 47", "by": "day shift"}

    def upload(seed, lot, spots_mm=()):
        sheet = sheet_of(artwork)
        for place in spots_mm:
            paint(sheet, *place, 1.5, 1.5, 0.03)
        scan = _png(Scanner(seed, SPI, 0, 0, noise=0).scan(sheet), SPI)
        labels = {"lot": lot, "operator": "day shift", "printer": "press 1", "paper": "matt"}
        ask("POST", "uploads", scan, name=f"sheet {seed}.png", **labels)
        return ask("GET", "pages", last=1)[0]["id"]

    made = ask("POST", "specs/references", artwork.read_bytes(), name="job.pdf", **who)
    on = {"sha256": made["references"][0]["sha256"], "page": 1}
    edit = {
        "spec": "job 47",
        "version": 1,
        "variable_zones": ["52,46,14,10"],
        "regions": [{"name": "logo", "on": on, "rect_mm": SOLID_MM}],
        "limits": [{"attribute": "large_area_darkness", "region": "logo", "on": on, "min": 1.1}],
        "defect_limits": [{"max_count": 0}],
    }
    ask("POST", "specs/versions", json={"by": who["by"], "edit": edit})
    for seed in range(3):
        upload(seed, "good")
    ask("POST", "specs/learning", json=who | {"lot": "good"})
    ask("POST", "lots/judging", json={"lot": "good"})
    good = [each["id"] for each in ask("GET", "pages", last=3)]
    ask("PUT", f"pages/{good[2]}/standing", json={"standing": "set_aside", "reason": "creased"})

    drum = {"name": "drum", "size_mm": DRUM_MM}
    ask("PUT", "rollers", json={"printer": "press 1", "rollers": [drum]})
    spoilt = upload(3, "spoilt by mistake", SPOTS_MM)
    change = {"pages": [spoilt], "labels": {"lot": "spoilt"}, "reason": "wrong ticket"}
    ask("POST", "pages/corrections", json=change)
    blank = _png(np.full((99, 99), 230, np.uint8))
    ask("POST", "uploads", blank, is_refused=True, name="no spi.png", lot="spoilt")

    ask("POST", "specs/approvals", json=who | {"spec": "proof", "id": good[1]})
    ask("POST", "specs/retirement", json=who | {"spec": "proof"})


def _png(pixels, spi=None):
    content = io.BytesIO()
    Image.fromarray(pixels).save(
        content, "png", optimize=True, **({"dpi": (spi, spi)} if spi else {})
    )
    return content.getvalue()
