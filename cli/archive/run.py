"""An archive from its listing to its records."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ...imaging.errors import InputError
from .cluster import cluster_pool
from .listing import list_files
from .output import journal_of, open_output
from .pools import Pool, local_pool
from .task import FileState, Order, Outcome, Task

# Enough to keep the workers busy behind one slow file, since outcomes are taken in order.
_FILES_AHEAD_EACH = 4


@dataclass
class Tally:
    """Of files, but for `records`."""

    total: int
    measured: int = 0
    done_before: int = 0
    failed: int = 0
    records: int = 0

    @property
    def finished(self) -> int:
        return self.measured + self.done_before + self.failed


def measure_archive(
    given: list[Path],
    order: Order,
    *,
    jobs: int,
    cluster: str | None,
    output_file: Path | None,
    on_record: Callable[[bytes], None],
    on_trouble: Callable[[str], None],
    on_progress: Callable[[Tally], None],
) -> Tally:
    files, troubles = list_files(given)
    if output_file:
        own = output_file.parent.resolve() / output_file.name
        files = [file for file in files if file not in (own, journal_of(own))]
    references = {each.path.resolve() for each in order.candidates.references}
    files = [file for file in files if file not in references or file in map(Path.resolve, given)]
    if not files and not troubles:
        raise InputError(f"{given[0]}: there are no files in it; name scans, or folders of them")
    tally = Tally(total=len(files) + len(troubles))

    def fail(trouble: str) -> None:
        tally.failed += 1
        on_trouble(trouble)

    def tasks() -> Iterator[Task]:
        for file in files:
            try:
                task = Task(file, FileState.of(file))
            except OSError as error:
                fail(f"{file}: {error.strerror}; check its permissions")
                continue
            if output and output.is_done(task):
                tally.done_before += 1
                on_progress(tally)
            else:
                yield task

    with ExitStack() as stack:
        output = output_file and stack.enter_context(open_output(output_file, order.terms()))
        pool = stack.enter_context(
            cluster_pool(order, cluster, on_trouble) if cluster else local_pool(order, jobs)
        )
        for trouble in troubles:
            fail(trouble)
        on_progress(tally)
        for task, outcome in _in_order(pool, tasks()):
            if output and output.has_other_content(task, outcome):
                on_trouble(
                    f"{task.path}: it has changed since it was measured, and {output_file} now "
                    "has records of both; tell them apart by source.sha256"
                )
            for page in output.add(task, outcome) if output else outcome.pages:
                tally.records += 1
                on_record(page.line)
            if outcome.error:
                fail(outcome.error)
            else:
                tally.measured += 1
            on_progress(tally)
    return tally


def _in_order(pool: Pool, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
    waiting: deque[tuple[Task, Callable[[], Outcome]]] = deque()
    for task in tasks:
        waiting.append((task, pool.submit(task)))
        while len(waiting) >= _FILES_AHEAD_EACH * max(pool.width(), 1):
            first, outcome = waiting.popleft()
            yield first, outcome()
    for task, outcome in waiting:
        yield task, outcome()
