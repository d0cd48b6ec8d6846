"""The worker that serves the dashboard. Whatever befalls it, the station goes on measuring."""

from __future__ import annotations

import os
import socket
import threading
from typing import TYPE_CHECKING

from ..daemon.settings.section import split_address
from ..daemon.settings.web import WebSettings
from ..daemon.shared.log import log
from ..daemon.shared.station import Station
from ..daemon.shared.worker import Worker
from ..imaging.errors import InputError
from .viewer_process import ViewerProcess

if TYPE_CHECKING:
    import uvicorn

_LEAST_TOKEN = 16
_REST_SECONDS = 5


class Web(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "web")
        self._viewing = ViewerProcess(station)
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None
        self._served: tuple[WebSettings, str | None] | None = None

    def step(self) -> float:
        settings = self.station.settings.web
        try:
            wanted = (settings, read_token(settings))
            if wanted != self._served or not (self._running and self._running[1].is_alive()):
                self.tidy()
                self._start(*wanted)
                self._served = wanted
        except InputError as error:
            self.tidy()
            self.station.alerts.report("web", f"there is no dashboard: {error}")
        else:
            self.station.alerts.report("web", None)
        self._viewing.close_if_idle()
        return _REST_SECONDS

    def tidy(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join(5)
        self._running = self._served = None
        self._viewing.close()

    def _start(self, settings: WebSettings, token: str | None) -> None:
        listener = _listen(settings.listen)
        import uvicorn

        from .app import make_app
        from .guard import Rules
        from .low_idle_server import LowIdleServer

        rules = Rules(token, round(settings.upload_limit_mib * 2**20))
        config = uvicorn.Config(
            make_app(self.station, self._viewing, rules),
            log_config=None,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        server = LowIdleServer(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
        thread.start()
        self._running = (server, thread)
        host = settings.listen.rpartition(":")[0]
        log.info("dashboard", address=f"http://{host}:{listener.getsockname()[1]}/")


def read_token(settings: WebSettings) -> str | None:
    path = settings.token_file
    if path is None:
        return None
    try:
        token = path.read_bytes().decode("utf-8-sig", "replace").strip()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; put the dashboard's token there") from error
    if len(token) < _LEAST_TOKEN or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"{path}: not a token; give one line of at least {_LEAST_TOKEN} ASCII characters"
        )
    return token


def _listen(address: str) -> socket.socket:
    host, port = split_address(address)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"{address}: {cause}; stop what uses it, or change web.listen") from error
