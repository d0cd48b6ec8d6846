"""`printgauge remeasure`."""

import sys
from typing import Annotated, Any

import typer

from ..imaging.errors import InputError
from ..records.label_text import is_label_text
from .output.progress import progress_line
from .station import ConfigOption, JsonOption, settings_from


def remeasure(
    record_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="This record's scan; its start will do.")
    ] = None,
    lot: Annotated[str | None, typer.Option(help="The scans of this lot.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="Those measured from this time on, in UTC.")
    ] = None,
    spi: Annotated[
        float | None, typer.Option(min=50, max=20_000, metavar="N", help="Their true resolution.")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure stored scans again, as they would be today. The earlier records stay."""
    from itertools import islice

    from ..daemon.check_client import outdated_scans, remeasure_now
    from ..store.store import Store
    from .records import parse_moment, show_record

    if not (record_id or lot or since):
        raise InputError("no scans were chosen; give a record's ID, --lot or --since")
    if not is_label_text(f"{record_id}{lot}"):
        raise InputError("the lot or id has characters that cannot be printed; type it again")
    settings = settings_from(config)
    chosen: dict[str, Any] = {
        "id_start": record_id,
        "lot": lot,
        "since": since and parse_moment(since),
    }
    with Store(settings.station.data_dir, create=False) as store, progress_line() as (tell, quiet):
        count = len(list(islice(store.records(**chosen), 2)))
        if count == 0 or (record_id and count > 1):
            cause = "several records start so" if count else "there is no such record"
            raise InputError(f"{record_id or lot or since!r}: {cause}; see `printgauge records`")
        kept, removed = outdated_scans(settings, store, store.records(**chosen), spi)
        for record in remeasure_now(settings, store, kept, tell, spi):
            quiet()
            show_record(record.body, as_json)
    if removed:
        raise InputError(
            f"{len(removed)} of the scans, {removed[0].name} first, were removed by retention; "
            "scan those pages again"
        )
    if not kept:
        cause = "no later calibration is valid for them (see `printgauge status`)"
        cause += ", and their limits, spec and resolution are the same"
        print(f"Nothing was measured again: {cause}.", file=sys.stderr)
