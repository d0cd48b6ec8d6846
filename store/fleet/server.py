"""Transactions on the server: each on its own connection, and with a deadline."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, NullPool, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from . import schema
from .errors import FleetError

CONNECT_SECONDS = 5
DEADLINE_SECONDS = 60
_MIGRATION_LOCK = 24790
_NOT_ALLOWED = "42501"  # PostgreSQL's insufficient_privilege


class Server:
    def __init__(self, url: str, password: str | None = None) -> None:
        address = make_url(url).set(drivername="postgresql+psycopg", password=password)
        self._password = address.password
        self.name = f"{address.host}:{address.port or 5432}/{address.database}"
        try:
            # No pool: a thousand idle stations must not hold a thousand connections.
            self._engine = create_engine(
                address,
                poolclass=NullPool,
                hide_parameters=True,
                connect_args={"connect_timeout": CONNECT_SECONDS, "client_encoding": "utf8"},
            )
        except ImportError:
            raise FleetError(
                "fleet.url: psycopg is not installed; install printgauge[postgres]"
            ) from None
        except ArgumentError:
            raise self._error("fleet.url's options are refused", "check what follows ?") from None
        event.listen(self._engine, "connect", _set_deadline, insert=True)
        event.listen(self._engine, "close", _lift_deadline)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._transaction() as connection:
            if not self._is_current(connection):
                raise self._error("its tables are not ready", "wait for a station to deliver")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """It makes or migrates the tables first, if they need it."""
        with self._transaction() as connection:
            if not self._is_current(connection):
                try:
                    _migrate(connection)
                except DBAPIError as error:
                    if getattr(error.orig, "sqlstate", None) != _NOT_ALLOWED:
                        raise
                    raise self._error(
                        "this user may not make or upgrade its tables",
                        "let a station deliver once as the user who owns the database",
                    ) from None
            yield connection

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                # The server's side of the deadline, which frees the locks of a vanished station.
                for limit in ("statement_timeout", "idle_in_transaction_session_timeout"):
                    connection.exec_driver_sql(f"SET LOCAL {limit} = '{DEADLINE_SECONDS}s'")
                yield connection
        except DBAPIError as error:
            if not type(error.orig).__module__.startswith("psycopg"):
                raise  # the station's own database, read within the transaction
            cause = " ".join(str(error.orig).partition("\n")[0].split())
            raise self._error(cause, "check the server, the network and [fleet]") from None

    def _is_current(self, connection: Connection) -> bool:
        if connection.scalar(text("SELECT to_regclass('fleet_version')")) is None:
            return False
        revision: str = connection.scalar(text("SELECT version_num FROM fleet_version")) or ""
        if revision > schema.REVISION:
            raise self._error("its tables are a later printgauge's", "install that release")
        return revision == schema.REVISION

    def _error(self, cause: str, cure: str) -> FleetError:
        cause = cause.replace(self._password, "***") if self._password else cause
        return FleetError(f"the fleet's server {self.name}: {cause}; {cure}")


def _migrate(connection: Connection) -> None:
    from alembic import command, config  # slow to load, and seldom needed

    # A second station waits here, and Alembic then finds nothing left to do.
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
    setup = config.Config()
    folder = str(Path(__file__).with_name("migrations"))
    setup.set_main_option("script_location", folder.replace("%", "%%"))
    setup.attributes["connection"] = connection
    command.upgrade(setup, "head")


def _set_deadline(connection: Any, record: Any) -> None:
    """libpq would wait for ever on a server that is frozen but still holds its end open."""
    line = socket.fromfd(connection.fileno(), socket.AF_INET, socket.SOCK_STREAM)
    closed = record.info["closed"] = threading.Event()

    def watch() -> None:
        with line, suppress(OSError):
            if not closed.wait(DEADLINE_SECONDS):
                line.shutdown(socket.SHUT_RDWR)

    threading.Thread(target=watch, name="fleet deadline", daemon=True).start()


def _lift_deadline(_: Any, record: Any) -> None:
    if closed := record.info.get("closed"):
        closed.set()
