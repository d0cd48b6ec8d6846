"""The SQLite file: connections, transactions, migration, and small named facts."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    ExceptionContext,
    create_engine,
    event,
    inspect,
    select,
    text,
)
from sqlalchemy.exc import DBAPIError

from ..imaging.errors import InputError
from . import schema
from .errors import REBUILD, database_trouble, is_damage

Clock = Callable[[], datetime]

_BUSY_SECONDS = 60


def utc_now() -> datetime:
    return datetime.now(UTC)


class Database:
    def __init__(self, path: Path, clock: Clock = utc_now) -> None:
        self.path, self.clock = path, clock
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)), connect_args={"timeout": _BUSY_SECONDS}
        )
        event.listen(self._engine, "connect", _prepare)
        event.listen(self._engine, "handle_error", self._note_damage)
        self.damage_met: str | None = None
        try:
            self._migrate()
        except DBAPIError as error:
            self.close()
            trouble = database_trouble(error) or f"it is no station's ({error.orig}); {REBUILD}"
            raise InputError(f"{path}: {trouble}") from error

    def _note_damage(self, context: ExceptionContext) -> None:
        if is_damage(context.original_exception):
            self.damage_met = str(context.original_exception)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. It takes the write lock first, so what it reads stays true."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def fact(self, key: str) -> Any:
        """None if it was never set."""
        with self.reading() as connection:
            return connection.scalar(select(schema.facts.c.value).where(schema.facts.c.key == key))

    def set_fact(self, key: str, value: Any) -> None:
        with self.writing() as connection:
            connection.execute(schema.facts.delete().where(schema.facts.c.key == key))
            if value is not None:
                connection.execute(schema.facts.insert().values(key=key, value=value))

    def damage(self) -> list[str]:
        """What SQLite finds wrong; empty if the file is sound. It reads all of it."""
        try:
            with self.reading() as connection:
                found = list(connection.exec_driver_sql("PRAGMA integrity_check").scalars())
                found += map(str, connection.exec_driver_sql("PRAGMA foreign_key_check"))
        except DBAPIError as error:
            if not is_damage(error):
                raise
            return [str(error.orig)]
        return [" ".join(each.split())[:100] for each in found if each != "ok"]

    def copy_to(self, path: Path) -> None:
        """A consistent copy, also while the station writes."""
        with closing(sqlite3.connect(self.path)) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)

    def _migrate(self) -> None:
        with self.reading() as connection:
            is_new = not inspect(connection).has_table("alembic_version")
            query = text("SELECT version_num FROM alembic_version")
            revision = None if is_new else connection.scalar(query)
        if revision == schema.REVISION:
            return
        if revision and revision > schema.REVISION:
            self.close()
            raise InputError(f"{self.path}: made by a later printgauge; install that release")
        from alembic import command, config  # slow to load, and seldom needed

        setup = config.Config()
        folder = str(Path(__file__).with_name("migrations"))
        setup.set_main_option("script_location", folder.replace("%", "%%"))
        with self.writing() as connection:
            setup.attributes["connection"] = connection
            command.upgrade(setup, "head")


def _prepare(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would leave CREATE TABLE out of a transaction
    # SQLite's own comparisons ignore case only in ASCII.
    connection.create_function("casefold", 1, str.casefold, deterministic=True)
    # FULL: a user's file is deleted on the strength of a commit.
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
