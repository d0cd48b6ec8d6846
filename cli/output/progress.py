"""Telling what a command is waiting for."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...attributes.results import Progress


@contextmanager
def progress_line() -> Iterator[tuple[Callable[[str], None], Callable[[], None]]]:
    """A way to tell of progress on standard error, and a way to clear it."""
    from rich.console import Console

    from .record_table import plain

    console, last = Console(stderr=True), ""
    spinner = console.status("")

    def tell(text: str) -> None:
        nonlocal last
        if console.is_terminal:
            spinner.update(plain(text))
            spinner.start()
        elif text != last and "; " in text:  # a log wants trouble, not progress
            console.print(plain(text), soft_wrap=True)
        last = text

    try:
        yield tell, spinner.stop
    finally:
        spinner.stop()


@contextmanager
def stage_bar(name: str) -> Iterator["Progress | None"]:
    """On a terminal's standard error, and gone again before each result is printed."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(f"{name}: reading", total=1)

    def tell(stage: str, share: float) -> None:
        bar.update(task, description=f"{name}: {stage}", completed=share)
        if stage == "done":
            bar.stop()
        else:
            bar.start()

    with bar:
        yield tell
