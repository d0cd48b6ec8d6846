"""Conditions that need a person: told once when they arise, and once when they clear."""

import threading
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Executable, select
from sqlalchemy.exc import DBAPIError

from ...store.database import Database
from ...store.schema import alerts, outbox
from ..settings.model import Settings
from .log import log

Channel = Literal["webhook", "email"]


@dataclass(frozen=True)
class OutboxMessage:
    """A notice on its way through one channel. With no `number`, it is held only in memory."""

    number: int | None
    channel: Channel
    notice: dict[str, Any]


class Alerts:
    def __init__(
        self, database: Database, settings: Callable[[], Settings], wake: Callable[[Channel], None]
    ) -> None:
        self._database, self._settings, self._wake = database, settings, wake
        self._lock = threading.Lock()
        # A full disk must neither silence an alert nor repeat it.
        self._unstored: list[OutboxMessage] = []
        self._sent_but_stored: set[int] = set()
        with database.reading() as connection:
            self._active = {
                row.condition: row.message for row in connection.execute(select(alerts))
            }

    def active(self) -> dict[str, str]:
        with self._lock:
            return dict(self._active)

    def report(self, condition: str, message: str | None) -> None:
        """Raise a condition, or clear it with None. Saying the same again costs nothing."""
        if message is not None:
            message = message.encode(errors="replace").decode()
        condition = condition.encode(errors="replace").decode()
        with self._lock:
            before = self._active.get(condition)
            if message == before:
                return
            if message is None:
                log.info("alert cleared", condition=condition)
                del self._active[condition]
                change: Executable = alerts.delete().filter_by(condition=condition)
                self._store(change, self._messages(condition, "cleared", str(before)))
                return
            self._active[condition] = message
            if before is None:
                log.warning("alert", condition=condition, message=message)
                row = {"condition": condition, "message": message, "since": self._database.clock()}
                self._store(
                    alerts.insert().values(row), self._messages(condition, "raised", message)
                )
            else:
                self._store(
                    alerts.update().filter_by(condition=condition).values(message=message), []
                )

    def next_message(
        self, channel: Channel, but: Sequence[OutboxMessage] = ()
    ) -> OutboxMessage | None:
        query = select(outbox).filter_by(channel=channel).order_by(outbox.c.number)
        query = query.limit(1 + len(but))
        with self._lock, self._database.reading() as connection:
            if self._sent_but_stored:
                query = query.where(outbox.c.number.not_in(self._sent_but_stored))
            waiting = []
            if not self._database.damage_met:  # then only what is held in memory can be trusted
                waiting += [OutboxMessage(*row) for row in connection.execute(query)]
            waiting += [each for each in self._unstored if each.channel == channel]
        waiting = [each for each in waiting if each not in but]
        return min(waiting, key=lambda each: str(each.notice["at"]), default=None)

    def delivered(self, outgoing: OutboxMessage) -> None:
        with self._lock:
            if outgoing.number is None:
                self._unstored.remove(outgoing)
                return
            self._sent_but_stored.add(outgoing.number)
            with self._database.writing() as connection:
                connection.execute(
                    outbox.delete().where(outbox.c.number.in_(self._sent_but_stored))
                )
            self._sent_but_stored.clear()

    def _messages(self, condition: str, event: str, message: str) -> list[OutboxMessage]:
        settings = self._settings()
        notice = {
            "id": uuid.uuid4().hex,
            "station": settings.station.name,
            "condition": condition,
            "event": event,
            "message": message,
            "at": self._database.clock().isoformat(timespec="microseconds"),
        }
        wanted: dict[Channel, object] = {
            "webhook": settings.alerts.webhook,
            "email": settings.alerts.email_to,
        }
        return [
            OutboxMessage(None, channel, notice) for channel, is_set in wanted.items() if is_set
        ]

    def _store(self, change: Executable, messages: list[OutboxMessage]) -> None:
        if self._database.damage_met:
            self._unstored += messages
        try:
            with self._database.writing() as connection:
                connection.execute(change)
                for each in () if self._database.damage_met else messages:
                    connection.execute(
                        outbox.insert().values(channel=each.channel, notice=each.notice)
                    )
        except DBAPIError as error:
            log.error("alert not stored", error=str(error.orig))
            self._unstored += [each for each in messages if each not in self._unstored]
        for each in messages:
            self._wake(each.channel)
