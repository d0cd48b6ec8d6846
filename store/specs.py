"""Specs: what the pages of a job should show. A change makes a new version, and old ones stay."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from sqlalchemy import ColumnElement, func, select, tuple_

from ..imaging.errors import InputError
from ..inspection.kinds import ReferenceKind
from ..records.criteria import Criteria, ReferencePage
from .database import Database
from .durable import make_folder, put_in_place, write_whole
from .errors import NotFoundError
from .schema import specs

if TYPE_CHECKING:
    from ..inspection.references.reference import Reference
    from ..records.page import PageRecord

REFERENCES_FOLDER, CACHE_FOLDER = "references", "cache"
_COPIES_FOLDER = "specs"  # each version again as a file, from which a lost database is rebuilt


class ChangedMeanwhileError(InputError):
    pass


@dataclass(frozen=True)
class StoredReference:
    """With no `page` every page is searched, and with no `kind` the file tells."""

    name: str
    sha256: str
    page: int | None = None
    kind: ReferenceKind | None = None
    missing_fonts: str | None = None  # the names of those that a PDF uses and does not hold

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
    criteria: Criteria = field(default_factory=Criteria)
    change: str | None = None  # what is new in it, in words
    learnt_from: list[str] = field(default_factory=list)  # records' ids, if that was the change

    def has(self, page: ReferencePage | None) -> bool:
        return page is None or self.reference_with(page) is not None

    def in_force(self, criteria: Criteria) -> Criteria:
        """A limit on a reference that the spec no longer has is lost, on every page."""
        limits = tuple(
            e if self.has(e.on) else e.model_copy(update={"on": None, "lost_from": e.on})
            for e in criteria.limits
        )
        return criteria.model_copy(update={"limits": limits})

    def reference_with(self, page: ReferencePage) -> StoredReference | None:
        found = (e for e in self.references if e.sha256 == page.sha256)
        return next((each for each in found if each.page in (None, page.page)), None)

    def title_of(self, page: ReferencePage) -> str:
        found = self.reference_with(page)
        return f"{found.name}, page {page.page}" if found else "an earlier reference"


@dataclass(frozen=True)
class NewReference:
    """With `beside`, the spec's present references stay too."""

    spec: str
    by: str
    beside: bool = False


class Specs:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder

    def add(
        self,
        name: str,
        references: Sequence[StoredReference],
        variable_zones: Sequence[str],
        by: str | None,
        *,
        criteria: Criteria | None = None,
        change: str | None = None,
        learnt_from: Sequence[str] = (),
        after: int | None = None,
    ) -> Spec:
        """The next version. Its files are in place already. By default its criteria stay.

        `after` is the version that the change was made to, which must still be the newest.
        """
        newest = select(specs).filter_by(name=name).order_by(specs.c.version.desc()).limit(1)
        with self._database.writing() as connection:
            last = connection.execute(newest).first()
            version = last.version if last else 0
            if after not in (None, version):
                raise ChangedMeanwhileError(
                    f"spec {name!r} is at version {version} by now; load it, and change that one"
                )
            criteria = criteria or (_spec(last).criteria if last else Criteria())
            body = {
                "references": list(map(asdict, references)),
                "variable_zones": list(variable_zones),
                "criteria": criteria.model_dump(mode="json", exclude_defaults=True),
                "change": change,
                "learnt_from": list(learnt_from),
            }
            made = {"version": version + 1, "created_at": self._database.clock(), "created_by": by}
            connection.execute(specs.insert().values(name=name, body=body, **made))
            row = connection.execute(newest).one()
            self._write_copy(row)
        return _spec(row)

    def catch_up(self) -> int:
        """Takes in the versions that only their files have, and writes those that are missing.

        Returns how many files could not be read.
        """
        files, found = list(self._folder.glob(f"{_COPIES_FOLDER}/*.json")), []
        for file in files:
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                fields = json.loads(file.read_bytes())
                fields["created_at"] = datetime.fromisoformat(fields["created_at"])
                found.append((int(fields.pop("number")), _spec(SimpleNamespace(**fields)), fields))
        with self._database.writing() as connection:
            known = {(row.name, row.version) for row in connection.execute(select(specs))}
            for _, spec, fields in sorted(found, key=lambda each: each[0]):
                if (spec.name, spec.version) not in known:
                    connection.execute(specs.insert().values(fields))
            for row in connection.execute(select(specs)).all():
                if not self._copy_of(row).exists():
                    self._write_copy(row)
        return len(files) - len(found)

    def _copy_of(self, row: Any) -> Path:
        stem = hashlib.sha256(row.name.encode()).hexdigest()[:16]
        return self._folder / _COPIES_FOLDER / f"{stem}-{row.version}.json"

    def _write_copy(self, row: Any) -> None:
        content = json.dumps(row._asdict(), default=datetime.isoformat).encode()
        try:
            write_whole(self._copy_of(row), content)
        except OSError as error:
            raise InputError(
                f"spec {row.name!r} cannot be stored: {error.strerror}; check the disk"
            ) from error

    def criteria_for(self, record: PageRecord) -> Criteria | None:
        """Of the version that the page was compared with."""
        used = record.reference
        if used and used.matched and used.spec:
            spec = self.get(used.spec, used.spec_version)
            return spec.in_force(spec.criteria)
        return None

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
        return replace(stored, missing_fonts=", ".join(kept.missing_fonts()) or None)

    def get(self, name: str, version: int | None = None) -> Spec:
        """By default its newest version."""
        newest = select(func.max(specs.c.version)).filter_by(name=name).correlate(None)
        wanted = newest.scalar_subquery() if version is None else min(version, 2**31)
        found = self._select(specs.c.name == name, specs.c.version == wanted)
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
        last = select(specs.c.name, func.max(specs.c.version)).group_by(specs.c.name)
        return self._select(tuple_(specs.c.name, specs.c.version).in_(last.correlate(None)))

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
        Criteria.model_validate(row.body.get("criteria", {})),
        row.body.get("change"),
        row.body.get("learnt_from", []),
    )
