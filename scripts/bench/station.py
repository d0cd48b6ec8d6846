"""A station with years of records: its commands, and what it costs when idle."""

import compileall
import random
import time
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
from timing import PRINTGAUGE, against, heading, row, timed

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.store import schema
from printgauge.store.json_lines import EXPORTED
from printgauge.store.store import Store

RECORDS, PAGES_A_LOT, PRINTERS = 100_000, 4000, 5
IDLE_SECONDS = 20
TABLES = (schema.scans, schema.jobs, schema.records, schema.summaries, schema.page_groups)
# Each page's groups: kind, density or width in µm, and its attributes' places in the catalogue.
GROUPS = (
    ("solid", 1.5, (0, 2, 3, 5, 6)),
    ("background", None, (1, 4)),
    ("rule", 250, range(7, 14)),
)
SETTINGS = """\
[scanner]
driver = "simulator"
[watch]
folder = "inbox"
[web]
listen = "127.0.0.1:0"
[schedule]
calibration = "never"
"""


def station(folder: Path) -> None:
    folder = folder / "station"
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    config = folder / "config.toml"
    config.write_text(SETTINGS)
    for package in Path(__file__).parents[2].glob("*/__init__.py"):
        compileall.compile_dir(package.parent, quiet=1)  # as an install does
    with Store(folder / "data") as store:
        if not store.count_records():
            _fill(store)
    heading(f"A station with {RECORDS:,} records, in lots of {PAGES_A_LOT:,}", "What", "Goal", "Is")
    commands = [
        (["--help"], 0.4),
        (["status"], 0.4),
        (["records"], 1),
        (["records", "--lot", "lot-3"], 1),
        (["report"], 1),
        (["report", "--lot", "lot-3"], 1),
    ]
    for words, goal in commands:
        line: list[object] = [PRINTGAUGE, *words, *["--config", config] * (words != ["--help"])]
        seconds = timed(line, repeats=5).seconds
        row(f"`{' '.join(words)}`", f"{goal} s", against(seconds, f"{seconds:.2f} s", at_most=goal))
    percent = _idle_percent(config)
    row(
        "Idle, with its dashboard", "1 % of a core", against(percent, f"{percent:.2f} %", at_most=1)
    )


def _fill(store: Store) -> None:
    """Summaries of full size. Bodies are left empty: no command that is timed reads one."""
    draw, start = random.Random(0), datetime(2020, 1, 1, tzinfo=UTC)
    for first in range(0, RECORDS, PAGES_A_LOT):
        rows = {table: [] for table in TABLES}
        for number in range(first + 1, first + PAGES_A_LOT + 1):
            values = _values(number, start + timedelta(minutes=number), draw)
            for table, batch in rows.items():
                own = {"id": number} if table is schema.jobs else {}
                own |= {"id": values["scan_id"]} if table is schema.scans else {}
                batch.append({k: v for k, v in (values | own).items() if k in table.c})
        with store.database.writing() as connection:
            for table, batch in rows.items():
                connection.execute(table.insert(), batch)
    store.database.set_fact(EXPORTED, RECORDS)


def _values(number: int, moment: datetime, draw: random.Random) -> dict[str, object]:
    lot = (number - 1) // PAGES_A_LOT
    means = {key: round(draw.gauss(1, 0.05), 5) for key in ATTRIBUTES}
    facts = {
        "calibration_id": "0123456789ab",
        "method": "edition 2017, whole-page sampling, 1200 spi",
        "figures": {key: [300, mean, 0.123456, 0.654321, 1.45678] for key, mean in means.items()},
        "limits": [[f"{key}, mean: at most 2", key, "pass", means[key]] for key in [*means][:5]],
        "doubts": [],
        "deviations": [],
    }
    figures = list(facts["figures"].items())
    groups = [
        {"kind": kind, "level": level, "figures": dict(figures[i] for i in own)}
        for kind, level, own in GROUPS
    ]
    return {
        **{"reference": "", "reference_title": "", "groups": groups},
        **dict.fromkeys(("received_at", "measured_at", "created_at", "changed_at"), moment),
        **dict.fromkeys(("size_bytes", "failures", "interruptions"), 0),
        **dict.fromkeys(("path", "sha256", "body", "glass", "cause"), ""),
        **dict.fromkeys(("origin", "payload", "messages"), {}),  # noqa: RUF024
        **{"id": uuid.uuid4().hex, "scan_id": uuid.uuid4().hex, "number": number, "job_id": number},
        **{"lane": "measure", "kind": "measure", "state": "done", "page": 1, "facts": facts},
        **{"name": f"p{number}.tif", "lot": f"lot-{lot}", "printer": f"press {lot % PRINTERS}"},
        **{"standing": "counted", "verdict": "pass", "spots": [[10.1234, 20.1234, 12345.6]] * 10},
    }


def _idle_percent(config: Path) -> float:
    log = config.with_name("log")
    with log.open("wb") as file:
        daemon = psutil.Popen([PRINTGAUGE, "run", "--config", config], stderr=file)
    try:
        while "dashboard" not in log.read_text():
            if daemon.poll() is not None:
                raise SystemExit(log.read_text())
            time.sleep(0.2)
        time.sleep(8)  # it looks at its scanner and its trends once
        before = _cpu_seconds(daemon)
        time.sleep(IDLE_SECONDS)
        return 100 * (_cpu_seconds(daemon) - before) / IDLE_SECONDS
    finally:
        daemon.terminate()
        try:
            daemon.wait(90)
        except psutil.TimeoutExpired:
            daemon.kill()


def _cpu_seconds(daemon: psutil.Process) -> float:
    """With its children's, living or ended."""
    return sum(sum(each.cpu_times()[:4]) for each in (daemon, *daemon.children()))
