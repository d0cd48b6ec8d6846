"""Telling what a command is waiting for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
