"""`printgauge measure` on an archive: what is shown while it runs."""

import json
import sys
from collections import Counter
from pathlib import Path

import typer
from rich import progress
from rich.console import Console

from ...records.figures import VERDICT_WORDS
from ...records.page import PageRecord
from ..output.record_table import plain, print_record
from .run import Tally, measure_archive
from .task import Order


def show_archive(
    files: list[Path],
    order: Order,
    jobs: int,
    cluster: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    console, told_percent = Console(stderr=True), 0
    # Records on the same terminal would tear the bar.
    has_bar = sys.stderr.isatty() and (not sys.stdout.isatty() or bool(output and not as_json))
    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not has_bar,
    )
    verdicts: Counter[str] = Counter()
    task = bar.add_task("", total=None)

    def on_record(line: bytes) -> None:
        if order.candidates.references:
            verdicts[json.loads(line)["judgement"]["verdict"]] += 1
        if as_json:
            sys.stdout.buffer.write(line)
            sys.stdout.flush()
        elif not output:
            print_record(PageRecord.model_validate_json(line))

    def on_trouble(trouble: str) -> None:
        console.print(plain(f"printgauge: {trouble}"), soft_wrap=True)

    def on_progress(tally: Tally) -> None:
        nonlocal told_percent
        bar.update(task, total=tally.total, completed=tally.finished)
        percent = 100 * tally.finished // tally.total
        if not has_bar and told_percent < percent < 100:
            told_percent = percent
            print(f"{tally.finished} of {tally.total} files", file=sys.stderr)

    with bar:
        tally = measure_archive(
            files,
            order,
            jobs=jobs,
            cluster=cluster,
            output_file=output,
            on_record=on_record,
            on_trouble=on_trouble,
            on_progress=on_progress,
        )
    print(
        f"Files: {tally.measured} measured, {tally.done_before} done before, "
        f"{tally.failed} failed. New records: {tally.records}.",
        file=sys.stderr,
    )
    if output and order.candidates.references:
        with output.open("rb") as file:  # a page that failed in an earlier run still fails
            verdicts = Counter(json.loads(line)["judgement"]["verdict"] for line in file)
    if verdicts:
        counts = ", ".join(
            f"{count} {VERDICT_WORDS[key].lower()}" for key, count in verdicts.items()
        )
        print(f"Verdicts: {counts}.", file=sys.stderr)
    if tally.failed:
        raise typer.Exit(2)
    if verdicts.keys() - {"pass"}:
        raise typer.Exit(1)
