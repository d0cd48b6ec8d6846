"""A station with a small chart, whose workers and clock are stepped by hand."""

import io
import json

import tifffile

from printgauge.charts.layout_file import layout_text
from printgauge.daemon.check_client import queue_check
from printgauge.daemon.checks.health import calibration_states, review_alerts
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.scanning.worker import Scanning
from printgauge.daemon.shared.scheduler import Scheduler
from printgauge.daemon.upkeep.scheduled_tasks import scheduled_tasks
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.artwork import Patch, Sheet
from printgauge.imaging.geometry import Rect

from .charts import DENSITIES, small_layout
from .station import drain, records_of, store_scan

SOLID_DENSITY = 1.3
STRIP = "strip_mm = [0, 6, 4, 48]\n"


def write_chart(folder):
    (folder / "chart.toml").write_text(layout_text(small_layout()))
    rows = "".join(f"{name},{density}\n" for name, density in DENSITIES.items())
    (folder / "densities.csv").write_text(f"origin,measured\npatch,density\n{rows}")


def solid_sheet(*_):
    return Sheet(30, 60, [Patch(Rect(7, 7, 18, 18), 10**-SOLID_DENSITY)])


def tiff(*scans):
    content = io.BytesIO()
    with tifffile.TiffWriter(content) as file:
        for scan in scans:
            file.write(scan.pixels, resolution=scan.spi, resolutionunit="inch")
    return content.getvalue()


def solid_scan(spi=600, count=0, **flatbed):
    return Flatbed(**flatbed).scan(solid_sheet(), spi, area=Rect(0, 0, 30, 30), count=count)


def settings_text(options="", checks="", more="", scanner="", driver="simulator", size_mm=(30, 30)):
    return (
        f'[scanner]\ndriver = "{driver}"\nmode = "grey"\nspi = 600\n{scanner}\n'
        f"area_mm = {[0, 0, *size_mm]}\noptions = {{ {options} }}\n"
        f'[checks]\nlayout = "chart.toml"\ndensities = "densities.csv"\n{checks}\n{more}\n'
    )


def darkness(record):
    return record["attributes"]["large_area_darkness"]["mean"]


def failed_rows(result):
    return {row["name"] for row in result["tests"] if row["verdict"] == "fail"}


class Lab:
    def __init__(self, make_station, clock):
        self._make_station, self.clock, self._workers = make_station, clock, ()

    def start(self, *args, **keys):
        """Again, it is a restart on the same data."""
        return self.start_with(settings_text(*args, **keys))

    def start_with(self, text):
        self.stop()
        self.station = self._make_station(text)
        self.store, self.settings = self.station.store, self.station.settings
        self._workers = Scanning(self.station, keeps_watch=False), Measuring(self.station)
        self.scanning, self.measuring = self._workers
        return self

    def stop(self):
        for worker in self._workers:
            worker.tidy()

    def work(self):
        for _ in range(60):
            self.clock.advance(seconds=1)
            if not self.store.jobs.unfinished("scanner"):
                break
            self.scanning.step()
        drain(self.measuring)
        review_alerts(self.station)

    def review(self):
        """What the alarm clock does, until nothing more starts."""
        scheduler = Scheduler(
            self.store.database, lambda: scheduled_tasks(self.settings, self.store)
        )
        scheduler.review()
        while self.store.jobs.unfinished("scanner"):
            self.work()
            scheduler.review()
        review_alerts(self.station)

    def check(self, kind, **choices):
        job_id = queue_check(self.store, kind, **choices)
        self.work()
        (stored,) = self.store.checks.history(job_id=job_id)
        return json.loads(self.store.checks.body(stored.id))

    def scan(self, **labels):
        """The page's record, or None."""
        before = self.store.count_records()
        self.job_id = self.store.jobs.add("scanner", "scan", "command", **labels)
        self.work()
        return next(iter(records_of(self.store)[before:]), None)

    def drop(self, *scans, folder="inbox"):
        """One file into a watch folder. Returns its records."""
        before, place = self.store.count_records(), self.store.folder.parent / folder
        self.clock.advance(seconds=1)
        self.dropped = store_scan(
            self.store, tiff(*scans), origin={"watch": {"folder": str(place)}}
        )
        self.work()
        return records_of(self.store)[before:]

    def runs(self, kind=None):
        """Oldest first."""
        return self.store.checks.history(kind)[::-1]

    def state(self):
        return calibration_states(self.settings, self.store)[0]["state"]

    def alerts(self):
        return self.station.alerts.active()

    def scanner_uses(self):
        """Previews and scans."""
        file = self.store.folder / "simulator.json"
        return json.loads(file.read_text())["attempts"] if file.exists() else 0
