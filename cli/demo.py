"""`printgauge demo`: a simulated station, from its calibration to a lot's report."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..imaging.errors import InputError
from .station import run, settings_from, write_settings

_LOT, _PAGES = "demo", 2
_SETTINGS = {
    "station.name": "demo",
    "scanner.driver": "simulator",
    "scanner.mode": "grey",
    "scanner.lot": _LOT,
    "scanner.printer": "simulated press",
    "watch.folder": "inbox",
    "limits.rules": [
        {"attribute": "large_area_darkness", "kind": "solid", "min": 1.2},
        {"attribute": "graininess", "tone": [0.2, 0.6], "max": 1.5},
        {"attribute": "raggedness", "kind": "rule", "max": 10},
    ],
    # These would keep both cores busy for minutes.
    "schedule.repeatability": "never",
    "schedule.conformance": "never",
    "storage.min_free_gib": 0,
}


def demo(
    folder: Annotated[
        Path | None, typer.Argument(help="A new folder for it. By default, a temporary one.")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Exit when the report is written.")] = False,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The dashboard's address.")
    ] = "127.0.0.1:8790",
) -> None:
    """Calibrate a simulated scanner, measure a small lot, report on it, and serve the dashboard."""
    import tempfile

    folder = (folder or Path(tempfile.mkdtemp(prefix="printgauge-demo-"))).absolute()
    if folder.is_dir() and any(folder.iterdir()):  # simulated records must never join real ones
        raise InputError(f"{folder}: it is not empty; name a new folder, or none")
    config = write_settings(folder, _SETTINGS | {"web.listen": listen})
    _work(config)
    if once:
        print(f"For its dashboard: printgauge run --config {shlex.quote(str(config))}")
    else:
        print(f"The dashboard is at http://{listen}/. Ctrl-C stops it.", flush=True)
        run(config)


def _work(config: Path) -> None:
    from ..daemon.check_client import check_now
    from ..daemon.client import scan_now
    from ..reports.formats.render import rendered
    from ..reports.lot_report import lot_gist, lot_report
    from ..store.checks import SCANNER
    from ..store.durable import write_whole
    from ..store.store import Store
    from .output.lot_tables import print_document

    settings = settings_from(config)
    with Store(settings.station.data_dir) as store:
        print("Calibrating the simulated scanner on its chart.", flush=True)
        result = json.loads(check_now(settings, store, "calibration", SCANNER, [], lambda _: None))
        if result["verdict"] != "pass":
            raise InputError(
                "the simulator failed its calibration, so this installation is faulty; see "
                f"`printgauge report --check calibration --config {shlex.quote(str(config))}`"
            )
        for number in range(1, _PAGES + 1):
            print(f"Scanning and measuring page {number} of {_PAGES}.", flush=True)
            list(scan_now(settings, store, _LOT, lambda _: None))
        print_document(lot_gist(store, _LOT))
        report = lot_report(store, _LOT, None, "Simulated pages on a simulated scanner")
        for suffix in ("html", "pdf"):
            file = config.with_name(f"report.{suffix}")
            write_whole(file, rendered(report, suffix))
            print(f"Wrote {file}")
