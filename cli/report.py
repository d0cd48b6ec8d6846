"""`printgauge report`."""

from __future__ import annotations

import gc
import json
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..daemon.checks.kinds.registry import KINDS, find_check
from ..imaging.errors import InputError
from .records import check_labels, exit_unless_passed, parse_moment, show_record
from .station import ConfigOption, JsonOption, settings_from

if TYPE_CHECKING:
    from ..daemon.settings.model import Settings
    from ..reports.document import Document
    from ..store.statistics.comparison import By
    from ..store.store import Store

_DOCUMENTS, _EXPORTS = ("html", "pdf"), ("csv", "jsonl")


class CsvRows(StrEnum):
    pages = "pages"
    groups = "groups"
    samples = "samples"
    limits = "limits"


def report(
    record_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A page's record; its start will do.")
    ] = None,
    lot: Annotated[str | None, typer.Option(help="A lot.")] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Compare --lot, --printer or --paper with this one."),
    ] = None,
    printer: Annotated[str | None, typer.Option(help="A printer to compare.")] = None,
    paper: Annotated[str | None, typer.Option(help="A paper to compare.")] = None,
    check: Annotated[
        str | None,
        typer.Option(metavar="KIND|ID", help="A check's certificate; of a kind, its latest run."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A report as .html or .pdf, or pages as .csv or .jsonl.",
        ),
    ] = None,
    description: Annotated[
        str | None, typer.Option(metavar="TEXT", help="What was tested, for the report's head.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="Export only pages from this time, in UTC.")
    ] = None,
    rows: Annotated[
        CsvRows, typer.Option(help="What a row of a .csv is; limits gives the judged values.")
    ] = CsvRows.pages,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Report on a page, a lot or a check, compare two, or export. With none, list the lots."""
    from ..reports.issuer import set_issuer
    from ..store.store import Store

    check_labels(id=record_id, lot=lot, against=against, check=check, description=description)
    check_labels(printer=printer, paper=paper)
    suffix = output.suffix.lower().lstrip(".") if output else None
    named = sum(each is not None for each in (record_id, lot, check, printer, paper))
    _refuse_nonsense(named, lot or printer or paper, against, check, since, suffix)
    if (printer or paper) and not against:
        raise InputError("--printer and --paper are for comparing; add --against")
    if rows != "pages" and suffix != "csv":
        raise InputError("--rows is for CSV; add --output FILE.csv, or leave it out")
    if output and not output.parent.is_dir():
        raise InputError(f"{output}: there is no folder {output.parent}; make it first")
    if output:
        gc.enable()  # this may run through gigabytes
    settings = settings_from(config)
    set_issuer(settings.station.name, settings.schedule.zone())
    with Store(settings.station.data_dir, create=False) as store:
        if against:
            by: By = "printer" if printer else "paper" if paper else "lot"
            _compare(store, by, lot or printer or paper or "", against, output, as_json)
        elif output and suffix in _EXPORTS:
            _export(store, output, record_id, lot, since, rows)
        elif not (record_id or lot or check):
            _list_lots(store, as_json)
        elif as_json and not output:
            exit_unless_passed(_print_json(store, record_id, lot, check))
        else:
            from ..reports.lot_report import lot_gist

            if lot and not output:
                document = lot_gist(store, lot)
            else:
                document = _document(settings, store, record_id, lot, check, description)
            _show(document, output, as_json)
            exit_unless_passed(document.verdict or "no_limits")


def _show(document: Document, output: Path | None, as_json: bool) -> None:
    if output:
        from ..reports.formats.render import rendered

        _write(output, [rendered(document, output.suffix.lower().lstrip("."))])
        _tell(output, document, as_json)
    else:
        from .output.lot_tables import print_document

        print_document(document)


def _compare(
    store: Store, by: By, first: str, second: str, output: Path | None, as_json: bool
) -> None:
    from ..reports.comparison_report import comparison_gist, comparison_report
    from ..store.statistics.comparison import compare, paired, side_by_side

    if output:
        _show(comparison_report(store, first, second, by), output, as_json)
    elif not as_json:
        _show(comparison_gist(store, paired(store, by, first, second)), None, as_json)
    elif by == "lot":
        _print_object(compare(store, first, second))
    else:
        _print_object(side_by_side(paired(store, by, first, second)))


def _refuse_nonsense(
    named: int,
    compared: str | None,
    against: str | None,
    check: str | None,
    since: str | None,
    suffix: str | None,
) -> None:
    if named > 1:
        raise InputError(
            "a report is of one thing; give an ID, --lot, --printer, --paper or --check"
        )
    if against and not compared:
        raise InputError("--against needs something to compare; add --lot, --printer or --paper")
    if suffix not in (None, *_DOCUMENTS, *_EXPORTS):
        raise InputError("--output: its ending says what to write; use .html, .pdf, .csv or .jsonl")
    if suffix in _DOCUMENTS and not named:
        raise InputError("there is nothing to report on; give an ID, --lot or --check")
    if suffix in _EXPORTS and (check or against):
        raise InputError(f"only pages are exported as .{suffix}; use .html, .pdf or --json")
    if since and suffix not in _EXPORTS:
        raise InputError("--since is for exports; add --output FILE.csv, or leave it out")


def _document(
    settings: Settings,
    store: Store,
    record_id: str | None,
    lot: str | None,
    check: str | None,
    description: str | None,
) -> Document:
    from functools import partial

    from ..daemon.checks.next_due import next_due

    originator, due = settings.station.originator, partial(next_due, settings, store)
    if lot:
        from ..reports.lot_report import lot_report

        return lot_report(store, lot, originator, description, due)
    if check:
        from ..reports.certificate import certificate

        run = find_check(store, check)
        return certificate(store, run, KINDS[run.kind].title, originator, due(run))
    from ..reports.page_report import page_report

    page = store.summaries.find(record_id or "")
    return page_report(store, page, originator, description, next_due=due)


def _print_json(store: Store, record_id: str | None, lot: str | None, check: str | None) -> str:
    """Returns the verdict."""
    from ..reports.exports import as_json_lines
    from ..store.statistics.lots import lot_of

    if lot:
        found = lot_of(store.database, store.summaries.of_lot(lot))
        _print_object(found)
        return found.verdict
    if check:
        run = find_check(store, check)
        show_record(store.checks.body(run.id), as_json=True)
        return run.verdict
    page = store.summaries.find(record_id or "")
    show_record(next(as_json_lines(store, [page])).decode().rstrip("\n"), as_json=True)
    return page.verdict if page.standing == "counted" else page.standing


def _list_lots(store: Store, as_json: bool) -> None:
    from ..store.statistics.lots import list_lots

    lots = list_lots(store.database)[::-1]
    if as_json:
        for each in lots:
            _print_object(each)
    else:
        from .output.lot_tables import print_lots

        print_lots(lots)


def _export(
    store: Store,
    output: Path,
    record_id: str | None,
    lot: str | None,
    since: str | None,
    rows: CsvRows,
) -> None:
    from ..reports.exports import as_json_lines, csv_of

    if lot:
        store.summaries.of_lot(lot)  # a misspelt name must not give an empty file
    pages = (
        [store.summaries.find(record_id)]
        if record_id
        else store.summaries.every(lot, parse_moment(since) if since else None)
    )
    is_csv = output.suffix.lower() == ".csv"
    _write(output, csv_of(store, pages, rows.value) if is_csv else as_json_lines(store, pages))


def _write(output: Path, chunks: Iterable[bytes]) -> None:
    """Whole or not at all."""
    draft = output.with_name(f".{output.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        draft.replace(output)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}; name another file") from error
    finally:
        if draft.is_file():
            draft.unlink()


def _tell(output: Path, document: Document, as_json: bool) -> None:
    from ..records.figures import VERDICT_WORDS

    if as_json:
        print(json.dumps({"file": str(output), "verdict": document.verdict}))
    else:
        verdict = f" Verdict: {VERDICT_WORDS[document.verdict]}." if document.verdict else ""
        print(f"Wrote {output}.{verdict}")


def _print_object(value: Any) -> None:
    from dataclasses import asdict

    print(json.dumps(asdict(value), default=lambda moment: moment.isoformat()))
