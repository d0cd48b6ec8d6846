"""A data folder that was damaged, restored or moved."""

import contextlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import func, select

from ..imaging.errors import InputError
from ..store import schema
from ..store.errors import REBUILD
from ..store.json_lines import EXPORTED
from ..store.rebuilding import OriginOf, Recovered, catch_up, replace_database
from ..store.store import Store
from .settings.model import FolderSettings, Settings
from .shared.lock import sole_station
from .shared.log import log
from .watching.worker import origin_of_folder, scan_id_of, settings_within

_CHECKED_AT_START_BYTES = 2**30  # a larger database would keep the station waiting


def rebuild(settings: Settings, backup: Path | None) -> tuple[Recovered, Path | None]:
    """Also where the old database is kept."""
    folder = settings.station.data_dir
    if not folder.is_dir():
        raise InputError(f"{folder}: no station has run here; copy a backup into its place")
    with sole_station(folder):
        try:
            kept = (
                None if backup is None and _is_sound(folder) else replace_database(folder, backup)
            )
        except OSError as error:
            raise InputError(
                f"{error.filename}: {error.strerror}; mend that, and try again"
            ) from error
        with Store(folder) as store:
            return catch_up(store, _origins(settings)), kept


def prepare(settings: Settings, store: Store) -> None:
    """Before any worker starts, and with the folder's lock."""
    database = store.database
    if database.path.stat().st_size <= _CHECKED_AT_START_BYTES and (damage := database.damage()):
        raise InputError(f"{database.path}: it is damaged ({damage[0]}); {REBUILD}")
    settle_in(settings, store)


def settle_in(settings: Settings, store: Store) -> None:
    """After a move or a restore. A command that works alone needs this too."""
    database = store.database
    _follow_a_move(settings, store)
    if database.fact(EXPORTED) is None:  # it is new, or comes from a backup
        found = catch_up(store, _origins(settings))
        database.set_fact(EXPORTED, 0)
        if found.records or found.queued_scans:
            log.info("caught up with the data folder", **vars(found))


def _is_sound(folder: Path) -> bool:
    try:
        with Store(folder, create=False) as store:
            return not store.database.damage()
    except InputError as error:
        if REBUILD not in str(error):
            raise
        return False


def _origins(settings: Settings) -> OriginOf:
    """A scan's id follows from its folder and lot, so today's settings can be tried on it."""
    candidates = cache(lambda: list(_folders_and_subfolders(settings)))

    def origin_of(scan_id: str, sha256: str) -> tuple[str | None, dict[str, Any]]:
        for folder in candidates():
            if scan_id_of(sha256, folder) == scan_id:
                return folder.lot, origin_of_folder(folder)
        return None, {}

    return origin_of


def _folders_and_subfolders(settings: Settings) -> Iterator[FolderSettings]:
    for path, folder in settings.watch.by_folder().items():
        yield folder
        for inner, _, _ in os.walk(path) if folder.subfolders_as_lots else ():
            with contextlib.suppress(ValueError):
                yield settings_within(folder, Path(inner).relative_to(path))


def _follow_a_move(settings: Settings, store: Store) -> None:
    """A watch folder that moved along with the data folder keeps its calibration and checks."""
    before, now = store.database.fact("data_folder"), store.folder
    if before == str(now):
        return
    watched = settings.watch.by_folder()
    roots = (
        zip((Path(before), *Path(before).parents), (now, *now.parents), strict=False)
        if before
        else ()
    )
    for old_root, new_root in roots:
        for folder in (each for each in watched if each.is_relative_to(new_root)):
            old = old_root / folder.relative_to(new_root)
            if old not in watched:
                _rename_source(store, str(old), str(folder))
    store.database.set_fact("data_folder", str(now))


def _rename_source(store: Store, old: str, new: str) -> None:
    key, origin = schema.facts.c.key, schema.scans.c.origin
    with store.database.writing() as connection:
        for table in (schema.checks, schema.calibrations):
            connection.execute(table.update().filter_by(source=old).values(source=new))
        for name in connection.scalars(select(key).where(key.endswith(old, autoescape=True))).all():
            renamed = schema.facts.update().prefix_with("OR REPLACE").where(key == name)
            connection.execute(renamed.values(key=name.removesuffix(old) + new))
        moved = schema.scans.update().where(func.json_extract(origin, "$.watch.folder") == old)
        connection.execute(moved.values(origin=func.json_set(origin, "$.watch.folder", new)))
