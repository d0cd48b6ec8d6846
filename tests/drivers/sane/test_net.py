"""SANE's real `net` backend, against saned serving `test` on 127.0.0.1."""

import contextlib
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from filelock import FileLock

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.station import until

DEVICE = "net:127.0.0.1:test:0"
REQUEST = ScanRequest(spi=150, area_mm=(0, 0, 20, 20))
# On a busy machine the test backend may hang as it cancels its reading thread.
pytestmark = pytest.mark.flaky(reruns=2, only_rerun=["hung"])


def stop(server):
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in (*server.children(recursive=True), server):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
    server.wait()


@pytest.fixture
def server(sane_config):
    # The client knows only port 6566, so tests that run side by side take turns.
    with FileLock(Path(tempfile.gettempdir()) / "printgauge-saned.lock"):
        sane_config("test", saned="127.0.0.1")
        saned = psutil.Popen(["/usr/sbin/saned", "--listen", "--bind", "127.0.0.1"])
        sane_config("net", net="")
        try:
            until(lambda: saned.poll() is not None or saned.net_connections(), 20)
            until(
                lambda: saned.poll() is not None or saned.net_connections()[0].status == "LISTEN",
                20,
            )
            if saned.poll() is not None:
                pytest.skip("another program listens on SANE's port")
            yield saned
        finally:
            stop(saned)


@contextlib.contextmanager
def opened(device=DEVICE):
    with ScannerSession(SaneScanner, 10) as session:
        session.open(device)
        yield session


def scan(session, request=REQUEST, **options):
    session.configure(replace(request, options=options))
    return session.acquire()


def test_sixteen_bits_cross_the_wire_unchanged(server, sane_config):
    with opened() as session:
        remote = scan(session, replace(REQUEST, bits=16), test_picture="Color pattern")
    sane_config("test")
    with opened("test:0") as session:
        local = scan(session, replace(REQUEST, bits=16), test_picture="Color pattern")
    assert (local.pixels % 257).any()  # so swapped bytes would show
    np.testing.assert_array_equal(remote.pixels, local.pixels)
    assert "virtual_device" in {each.code for each in remote.deviations}


def test_the_feeder_gives_its_ten_sheets(server):
    with opened() as session:
        session.configure(replace(REQUEST, source="feeder"))
        assert [session.acquire().pixels.shape for _ in range(10)] == [(118, 118, 3)] * 10
        with pytest.raises(ScannerError, match="feeder_empty"):
            session.acquire()


@pytest.mark.parametrize(
    ("status", "fault"),
    [("DEVICE_BUSY", Fault.BUSY), ("JAMMED", Fault.JAMMED), ("EOF", Fault.BAD_IMAGE)],
)
def test_a_fault_on_the_server_has_its_name(server, status, fault):
    with opened() as session, pytest.raises(ScannerError) as caught:
        scan(session, read_return_value=f"SANE_STATUS_{status}")
    assert caught.value.fault == fault


def test_a_server_that_goes_within_a_scan_gives_no_image_and_is_then_missed(server, monkeypatch):
    """The backend takes the closed connection for a pause, and reads on for ever."""
    monkeypatch.setattr("printgauge.drivers.session._LEAST_STALL_SECONDS", 0)
    slow = {"read-delay": True, "read-delay-duration": 100_000}
    with ScannerSession(SaneScanner, 10, lambda share: share and stop(server)) as session:
        session.open(DEVICE)
        session.configure(replace(REQUEST, spi=1200, options=slow))
        with pytest.raises(ScannerError, match="hung: the image stopped coming at"):
            session.acquire()
    with pytest.raises(ScannerError, match=r"unplugged.*saned runs there"), opened():
        pass
