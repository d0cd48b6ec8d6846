"""`printgauge records`."""

import json
from collections.abc import Iterable
from datetime import datetime
from itertools import islice
from typing import Annotated

import typer

from ..imaging.errors import InputError
from .station import ConfigOption, JsonOption, settings_from

_LISTED = 20


def records(
    record_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Show this record; its start will do.")
    ] = None,
    lot: Annotated[str | None, typer.Option(help="Only this lot's.")] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="From this date or time, as 2026-03-01T08:00, in UTC."),
    ] = None,
    last: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**9, metavar="N", help=f"Only the newest; a table shows {_LISTED}."
        ),
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the stored records, oldest first, or show one."""
    from ..records.store import Store

    start = _moment(since) if since else None
    if not (lot or "").isprintable() or not (record_id or "").isprintable():
        raise InputError("the lot or id has characters that cannot be printed; type it again")
    with Store(settings_from(config).station.data_dir, create=False) as store:
        if record_id is not None:
            found = list(islice(store.records(id_start=record_id), 2))
            if len(found) != 1:
                cause = "several records start so" if found else "no record starts so"
                raise InputError(f"{record_id!r}: {cause}; `printgauge records` lists their ids")
            show_record(found[0].body, as_json)
        elif as_json:
            for record in store.records(lot=lot, since=start, last=last):
                show_record(record.body, as_json)
        else:
            chosen = store.records(lot=lot, since=start, last=last or _LISTED)
            _print_list((each.body for each in chosen), store.count_records())


def show_record(body: str, as_json: bool) -> None:
    if as_json:
        # As ASCII, since a console's own encoding may not hold a name.
        print(body if body.isascii() else json.dumps(json.loads(body)), flush=True)
        return
    from rich.console import Console

    from ..records.page import PageRecord
    from .tables import plain, record_table

    record = PageRecord.model_validate_json(body)
    lot = f", lot {record.lot}" if record.lot else ""
    about = f"Record {record.id}, {record.measured_at:%Y-%m-%d %H:%M:%S} UTC{lot}"
    Console().print(plain(about, "dim"), record_table(record), "", sep="\n")


def _print_list(bodies: Iterable[str], stored: int) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from .tables import plain

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Id", min_width=8)
    table.add_column("Measured (UTC)", min_width=16)
    for heading in ("Name", "Lot", "Found", "Deviations"):
        table.add_column(heading, overflow="fold", min_width=len(heading))
    for record in map(json.loads, bodies):
        source, attributes = record["source"], record["attributes"].values()
        cells = (
            record["id"][:8],
            record["measured_at"][:16].replace("T", " "),
            source["name"] + (f", page {source['page']}" if source["page"] > 1 else ""),
            record["lot"] or "",
            f"{sum(each['n'] > 0 for each in attributes)}/{len(attributes)}",
            " ".join(dict.fromkeys(each["code"] for each in record["deviations"])),
        )
        table.add_row(*map(plain, cells))
    if table.row_count:
        Console().print(table)
    print(f"{table.row_count} of {stored} records.")


def _moment(text: str) -> datetime:
    from datetime import UTC

    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"--since {text!r}: not a time; write it as 2026-03-01T08:00") from None
