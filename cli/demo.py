"""`printgauge demo`: a simulated station, from its calibration to a lot's report."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError
from .station import run, settings_from, write_settings

if TYPE_CHECKING:
    from ..store.store import Store

_LOT = _SPEC = "demo"
_ARTWORK_SPI = 600
_SETTINGS = {
    "station.name": "demo",
    "scanner.driver": "simulator",
    "scanner.mode": "grey",
    "scanner.lot": _LOT,
    "scanner.printer": "simulated press",
    "watch.folder": "inbox",
    "limits.rules": [
        {"attribute": "large_area_darkness", "kind": "solid", "min": 1.2, "uncertainty": 0.02},
        {"attribute": "graininess", "tone": [0.2, 0.6], "max": 1.5, "uncertainty": 0.1},
        {"attribute": "raggedness", "kind": "rule", "max": 10, "uncertainty": 0.5},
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
    """Calibrate a simulated scanner, judge a good and a spoilt sheet, and serve the dashboard."""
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
    from ..reports.issuer import set_issuer
    from ..reports.lot_report import lot_gist, lot_report
    from ..store.checks import SCANNER
    from ..store.durable import write_whole
    from ..store.store import Store
    from .output.lot_tables import print_document

    settings = settings_from(config)
    set_issuer(settings.station.name, settings.schedule.zone())
    with Store(settings.station.data_dir) as store:
        print("Calibrating the simulated scanner on its chart.", flush=True)
        result = json.loads(check_now(settings, store, "calibration", SCANNER, [], lambda _: None))
        if result["verdict"] != "pass":
            raise InputError(
                "the simulator failed its calibration, so this installation is faulty; see "
                f"`printgauge report --check calibration --config {shlex.quote(str(config))}`"
            )
        _add_spec(store, config.with_name("artwork.png"))
        for sheet in ("good", "spoilt"):
            print(f"Scanning and inspecting a {sheet} sheet.", flush=True)
            scanner = settings.scanner.model_copy(update={"options": {"sheet": sheet}})
            laid = settings.model_copy(update={"scanner": scanner})
            (stored,) = scan_now(laid, store, _LOT, lambda _: None)
            _tell(store, stored.number, config.with_name(f"{sheet}.png"))
        print()
        print_document(lot_gist(store, _LOT))
        report = lot_report(store, _LOT, None, "Simulated pages on a simulated scanner")
        for suffix in ("html", "pdf"):
            file = config.with_name(f"report.{suffix}")
            write_whole(file, rendered(report, suffix))
            print(f"Wrote {file}")


def _add_spec(store: "Store", file: Path) -> None:
    from PIL import Image

    from ..drivers.simulator.pages import demo_artwork
    from ..inspection.references.reference import Reference

    print("Keeping the job's artwork as a spec.", flush=True)
    Image.fromarray(demo_artwork(_ARTWORK_SPI)).save(file, dpi=(_ARTWORK_SPI, _ARTWORK_SPI))
    store.specs.add(_SPEC, [store.specs.store_file(Reference.of_file(file))], [], None)


def _tell(store: "Store", number: int, overlay: Path) -> None:
    from ..records.figures import VERDICT_WORDS
    from ..reports.defect_words import defect_words
    from ..reports.overlay import write_overlay
    from ..store.page_pixels import calibration_of, read_page, reference_of, true_to_scale

    record = store.record(number)
    print(f"  Verdict: {VERDICT_WORDS[store.summaries.numbered(number).verdict]}")
    for defect in record.defects:
        print(f"  {defect_words(defect)}")
    scan = true_to_scale(read_page(store, record), calibration_of(store, record))
    write_overlay(overlay, scan, record, reference_of(store, record))
    print(f"  Wrote {overlay}", flush=True)
