"""Measuring files in child processes, so that a crash or a hang costs only that file."""

import os
import queue
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version

from ...daemon.services.measurer import GREATEST_USES
from ...imaging.errors import InputError
from ...imaging.parallel.child_process import Child, ChildError, ChildHungError
from ...records.measure import measure_pages
from .task import FileState, Order, Outcome, Page, Task

PAGE_SECONDS = 900
_TRIES = 2  # the first death may be a neighbour's doing, when memory runs out


class _Pages:
    """The child's side."""

    def open(self, task: Task, order: Order) -> None:
        self._pages = self._measured(task, order)

    def next(self) -> Page | None:
        return next(self._pages, None)

    def _measured(self, task: Task, order: Order) -> Iterator[Page]:
        if version("printgauge") != order.release:
            raise InputError(
                f"its worker has printgauge {version('printgauge')}; install {order.release} there"
            )
        state = FileState.of(task.path)  # times may differ between mounts, so they do not count
        if (state.size_bytes, state.glimpse) != (task.state.size_bytes, task.state.glimpse):
            raise InputError(
                "its worker sees other content there; let the file settle, "
                "and mount the archive at one path everywhere"
            )
        for scan, record in measure_pages(
            task.path, order.options, order.spi, None, order.candidates
        ):
            del scan  # before the next page is read
            line = record.model_dump_json().encode() + b"\n"
            yield Page(record.id, record.source.sha256, record.source.page, line)


class Processes:
    """One child for each thread that is measuring; it is kept for the next file."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[tuple[Child[_Pages], int]] = queue.SimpleQueue()
        self._stopping = threading.Event()

    def measure(self, task: Task, order: Order) -> Outcome:
        for _ in range(_TRIES):
            pages: list[Page] = []
            try:
                self._fill(pages, task, order)
                return Outcome(pages)
            except InputError as error:
                if str(error).startswith(task.path.name):
                    return Outcome(pages, f"{task.path.parent}{os.sep}{error}")
                return Outcome(pages, f"{task.path}: {error}")
            except OSError as error:
                cure = "let every worker read it at this path"
                return Outcome(pages, f"{task.path}: its worker says: {error.strerror}; {cure}")
            except ChildError as error:
                cause = str(error)
                if isinstance(error, ChildHungError):
                    break
        cure = "try it alone, with more memory free, or scan it again"
        return Outcome(pages, f"{task.path}, from page {len(pages) + 1} on: {cause}; {cure}")

    def stop(self) -> None:
        """Calls that are under way give up."""
        self._stopping.set()

    def close_idle(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait()[0].close()

    def _fill(self, pages: list[Page], task: Task, order: Order) -> None:
        child, uses = self._take()
        try:
            child.call(_Pages.open, task, order, timeout_seconds=PAGE_SECONDS)
            while page := child.call(_Pages.next, timeout_seconds=PAGE_SECONDS):
                pages.append(page)
                self._tick(None)
        finally:
            self._idle.put((child, uses + 1))

    def _take(self) -> tuple[Child[_Pages], int]:
        with suppress(queue.Empty):
            child, uses = self._idle.get_nowait()
            if child.is_alive and uses < GREATEST_USES:
                return child, uses
            child.close()
        return Child(_Pages, self._tick), 0

    def _tick(self, share: float | None) -> None:
        if self._stopping.is_set():
            raise CancelledError
