"""Telling systemd how the service is (sd_notify). Without systemd, nothing is sent."""

import contextlib
import os
import socket


class Notifier:
    def __init__(self) -> None:
        # Taken out of the environment, so that no child speaks for the service.
        self._address = os.environ.pop("NOTIFY_SOCKET", "")
        microseconds = os.environ.pop("WATCHDOG_USEC", "")
        self.watchdog_seconds = int(microseconds) / 1e6 if microseconds.isdigit() else None

    def send(self, *assignments: str) -> None:
        if self._address and hasattr(socket, "AF_UNIX"):
            is_abstract = self._address.startswith("@")
            address = "\0" + self._address[1:] if is_abstract else self._address
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as s,
            ):
                s.settimeout(1)
                s.sendto("\n".join(assignments).encode(errors="replace"), address)
