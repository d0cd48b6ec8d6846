"""`printgauge scan`."""

from typing import Annotated

import typer

from ..imaging.errors import InputError
from .output.progress import progress_line
from .station import ConfigOption, JsonOption, settings_from


def scan(
    lot: Annotated[str | None, typer.Option(help="The lot that the pages belong to.")] = None,
    operator: Annotated[str | None, typer.Option(help="Who scans them.")] = None,
    printer: Annotated[str | None, typer.Option(help="What printed them.")] = None,
    paper: Annotated[str | None, typer.Option(help="What they are printed on.")] = None,
    spec: Annotated[
        str | None, typer.Option(help="What they should show; by default it is recognised.")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Scan the sheet on the glass, or empty the feeder; store and show the records."""
    from ..daemon.client import scan_now
    from ..store.store import Store
    from .records import check_labels, exit_unless_passed, show_record

    settings = settings_from(config)
    if settings.scanner.driver == "none":
        raise InputError("this station has no scanner; set scanner.driver")
    check_labels(lot=lot, operator=operator, printer=printer, paper=paper, spec=spec)
    verdicts = []
    with Store(settings.station.data_dir) as store, progress_line() as (tell, quiet):
        if name := spec or settings.scanner.spec:
            store.specs.in_use(name)
        labels = {"operator": operator, "printer": printer, "paper": paper, "spec": spec}
        for record in scan_now(settings, store, lot, tell, **labels):
            quiet()
            show_record(record.body, as_json)
            verdicts.append(store.summaries.numbered(record.number).verdict)
    exit_unless_passed(*verdicts)
