"""The files of an archive."""

import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...daemon.watching.folder import is_temporary


def list_files(given: Iterable[Path]) -> tuple[list[Path], list[str]]:
    """Each file once, by its full path and in order of name; and what could not be listed."""
    troubles: list[str] = []
    seen: set[Path] = set()

    def within(path: Path, is_named: bool) -> Iterator[Path]:
        try:
            status = path.stat()
            if not is_named and is_temporary(path.name.lower(), status):
                return
            if stat.S_ISREG(status.st_mode):
                yield path.parent.resolve() / path.name  # a link keeps its name in the record
            elif not stat.S_ISDIR(status.st_mode):
                troubles.append(f"{path}: a special file; put the scan itself there")
            elif path.resolve() not in seen:  # links may lead in a circle
                seen.add(path.resolve())
                for inner in sorted(path.iterdir()):
                    yield from within(inner, is_named=False)
        except OSError as error:
            troubles.append(f"{path}: {error.strerror}; check its name and its permissions")

    files = dict.fromkeys(file for path in given for file in within(path, is_named=True))
    return list(files), troubles
