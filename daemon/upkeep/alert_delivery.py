"""Sending alerts to the webhook and by e-mail, in order.

One that is refused for good is passed over, and given up once a later one has been accepted.
"""

import json
import math
import smtplib
import ssl
import time
import urllib.request
from datetime import datetime
from email.message import EmailMessage
from email.utils import format_datetime
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError

from ..settings.model import AlertSettings
from ..settings.section import split_address
from ..shared.alerts import Channel, OutboxMessage
from ..shared.log import log
from ..shared.station import Station
from ..shared.worker import Worker

_TIMEOUT_SECONDS = 15
_LONGEST_PAUSE_SECONDS = 300


class AlertDelivery(Worker):
    """One for each channel, so that a dead mail server does not hold up the webhook."""

    def __init__(self, station: Station, channel: Channel) -> None:
        super().__init__(station, channel)
        self._channel = channel
        self._pause_seconds, self._not_before = 1, 0.0
        self._refused: list[OutboxMessage] = []

    def step(self) -> float:
        alerts, store = self.station.alerts, self.station.store
        if time.monotonic() < self._not_before:
            return self._pause_seconds
        outgoing = alerts.next_message(self._channel, but=self._refused)
        if outgoing is None and self._refused:  # all were, so the fault may be in the settings
            self._refused.clear()
            outgoing = alerts.next_message(self._channel)
        if outgoing is None:
            return math.inf
        send = post if self._channel == "webhook" else mail
        try:
            send(self.station.settings.alerts, outgoing.notice)
        except (OSError, HTTPException, UnicodeError) as error:
            log.warning("alert not sent", channel=self._channel, error=str(error))
            self._refused += [outgoing] * _is_for_good(error)
            self._not_before = time.monotonic() + self._pause_seconds
            self._pause_seconds = min(2 * self._pause_seconds, _LONGEST_PAUSE_SECONDS)
            store.database.set_fact(f"undelivered:{self._channel}", str(error))
            return 1
        self._pause_seconds = 1
        alerts.delivered(outgoing)
        while self._refused:
            log.error(
                "alert given up", channel=self._channel, message=self._refused[0].notice["message"]
            )
            alerts.delivered(self._refused.pop(0))
        if outgoing.number is not None:
            store.database.set_fact(f"undelivered:{self._channel}", None)
        return 0


def _is_for_good(error: Exception) -> bool:
    """The server has read the message, and will not have it."""
    if isinstance(error, HTTPError):
        return 400 <= error.code < 500 and error.code not in (408, 425, 429)
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and the alert would only seem delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


def post(settings: AlertSettings, notice: dict[str, Any]) -> None:
    if settings.webhook:
        body = json.dumps(notice).encode()
        request = urllib.request.Request(
            settings.webhook, body, {"Content-Type": "application/json"}
        )
        urllib.request.build_opener(_NoRedirect).open(request, timeout=_TIMEOUT_SECONDS).close()


def mail(settings: AlertSettings, notice: dict[str, Any]) -> None:
    if not settings.email_to:
        return
    host, port = split_address(settings.smtp_server)
    tls = ssl.create_default_context()
    with (
        smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT_SECONDS, context=tls)
        if settings.smtp_security == "tls"
        else smtplib.SMTP(host, port, timeout=_TIMEOUT_SECONDS)
    ) as server:
        if settings.smtp_security == "starttls":
            server.starttls(context=tls)
        if settings.smtp_user and settings.smtp_password_file:
            password = settings.smtp_password_file.read_text("utf-8").strip("\r\n")
            server.login(settings.smtp_user, password)
        server.send_message(_message(settings, notice))


def _message(settings: AlertSettings, notice: dict[str, Any]) -> EmailMessage:
    message = EmailMessage()
    # A condition may hold a folder's name; only its kind goes into the header.
    kind = notice["condition"].partition(":")[0]
    message["Subject"] = f"printgauge {notice['station']}: {kind} {notice['event']}"
    message["From"], message["To"] = settings.email_from, ", ".join(settings.email_to)
    message["Date"] = format_datetime(datetime.fromisoformat(notice["at"]))
    message["Message-ID"] = f"<{notice['id']}@printgauge>"
    opening = "This has cleared: " if notice["event"] == "cleared" else ""
    message.set_content(f"{opening}{notice['message']}\n", cte="quoted-printable")
    return message
