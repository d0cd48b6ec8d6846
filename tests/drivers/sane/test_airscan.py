"""The real sane-airscan, against an eSCL scanner of our own on 127.0.0.1."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile

from printgauge.daemon.scanning.worker import Scanning
from printgauge.daemon.shared.refused import reason_files
from printgauge.daemon.shared.setups import usual_scanner
from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.escl import EsclScanner
from support.station import until

REQUEST = ScanRequest(spi=300, mode="grey", area_mm=(0, 0, 25.4, 25.4))
FED = replace(REQUEST, source="feeder")
FEEDER = '[scanner]\ndriver = "sane"\nsource = "feeder"\nspi = 300\narea_mm = [0, 0, 25.4, 25.4]'
NO_DISCOVERY = "[options]\ndiscovery = disable\nws-discovery = off\n"


@pytest.fixture
def server(sane_config):
    if not list(Path("/usr/lib").glob("**/sane/libsane-airscan.so.1")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no sane-airscan; run `make test`")
    # It reads these after ours.
    own = [*Path("/etc/sane.d").glob("airscan.conf"), *Path("/etc/sane.d/airscan.d").glob("*")]
    if any(re.search(r"(?m)^\s*[^#;\s].*=", each.read_text()) for each in own):
        pytest.skip("this machine's airscan.conf could add devices or switch discovery on")
    with EsclScanner() as scanner:
        sane_config("airscan", airscan=f'[devices]\n"Bench 9" = {scanner.url}\n{NO_DISCOVERY}')
        yield scanner
        scanner.shutdown()


@pytest.fixture
def session(server):
    with ScannerSession(SaneScanner, 20) as opened:
        opened.open("")
        yield opened


def scan(session, request=REQUEST):
    session.configure(request)
    return session.acquire()


def fault_of(session, request=REQUEST):
    with pytest.raises(ScannerError) as caught:
        scan(session, request)
    return caught.value.fault


def codes_of(scan):
    return {each.code for each in scan.deviations}


def test_the_pixels_are_those_that_were_sent_at_the_next_higher_resolution(server, session):
    got = scan(session, replace(REQUEST, spi=400, mode="colour"))
    assert (got.spi, server.job["XResolution"]) == ((600, 600), "600")
    np.testing.assert_array_equal(got.pixels, server.sent[0])
    assert got.pixels.shape == (600, 600, 3)
    assert codes_of(got) == {"resolution_raised", "lossy_compression"}


def test_a_little_padding_is_cut_off_and_much_is_refused(server, session):
    server.cut = lambda pixels: pixels[:-1, :-3]
    np.testing.assert_array_equal(scan(session).pixels, server.sent[-1])
    for part in (np.s_[:150], np.s_[:, :150], np.s_[::2, ::2]):
        server.cut = lambda pixels, part=part: pixels[part]
        assert fault_of(session) == Fault.BAD_IMAGE


def test_an_image_of_bright_paper_that_ends_just_after_a_line_of_print_is_refused(server, session):
    def half(pixels):
        page = np.full((150, 300), 252, np.uint8)
        page[120:145, 30:270:2] = 20
        return page

    server.cut = half
    assert fault_of(session) == Fault.BAD_IMAGE


def test_a_fed_sheet_that_comes_short_is_kept_without_padding_and_says_so(server, session):
    server.sheets, server.cut = [200], lambda pixels: pixels[:150]
    got = scan(session, FED)
    np.testing.assert_array_equal(got.pixels, server.sent[0])
    assert "short_scan" in codes_of(got)
    assert fault_of(session, FED) == Fault.FEEDER_EMPTY
    server.sheets, server.cut = [200], lambda pixels: pixels[:1169, :827]  # A4, in a longer feeder
    got = scan(session, ScanRequest(100, "grey", source="feeder"))
    assert (got.pixels.shape, "short_scan" in codes_of(got)) == ((1169, 827), False)


def test_busy_and_a_dropped_connection_have_their_names_and_pass(server, session):
    server.is_busy = True
    assert fault_of(session) == Fault.BUSY
    server.is_busy, server.on_glass = False, "dropped"
    assert fault_of(session) == Fault.IO_ERROR
    server.on_glass = 200
    np.testing.assert_array_equal(scan(session).pixels, server.sent[-1])


@pytest.mark.parametrize(
    ("sheets", "kept", "fault"),
    [
        ([60, 120, 180], [60, 120, 180], None),
        ([60, 120, "jam", 180], [60, 120], "jammed"),
        ([60, "dropped", 180], [60], "io_error"),
        ([60, "busy", 180], [60], "busy"),
    ],
)
def test_a_station_stores_each_fed_sheet_and_tells_of_a_lost_one(
    server, make_station, sheets, kept, fault
):
    server.sheets = list(sheets)
    station = make_station(FEEDER)
    store = station.store
    job_id = store.jobs.add("scanner", "scan", "command")
    Scanning(station, keeps_watch=False).step()
    stored = [tifffile.imread(store.scans.file(each)) for each in store.scans.kept()]
    assert sorted(round(each.mean()) for each in stored) == kept
    assert store.database.fact("scanner")["state"] == (fault or "ready")
    assert (len(reason_files(store)), store.jobs.get(job_id).state) == (
        (1, "failed") if fault else (0, "done")
    )


def test_sheets_that_airscan_pulled_ahead_are_stored_or_at_least_missed(server, make_station):
    station = make_station(f'{FEEDER}\ntrigger = "feeder"')
    worker, server.sheets = Scanning(station), [60, 120, 180]
    worker.step()
    until(lambda: not server.sheets, 10)
    station.store.jobs.add("scanner", "scan", "command")  # each job opens the scanner anew
    worker.step()
    assert (len(station.store.scans.kept()), len(reason_files(station.store))) == (3, 0)

    server.sheets = [60, 120]
    worker.scanner_service.scan(station.settings.scanner.request(), None)
    worker.tidy()
    assert (len(station.store.scans.kept()), len(reason_files(station.store))) == (4, 1)


@pytest.mark.parametrize(("scans", "notes"), [(1, 1), (4, 0)])
def test_a_station_that_died_within_a_stack_says_so_at_its_next_start(
    server, make_station, scans, notes
):
    station, server.sheets = make_station(FEEDER), [60, 120, 180]
    service = Scanning(station).scanner_service
    for _ in range(scans):
        service.scan(station.settings.scanner.request(), None)
    service.open().close()  # its process ends, and the station does nothing more
    Scanning(station, keeps_watch=False).step()
    assert len(reason_files(station.store)) == notes


def test_it_is_the_same_scanner_when_airscan_numbers_it_anew(server, sane_config, make_station):
    station = make_station('[scanner]\ndriver = "sane"\nspi = 300')
    service, names, identities = Scanning(station).scanner_service, set(), set()
    other = f'"Another" = {server.url}\n'
    for before, after in (("", ""), (other, ""), ("", other)):
        devices = f'{before}"Bench 9" = {server.url}\n{after}'
        sane_config("airscan", airscan=f"[devices]\n{devices}{NO_DISCOVERY}")
        names.add(service.describe(station.settings.scanner.request())["device"])
        identities.add(usual_scanner(station.store))
        service.release()
    assert names == {"airscan:e0:Bench 9", "airscan:e1:Bench 9"}
    assert len(identities) == 1
