"""Stations for tests: stepped by hand within the test's process, or run as the real command."""

import hashlib
import io
import json
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import tifffile

from printgauge.drivers import session
from printgauge.store.durable import make_folder
from printgauge.store.scans import StoredScan, place_for

PRINTGAUGE = Path(sys.executable).with_name("printgauge")
# A rule of the sample page, on paper.
SIMULATOR = '[scanner]\ndriver = "simulator"\nmode = "grey"\nspi = 300\narea_mm = [78, 24, 6, 6]\n'
ANY_PORT = '\n[web]\nlisten = "127.0.0.1:0"\n'


class FakeClock:
    def __init__(self, now=datetime(2026, 1, 1, tzinfo=UTC)):
        self.now = now

    def __call__(self):
        return self.now

    def advance(self, **span):
        self.now += timedelta(**span)


class InProcess:
    """Stands in for `Child` where the process is not what is tested: it saves a second a test."""

    is_alive = True

    def __init__(self, factory, tick=None):
        self._held = factory()

    def call(self, function, *args, timeout_seconds):
        return function(self._held, *args)

    def close_after(self, last_call, timeout_seconds):
        last_call(self._held)
        self.close()

    def close(self):
        while session._held_locks:
            session._held_locks.pop().release()


def page(seed=0, spi=600, pages=1, paper=234):
    """A TIFF of blank paper, 128 pixels square; each seed gives other bytes."""
    random, content = np.random.default_rng(seed), io.BytesIO()
    tags = {"resolution": (spi, spi), "resolutionunit": "inch"} if spi else {}
    with tifffile.TiffWriter(content) as file:
        for _ in range(pages):
            file.write(random.integers(paper - 1, paper + 2, (128, 128), np.uint8), **tags)
    return content.getvalue()


def store_scan(store, content, name="p.tif", then="measure", **fields):
    sha256 = hashlib.sha256(content).hexdigest()
    scan_id = sha256[:32]
    given = {"received_at": store.database.clock(), "lot": None, "origin": {}, **fields}
    scan = StoredScan(scan_id, name, place_for(scan_id, ".tif"), sha256, len(content), **given)
    make_folder(store.scans.file(scan).parent)
    store.scans.file(scan).write_bytes(content)
    store.scans.add(scan, then)
    return scan


def records_of(store):
    return [json.loads(each.body) for each in store.records()]


def codes(record):
    return {each["code"] for each in record["deviations"]}


def drain(worker):
    """Step a worker until it wants to rest."""
    for _ in range(200):
        if worker.step():
            return
    raise AssertionError(f"{worker.name} never rests")


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


def command(*arguments, cwd=None):
    line = [PRINTGAUGE, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=200, check=False)
