"""A calibration, as it reaches the dashboard and the reports."""

import numpy as np
import pytest
from fastapi.testclient import TestClient

from printgauge.web import viewer_process
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from support.lab import SOLID_DENSITY
from support.station import InProcess

GAMMA = 1.6


def test_a_calibration_reaches_drawn_regions_plots_and_the_report(lab, monkeypatch):
    monkeypatch.setattr(viewer_process, "Child", InProcess)
    lab.start(f"gamma = {GAMMA}")
    app = make_app(lab.station, viewer_process.ViewerProcess(lab.station), Rules(None, 1))
    client = TestClient(app, base_url="http://localhost")
    assert client.post("/api/v1/checks", json={"kind": "calibration"}).status_code == 202
    lab.work()
    base = f"/api/v1/pages/{lab.scan()['id']}"

    drawn = client.post(f"{base}/measurements", json={"kind": "solid", "roi_mm": [9, 9, 14, 14]})
    darkness = drawn.json()["attributes"]["large_area_darkness"]["mean"]
    assert darkness == pytest.approx(SOLID_DENSITY, abs=0.01)

    sections = client.get("/views/checks/calibration").json()["sections"]
    tone, sharpness, _ = next(s for s in sections if s["title"] == "Plots")["blocks"][0]["plots"]
    curve = tone["series"][0]
    assert np.interp(128, curve["x"], curve["y"]) == pytest.approx((128 / 255) ** GAMMA, abs=0.005)
    assert [each["label"] for each in sharpness["series"]] == ["horizontal", "vertical", "aim"]

    report = client.get(f"{base}/report?format=html").text
    assert f"check number {lab.runs()[0].id[:8]}" in report
    assert report.count("none before this page") == 2  # repeatability and conformance
    assert "data:image/jpeg" in report
