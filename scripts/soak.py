"""Feeds a real station small pages and scanner faults, and checks that nothing is lost or doubled.

With --kills it is killed at random meanwhile; with --kills 0 its memory and open files are watched.
"""

import argparse
import contextlib
import hashlib
import io
import json
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import tifffile

from printgauge.daemon.shared.refused import reason_files
from printgauge.store.store import Store

SETTINGS = """
[scanner]
driver = "simulator"
mode = "grey"
area_mm = [78, 24, 6, 6]
options = { fault = "any", fault-rate = 0.4 }
timeout_seconds = 5
retries = 20
retry_seconds = 0.01
[watch]
folder = "inbox"
settle_seconds = 0.1
[schedule]
calibration = "never"
[web]
listen = "127.0.0.1:0"
[storage]
min_free_gib = 0.1
"""
SCANNED_ONE_IN, TWICE_ONE_IN, BAD_ONE_IN = 10, 7, 25
GREATEST_GROWTH_MIB, GREATEST_GROWTH_FILES = 10, 4
STALL_SECONDS = 120


class Soak:
    def __init__(self, folder, seed):
        self.folder, self.random = folder, random.Random(seed)
        (folder / "inbox" / "sub").mkdir(parents=True)
        (folder / "config.toml").write_text(SETTINGS)
        self.store = Store(folder / "data")
        self.dropped, self.requested, self.bad, self.fed = set(), set(), 0, 0
        self.process, self.orphans = None, []

    def feed(self, until):
        for number in range(self.fed, until):
            if number % SCANNED_ONE_IN == 0:
                self.requested.add(f"request {number}")
                self.store.jobs.add("scanner", "scan", "command", lot=f"request {number}")
                continue
            page = small_page(number)
            self.dropped.add(hashlib.sha256(page).hexdigest())
            (self.folder / "inbox" / f"{number}.tif").write_bytes(page)
            if number % TWICE_ONE_IN == 1:
                (self.folder / "inbox" / "sub" / f"{number}-again.tif").write_bytes(page)
            if number % BAD_ONE_IN == 2:
                (self.folder / "inbox" / f"{number}-cut.tif").write_bytes(page[: len(page) // 2])
                self.bad += 1
        self.fed = until

    def start(self):
        command = [Path(sys.executable).with_name("printgauge"), "run"]
        with (self.folder / "log").open("ab") as log:
            self.process = psutil.Popen(command, cwd=self.folder, stderr=log)

    def kill(self, with_children):
        """With its children, as systemd or a power cut would; or leaving them at their work."""
        self.process.suspend()
        children = self.process.children()
        self.process.kill()
        self.process.wait()
        for child in children if with_children else ():
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        self.orphans += children

    def wait(self, is_over, longest_seconds=None):
        deadline, count = time.monotonic() + (longest_seconds or STALL_SECONDS), 0
        while not is_over():
            if self.process.poll() is not None:
                sys.exit(f"the station ended by itself; see {self.folder}/log")
            if not longest_seconds and count != (count := self.store.count_records()):
                deadline = time.monotonic() + STALL_SECONDS
            if time.monotonic() > deadline:
                if longest_seconds:
                    return
                sys.exit(f"the station has stalled; see {self.folder}/log")
            time.sleep(0.02)

    def is_idle(self):
        waiting = any((self.folder / "inbox").rglob("*.tif"))
        return not waiting and not any(
            map(self.store.jobs.count_unfinished, ("scanner", "measure"))
        )

    def run_with_kills(self, pages, kills):
        batch, start_seconds = max(pages // (kills + 1), 1), 2.0
        for kill in range(kills):
            self.feed(pages * (kill + 1) // (kills + 1))
            began, when = time.monotonic(), self.random.random()
            records, stored = self.store.count_records(), self.store.scans.kept_bytes()
            self.start()
            if when < 0.2:
                time.sleep(self.random.uniform(0, start_seconds))
            elif when < 0.4:
                self.wait(lambda before=stored: self.store.scans.kept_bytes() > before, 20)
                start_seconds = min(time.monotonic() - began, 5)
            else:
                goal = min(records + self.random.randint(1, 3 * batch), self.fed)
                self.wait(lambda goal=goal: self.store.count_records() >= goal, 20)
            time.sleep(self.random.uniform(0, 0.05))
            self.kill(with_children=self.random.random() < 0.5)
        print(f"{kills} kills, by which time there were {self.store.count_records()} records")
        self.feed(pages)
        starts = self.log_count("station started")
        self.start()
        self.wait(lambda: self.log_count("station started") > starts)
        self.wait(self.is_idle)
        return []

    def run_steadily(self, pages):
        self.start()
        usage = []
        for tenth in range(1, 11):
            self.feed(pages * tenth // 10)
            self.wait(self.is_idle)
            usage.append(self.usage())
            print(f"{self.fed} pages: {usage[-1][0]:.0f} MiB, {usage[-1][1]} open files")
        growth_mib, growth_files = np.max(usage[-3:], axis=0) - np.max(usage[1:4], axis=0)
        is_flat = growth_mib <= GREATEST_GROWTH_MIB and growth_files <= GREATEST_GROWTH_FILES
        return [] if is_flat else [f"grew by {growth_mib:.0f} MiB and {growth_files:.0f} files"]

    def usage(self):
        """The least of a few looks, which leaves out a scanner's process that is just ending."""
        looks = []
        while len(looks) < 5:
            time.sleep(0.2)
            with contextlib.suppress(psutil.Error):
                family = [self.process, *self.process.children()]
                resident_mib = sum(each.memory_info().rss for each in family) / 2**20
                looks.append((resident_mib, sum(each.num_fds() for each in family)))
        return min(looks)

    def log_count(self, text):
        return (self.folder / "log").read_text().count(text)

    def faults(self):
        self.process.terminate()
        status = self.process.wait(90)
        records = [json.loads(each.body) for each in self.store.records()]
        files = sorted((self.store.folder / "records").glob("*.jsonl"))
        lines = [json.loads(line) for file in files for line in file.read_text().splitlines()]
        got = Counter(each["lot"] or each["source"]["sha256"] for each in records)
        wanted = Counter(self.dropped | self.requested)
        listed = {self.store.scans.file(each): each.sha256 for each in self.store.scans.kept()}
        on_disk = {
            file: hashlib.sha256(file.read_bytes()).hexdigest()
            for file in self.store.folder.glob("scans/*/*")
        }
        aside = len(reason_files(self.store))
        print(
            f"{len(records)} records of {self.fed} good pages ({len(self.requested)} scanned, with "
            f"{self.log_count('scanner fault')} faults logged); "
            f"{aside} of {self.bad} bad files refused"
        )
        checks = {
            f"lost: {list(wanted - got)}": wanted - got,
            f"doubled or invented: {list(got - wanted)}": got - wanted,
            "the JSON Lines files differ from the database": lines != records,
            "the stored scans differ from the database": on_disk != listed,
            "not exactly the bad files were refused": aside != self.bad,
            "the database is damaged": self.store.database.damage(),
            "the log has a traceback": self.log_count("Traceback"),
            f"the station stopped with status {status}": status,
        }
        return [message for message, has_failed in checks.items() if has_failed]

    def close(self):
        if self.process and self.process.poll() is None:
            self.kill(with_children=True)
        for orphan in self.orphans:
            with contextlib.suppress(psutil.NoSuchProcess):
                orphan.kill()
        self.store.database.close()


def small_page(number):
    """6 mm of paper with a rule on it; its noise makes it unlike any other."""
    pixels = np.random.default_rng(number).integers(232, 237, (284, 284), np.uint8)
    pixels[135:149] -= 195
    content = io.BytesIO()
    tifffile.imwrite(content, pixels, resolution=(1200, 1200), resolutionunit="inch")
    return content.getvalue()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1000)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="a new folder to work in, which is kept")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        soak = Soak(arguments.folder or Path(scratch), arguments.seed)
        with contextlib.closing(soak):
            if arguments.kills:
                faults = soak.run_with_kills(arguments.pages, arguments.kills)
            else:
                faults = soak.run_steadily(arguments.pages)
            faults += soak.faults()
    print("\n".join(faults) or "sound")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
