"""A file of records that a later run can continue, and the journal beside it.

The journal's first line has the terms of measuring. Each further line names a file and the ids of
its records, and is synced before they are written. A file is done when all of them are there.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from ...imaging.errors import InputError
from ...store.durable import sync_folder
from .task import Outcome, Page, Task

_ANEW = "name a new output file"


def journal_of(output: Path) -> Path:
    return output.with_name(f"{output.name}.journal")


@contextmanager
def open_output(path: Path, terms: dict[str, Any]) -> Iterator["Output"]:
    if path.suffix.lower() != ".jsonl":
        raise InputError(f"{path}: the output is JSON Lines; end its name with .jsonl")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; make it first")
    with ExitStack() as stack:
        try:
            if path.exists() and path.stat().st_size and not journal_of(path).exists():
                raise InputError(
                    f"{path}: without {journal_of(path).name}, nothing says how it was made; "
                    f"put that back, or {_ANEW}"
                )
            stack.enter_context(FileLock(path.with_name(f".{path.name}.lock"), timeout=0))
            records = stack.enter_context(path.open("a+b"))
            output = Output(path, records, stack.enter_context(journal_of(path).open("a+b")), terms)
            sync_folder(path.parent)
        except Timeout:
            raise InputError(f"{path}: another run is writing it; wait, or {_ANEW}") from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; {_ANEW}") from error
        yield output


class Output:
    def __init__(
        self, path: Path, records: IO[bytes], journal: IO[bytes], terms: dict[str, Any]
    ) -> None:
        self._path, self._records, self._journal = path, records, journal
        self._entries: dict[str, dict[str, Any]] = {}
        self._ids: set[str] = set()
        self._sha256s: defaultdict[str, set[str]] = defaultdict(set)
        # By a file's name, its SHA-256 and a page: each path's record of it.
        self._held: defaultdict[tuple[str, str, int], dict[str, str]] = defaultdict(dict)
        if records.seek(0, os.SEEK_END):
            try:
                self._read(terms)
            except (ValueError, KeyError, TypeError, StopIteration):
                raise InputError(
                    f"{path}: it or its journal has a damaged line, or a record of another run; "
                    f"restore both, or {_ANEW}"
                ) from None
        else:
            journal.truncate(0)
            self._append(journal, _line(terms))

    def is_done(self, task: Task) -> bool:
        entry = self._entries.get(str(task.path))
        if entry is None or entry["error"] or entry["state"] != list(task.state):
            return False
        return self._ids.issuperset(entry["records"])

    def has_other_content(self, task: Task, outcome: Outcome) -> bool:
        """Whether it holds records of what this file was before it changed."""
        earlier = self._sha256s.get(str(task.path), set())
        return any(earlier - {page.sha256} for page in outcome.pages)

    def add(self, task: Task, outcome: Outcome) -> list[Page]:
        """Writes and returns those of the pages that it does not hold yet."""
        held = [self._held_id(task.path, page) for page in outcome.pages]
        pairs = list(zip(outcome.pages, held, strict=True))
        entry = {
            "file": str(task.path),
            "state": task.state,
            "records": [known or page.id for page, known in pairs],
            "error": outcome.error,
        }
        new = [page for page, known in pairs if not known]
        self._append(self._journal, _line(entry))
        self._append(self._records, b"".join(page.line for page in new))
        return new

    def _held_id(self, path: Path, page: Page) -> str | None:
        """A file that has moved keeps its records; a copy beside it gets its own."""
        held = self._held.get((path.name, page.sha256, page.number), {})
        if str(path) in held:
            return held[str(path)]
        gone = next((each for each in held if not Path(each).exists()), None)
        return held.pop(gone) if gone else None

    def _read(self, terms: dict[str, Any]) -> None:
        entries = _whole_lines(self._journal)
        before = next(entries)
        for name, now in terms.items():
            if before.get(name) != now:
                raise InputError(
                    f"{self._path}: it was made with {name} {json.dumps(before.get(name))}, "
                    f"not {json.dumps(now)}; give the tables and options of that run, or {_ANEW}"
                )
        file_of: dict[str, str] = {}
        for entry in entries:
            self._entries[entry["file"]] = entry
            file_of |= dict.fromkeys(entry["records"], entry["file"])
        for record in _whole_lines(self._records):
            file, source = file_of[record["id"]], record["source"]
            self._ids.add(record["id"])
            self._sha256s[file].add(source["sha256"])
            self._held[Path(file).name, source["sha256"], source["page"]][file] = record["id"]

    def _append(self, file: IO[bytes], content: bytes) -> None:
        try:
            # Past the buffer, which would try a failed write again on closing.
            while content:
                content = content[os.write(file.fileno(), content) :]
            os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"{self._path}: {error.strerror}; make room, and give the command again"
            ) from error


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields).encode() + b"\n"


def _whole_lines(file: IO[bytes]) -> Iterator[Any]:
    """Once all are read, a last line that was cut short is removed."""
    size_bytes = file.seek(0)
    for line in file:
        if line.endswith(b"\n"):
            size_bytes += len(line)
            yield json.loads(line)
    file.truncate(size_bytes)
