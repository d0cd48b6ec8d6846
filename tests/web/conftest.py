import pytest
from fastapi.testclient import TestClient

from printgauge.web import viewer_process
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from support.station import InProcess


@pytest.fixture
def connect(make_station, in_process, monkeypatch):
    monkeypatch.setattr(InProcess, "close", lambda self: None)
    monkeypatch.setattr(viewer_process, "Child", InProcess)

    def connect(text="", token=None):
        station = make_station(text)
        app = make_app(station, viewer_process.ViewerProcess(station), Rules(token, 2**21))
        return station, TestClient(app, base_url="http://localhost:8790")

    return connect
