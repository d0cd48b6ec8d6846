"""What is asked of a worker, and what it gives back."""

import hashlib
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...attributes.sampling.options import Options
from ...inspection.references.candidates import NO_REFERENCE, Candidates

_GLIMPSE_BYTES = 65_536


@dataclass(frozen=True)
class Order:
    """How every file is to be measured. It carries the tables, so workers need no copy."""

    options: Options
    spi: float | None
    candidates: Candidates = NO_REFERENCE
    release: str = field(default_factory=lambda: version("printgauge"))

    def terms(self) -> dict[str, Any]:
        """All that can change a record's numbers, as JSON would give it back."""
        options, oecf, likeness = self.options, self.options.oecf, self.options.rois_likeness
        return {
            "version": self.release,
            "edition": options.edition.name,
            "spi": self.spi,
            "oecf": None if oecf.is_default else oecf.sha256 or oecf.name,
            "mtf": options.mtf.sha256 if options.mtf else None,
            "regions": [roi.text for roi in options.rois],
            "likeness": None if likeness is None else hashlib.sha256(likeness.data).hexdigest(),
            "picks": [str(pick) for pick in options.picks],
            "draw": asdict(options.draw) if options.draw else None,
            "reference": [
                [each.sha256, each.page, each.kind, list(map(str, each.zones))]
                for each in self.candidates.references
            ]
            or None,
        }


class FileState(NamedTuple):
    """`glimpse` tells files of one name and size apart without reading all of either."""

    size_bytes: int
    modified_ns: int
    glimpse: str

    @classmethod
    def of(cls, path: Path) -> "FileState":
        status = path.stat()
        with path.open("rb") as file:
            file.seek(max(status.st_size - _GLIMPSE_BYTES, 0) // 2)
            glimpse = hashlib.sha256(file.read(_GLIMPSE_BYTES)).hexdigest()
        return cls(status.st_size, status.st_mtime_ns, glimpse)


class Task(NamedTuple):
    path: Path
    state: FileState


class Page(NamedTuple):
    id: str
    sha256: str
    number: int
    line: bytes  # the record as JSON, with its newline


class Outcome(NamedTuple):
    """A file may give both: the pages that were sound, and an error for the rest."""

    pages: list[Page]
    error: str | None = None
