"""Specs: what the pages of a job should show. A change makes a new version, and old ones stay."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from sqlalchemy import ColumnElement, func, select

from ..imaging.errors import InputError
from ..inspection.kinds import ReferenceKind
from .database import Database
from .durable import make_folder, put_in_place
from .errors import NotFoundError
from .schema import specs

if TYPE_CHECKING:
    from ..inspection.references.reference import Reference

REFERENCES_FOLDER, CACHE_FOLDER = "references", "cache"


@dataclass(frozen=True)
class StoredReference:
    """With no `page` every page is searched, and with no `kind` the file tells."""

    name: str
    sha256: str
    page: int | None = None
    kind: ReferenceKind | None = None

    @property
    def path(self) -> str:
        return f"{REFERENCES_FOLDER}/{self.sha256}"


@dataclass(frozen=True)
class Spec:
    """One version. With no references, it is retired."""

    name: str
    version: int
    created_at: datetime
    created_by: str | None
    references: list[StoredReference]
    variable_zones: list[str]


class Specs:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder

    def add(
        self,
        name: str,
        references: Sequence[StoredReference],
        variable_zones: Sequence[str],
        by: str | None,
    ) -> Spec:
        """The next version. Its files are in place already."""
        body = {"references": list(map(asdict, references)), "variable_zones": list(variable_zones)}
        with self._database.writing() as connection:
            version = 1 + (
                connection.scalar(select(func.max(specs.c.version)).filter_by(name=name)) or 0
            )
            made = {"created_at": self._database.clock(), "created_by": by}
            connection.execute(specs.insert().values(name=name, version=version, body=body, **made))
        return self.get(name, version)

    def store_file(self, reference: Reference) -> StoredReference:
        """A copy, analysed now so that no page has to wait for that."""
        from ..imaging.files import file_sha256

        name = reference.name.encode(errors="replace").decode()
        stored = StoredReference(name, reference.sha256, reference.page, reference.kind)
        draft = self._folder / "incoming" / f"reference-{uuid4().hex}.part"
        try:
            make_folder(draft.parent)
            shutil.copyfile(reference.path, draft)
            if file_sha256(draft) != stored.sha256:
                raise InputError(f"{name}: it changed while it was read; give it again")
            put_in_place(draft, self._folder / stored.path)
        except OSError as error:
            raise InputError(
                f"{name}: cannot be stored: {error.strerror}; check the disk"
            ) from error
        finally:
            draft.unlink(missing_ok=True)
        kept = self.reference(stored)
        kept.analysed(min(kept.fingerprints()))
        return stored

    def get(self, name: str, version: int | None = None) -> Spec:
        """By default its newest version."""
        found = [each for each in self.versions(name) if version in (None, each.version)]
        if not found:
            which = f"spec {name!r}" + (f", version {version}" if version else "")
            raise NotFoundError(f"{which}: there is none; `printgauge spec list` has the specs")
        return found[-1]

    def in_use(self, name: str) -> Spec:
        if not (spec := self.get(name)).references:
            raise InputError(f"spec {name!r} is retired; add a reference to it, or name another")
        return spec

    def versions(self, name: str) -> list[Spec]:
        return self._select(specs.c.name == name)

    def newest(self) -> list[Spec]:
        """The newest version of each, by name."""
        return self._select(
            specs.c.number.in_(select(func.max(specs.c.number)).group_by(specs.c.name))
        )

    def every_version(self) -> list[Spec]:
        return self._select()

    def reference(self, stored: StoredReference) -> Reference:
        from ..inspection.references.reference import Reference

        file, cache = self._folder / stored.path, self._folder / CACHE_FOLDER
        return Reference(file, stored.name, stored.sha256, stored.page, stored.kind, cache=cache)

    def references_of(self, spec: Spec) -> list[Reference]:
        from ..inspection.references.reference import Zone

        zones = tuple(map(Zone.parse, spec.variable_zones))
        return [
            replace(self.reference(each), zones=zones, spec=spec.name, spec_version=spec.version)
            for each in spec.references
        ]

    def _select(self, *conditions: ColumnElement[bool]) -> list[Spec]:
        query = select(specs).where(*conditions).order_by(specs.c.name, specs.c.version)
        with self._database.reading() as connection:
            return [_spec(row) for row in connection.execute(query)]


def _spec(row: Any) -> Spec:
    references = [StoredReference(**each) for each in row.body["references"]]
    return Spec(
        row.name,
        row.version,
        row.created_at,
        row.created_by,
        references,
        row.body["variable_zones"],
    )
