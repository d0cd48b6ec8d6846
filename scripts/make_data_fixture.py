"""Makes tests/fixtures/data-VERSION, a small data folder that every later release must open."""

import hashlib
import io
import json
import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from importlib.metadata import version
from pathlib import Path

from PIL import Image

from printgauge.daemon.check_client import check_now
from printgauge.daemon.client import with_workers
from printgauge.daemon.settings.file import load_settings
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.artwork import Patch, Sheet
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from printgauge.store.backup import back_up
from printgauge.store.durable import write_whole
from printgauge.store.jobs import UNFINISHED
from printgauge.store.scans import StoredScan, place_for
from printgauge.store.store import DATABASE_NAME, Store

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from support.charts import scan_small  # noqa: E402
from support.lab import SOLID_DENSITY, write_chart  # noqa: E402

# Only a name: the calibration belongs to a watch folder, which is never looked into here.
INBOX = "/var/lib/printgauge/inbox"
SETTINGS = f"""
station.name = "fixture"
storage.min_free_gib = 0
watch.folder = "{INBOX}"
limits.rules = [{{ attribute = "large_area_darkness", min = 1.4 }}]
"""


def png(scan: Scan) -> bytes:
    content = io.BytesIO()
    Image.fromarray(scan.pixels).save(content, "png", dpi=scan.spi, optimize=True)
    return content.getvalue()


def make(work: Path, target: Path) -> None:
    write_chart(work)
    (work / "config.toml").write_text(SETTINGS)
    (work / "chart.png").write_bytes(png(scan_small(600)))
    settings = load_settings(work / "config.toml")
    # The database keeps these settings, and must not name this machine's folders.
    files = {"layout": Path("chart.toml"), "densities": Path("densities.csv")}
    settings = settings.model_copy(update={"checks": settings.checks.model_copy(update=files)})
    page = png(Flatbed().scan(Sheet(22, 22, [Patch(Rect(3, 3, 16, 16), 10**-SOLID_DENSITY)]), 600))
    with Store(settings.station.data_dir) as store:
        result = check_now(settings, store, "calibration", INBOX, [work / "chart.png"], print)
        assert json.loads(result)["verdict"] == "pass", result
        sha256, origin = hashlib.sha256(page).hexdigest(), {"watch": {"folder": INBOX}}
        place, now = place_for(sha256[:32], ".png"), store.database.clock()
        scan = StoredScan(sha256[:32], "solid.png", place, sha256, len(page), now, "lot 1", origin)
        write_whole(store.scans.file(scan), page)
        store.scans.add(scan, "measure")
        with with_workers(settings, store, 0) as pause:
            while any(job.state in UNFINISHED for job in store.jobs.of_scan(scan.id)):
                pause()
        assert back_up(store, target).records == 1
    with closing(sqlite3.connect(target / DATABASE_NAME)) as database:
        database.execute("VACUUM")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        make(Path(folder), TESTS / "fixtures" / f"data-{version('printgauge')}")
