"""Which station this is, and how far its delivery has come.

The progress is kept on the server and commits with what it counts, so the station has no commit
of its own to lose. Each start goes over everything again, because a restore reuses its numbers.
"""

import uuid

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from .. import schema as own
from ..store import Store
from . import schema
from .errors import FleetError
from .send_rows import send_checks, send_corrections, send_pages, send_remarks, send_specs
from .server import Server

STATION_ID = "fleet_station_id"

# Remarks go first, so that a page which was set aside never shows as counted.
_STREAMS = {
    "remarks_to": (own.remarks, send_remarks),
    "corrections_to": (own.corrections, send_corrections),
    "specs_to": (own.specs, send_specs),
    "checks_to": (own.checks, send_checks),
    "pages_to": (own.summaries, send_pages),
}
_FROM_THE_START = dict.fromkeys(_STREAMS, 0)


class Sender:
    def __init__(self, store: Store, server: Server) -> None:
        self._store, self.server = store, server
        self._run: int | None = None
        self._reached = _FROM_THE_START

    def waiting(self) -> int:
        """Records, checks, specs, remarks and corrections that the server is not known to have."""
        return self._count_after(self._reached)

    def deliver(self, name: str) -> None:
        """One transaction of bounded size. With nothing waiting, it is a sign of life."""
        with self.server.writing() as connection:
            station_id = self._identity(connection)
            reached = self._sign_in(connection, station_id, name)
            for key, (_, send) in _STREAMS.items():
                reached[key] = send(self._store, connection, station_id, reached[key])
                if self._count_after({key: reached[key]}):
                    break
            state = {"name": name, "run": self._run, "waiting": self._count_after(reached)}
            change = schema.stations.update().filter_by(id=station_id)
            connection.execute(change.values({**state, **reached, "seen_at": func.now()}))
        self._reached = reached

    def _count_after(self, reached: dict[str, int]) -> int:
        numbers = {key: _STREAMS[key][0].c.number for key in reached}
        queries = [select(func.count()).where(numbers[key] > reached[key]) for key in reached]
        with self._store.database.reading() as connection:
            return sum(connection.execute(each).scalar_one() for each in queries)

    def _identity(self, connection: Connection) -> str:
        database = self._store.database
        if not database.fact(STATION_ID):
            database.set_fact(STATION_ID, self._former_identity(connection) or uuid.uuid4().hex)
        return str(database.fact(STATION_ID))

    def _former_identity(self, connection: Connection) -> str | None:
        """A backup from before the first delivery has no id, but the server knows its work."""
        for mine, theirs in ((own.summaries, schema.pages), (own.checks, schema.checks)):
            with self._store.database.reading() as local:
                first = local.scalar(select(mine.c.id).order_by(mine.c.number).limit(1))
            if found := connection.scalar(select(theirs.c.station_id).filter_by(id=first)):
                return str(found)
        return None

    def _sign_in(self, connection: Connection, station_id: str, name: str) -> dict[str, int]:
        """Locks the station's row until the commit, and says where to go on from."""
        new = {"id": station_id, "name": name, "seen_at": func.now(), "waiting": 0, "run": 0}
        connection.execute(
            insert(schema.stations).values({**new, **_FROM_THE_START}).on_conflict_do_nothing()
        )
        query = select(schema.stations).filter_by(id=station_id).with_for_update()
        row = connection.execute(query).one()
        if self._run is None:
            self._run = row.run + 1
        if row.run > self._run:
            raise FleetError(
                f"the fleet's server {self.server.name}: {row.name!r} has started on a copy of "
                "this data folder; stop it or give it an empty folder, then restart this station"
            )
        if row.run < self._run:  # a new start, or the server was itself restored
            return dict(_FROM_THE_START)
        return {key: getattr(row, key) for key in _STREAMS}
