import contextlib
import os
import shutil

import psutil
import pytest
import structlog

from printgauge.daemon.services import measurer
from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.shared.station import Station
from printgauge.drivers import session
from printgauge.store.store import Store
from support.station import ANY_PORT, PRINTGAUGE, FakeClock, InProcess, until

QUIET = ("quic", "gpu", "background-networking", "component-update", "sync")


@pytest.fixture(autouse=True)
def _log_as_found():
    yield
    structlog.reset_defaults()


@pytest.fixture
def config(tmp_path):
    """Writes the settings file, and gives its path."""

    def write(text):
        (tmp_path / "inbox").mkdir(exist_ok=True)
        room = "" if "[storage]" in text else "\n[storage]\nmin_free_gib = 0\n"
        (tmp_path / "config.toml").write_text(text + room, "utf-8")
        return tmp_path / "config.toml"

    return write


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def make_station(config, clock):
    """Each call is a restart on the same data."""
    with contextlib.ExitStack() as stack:

        def make(text=""):
            settings = load_settings(config(text))
            return Station(
                settings, stack.enter_context(Store(settings.station.data_dir, clock=clock))
            )

        yield make


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(measurer, "Child", InProcess)
    monkeypatch.setattr(session, "Child", InProcess)


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium; run `make test`")
    with sync_playwright() as playwright:
        flags = [f"--disable-{each}" for each in QUIET]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def start_daemon(config, tmp_path):
    """`printgauge run`, whose log goes to the file `log`."""
    started = []

    def start(text):
        log = tmp_path / "log"
        text += "" if "[web]" in text else ANY_PORT
        with log.open("wb") as file:
            started.append(psutil.Popen([PRINTGAUGE, "run", "--config", config(text)], stderr=file))
        until(lambda: "station started" in log.read_text() or started[-1].poll() is not None)
        assert started[-1].poll() is None, log.read_text()
        return started[-1]

    yield start
    for daemon in started:
        if daemon.poll() is None:
            for process in (*daemon.children(), daemon):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            daemon.wait()
