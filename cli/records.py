"""`printgauge records`."""

from __future__ import annotations

import gc
import json
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError
from ..records.label_text import is_label_text, shown
from .station import ConfigOption, JsonOption, settings_from

if TYPE_CHECKING:
    from ..store.store import Store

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
    set_aside: Annotated[
        str | None, typer.Option(metavar="REASON", help="Take this record's page out of its lot.")
    ] = None,
    restore: Annotated[
        str | None, typer.Option(metavar="REASON", help="Count this record's page again.")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the stored records, oldest first, or show one."""
    from ..reports.issuer import set_issuer
    from ..store.store import Store

    start = parse_moment(since) if since else None
    if not is_label_text(f"{record_id}{lot}"):
        raise InputError("the lot or id has characters that cannot be printed; type it again")
    check_labels(set_aside=set_aside, restore=restore)
    if (set_aside or restore) and (record_id is None or (set_aside and restore)):
        raise InputError("name one record's id, with either --set-aside or --restore")
    settings = settings_from(config)
    set_issuer(settings.station.name, settings.schedule.zone())
    with Store(settings.station.data_dir, create=False) as store:
        if record_id is not None:
            _show_one(store, record_id, set_aside, restore, as_json)
        elif as_json:
            gc.enable()  # this may run through gigabytes
            for record in store.records(lot=lot, since=start, last=last):
                show_record(record.body, as_json)
        else:
            from .output.lot_tables import print_pages

            pages = store.summaries.newest(last or _LISTED, lot=lot, since=start)
            print_pages(pages[::-1])
            print(f"{len(pages)} of {store.count_records()} records.")


def _show_one(
    store: Store, record_id: str, set_aside: str | None, restore: str | None, as_json: bool
) -> None:
    from ..reports.diagnosis_words import cause_lines
    from ..reports.findings import correction_words
    from ..reports.issuer import time_text
    from ..store.corrections import OTHER_PRINTER, OTHER_PRINTER_WORDS
    from ..store.statistics.diagnosis import diagnose_page

    page = store.summaries.find(record_id)
    if reason := set_aside or restore:
        store.summaries.set_standing(page, "set_aside" if set_aside else "counted", reason)
    if as_json or not reason:
        show_record(store.body(page.number), as_json)
    if not as_json:
        for line in cause_lines(diagnose_page(store.database, page.number)) if not reason else ():
            print(shown(f"With other sheets and today's rollers: {line}"))
        if page.standing == "superseded":
            print("This page was measured again; its lot counts the newer record.")
        for each in store.summaries.remarks_on(page):
            done = "Set aside" if each.standing == "set_aside" else "Restored"
            print(f"{done} at {time_text(each.at)}: {each.reason}")
        for correction in store.corrections.of_page(page.number):
            print(correction_words(correction))
        if OTHER_PRINTER in page.doubts:
            print(f"The verdict above does not stand: {OTHER_PRINTER_WORDS}.")


def check_labels(**labels: str | None) -> None:
    from ..daemon.settings.section import check_label

    for flag, text in labels.items():
        try:
            if text is not None:
                check_label(text)
        except ValueError as error:
            raise InputError(f"--{flag.replace('_', '-')}: {error}") from None


def exit_unless_passed(*verdicts: str) -> None:
    """A script that reads only the status must not take a doubtful page for a pass."""
    if set(verdicts) - {"pass", "no_limits"}:
        raise typer.Exit(1)


def show_record(body: str, as_json: bool) -> None:
    if as_json:
        # As ASCII, since a console's own encoding may not hold a name.
        print(body if body.isascii() else json.dumps(json.loads(body)), flush=True)
        return
    from rich.console import Console

    from ..records.page import PageRecord
    from .output.record_table import plain, print_record

    record = PageRecord.model_validate_json(body)
    labels = record.model_dump(include={"lot", "operator", "printer", "paper"}, exclude_none=True)
    about = f"Record {record.id}, {record.measured_at:%Y-%m-%d %H:%M:%S} UTC"
    about += "".join(f", {key} {text}" for key, text in labels.items())
    Console().print(
        plain(about, "dim"),
    )
    print_record(record)


def parse_moment(text: str) -> datetime:
    from datetime import UTC

    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"--since {text!r}: not a time; write it as 2026-03-01T08:00") from None
