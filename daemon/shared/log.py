"""The station's log, on standard error and in its data folder."""

import contextlib
import logging
import re
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

from ..settings.model import LogSettings

log = structlog.get_logger()


LOG_NAME = "station.log"
_FILE_BYTES, _OLDER_FILES = 5 * 2**20, 3


class _LogFile(RotatingFileHandler):
    def emit(self, record: logging.LogRecord) -> None:
        """Closed between lines, so that a change of settings leaves no file open."""
        super().emit(record)
        stream, self.stream = self.stream, None
        if stream:
            with contextlib.suppress(OSError):
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk has its own alert, and the line is on standard error too."""


class _Writer:
    def __init__(self, folder: Path | None) -> None:
        self._file = folder and _LogFile(
            folder / LOG_NAME, "a", _FILE_BYTES, _OLDER_FILES, "utf-8", True, "backslashreplace"
        )

    def msg(self, line: str) -> None:
        if self._file:
            self._file.handle(logging.makeLogRecord({"msg": re.sub(r"\x1b\[\d+m", "", line)}))
        structlog.WriteLogger(sys.stderr).msg(line)

    debug = info = warning = error = critical = exception = msg


def recent_log(folder: Path, count: int) -> str:
    lines: list[str] = []
    for name in (f"{LOG_NAME}.1", LOG_NAME):
        with contextlib.suppress(OSError):
            lines += (folder / name).read_text("utf-8", "replace").splitlines(keepends=True)
    return "".join(lines[-count:])


def configure_log(settings: LogSettings, folder: Path | None = None) -> None:
    """Only the process that holds the data folder's lock may name it."""
    writer = _Writer(folder)
    ending: list[Processor]
    if settings.format == "json":
        ending = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    else:
        console = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(),
            pad_event_to=18,
            sort_keys=False,
            exception_formatter=structlog.dev.plain_traceback,
        )
        ending = [_quote_control_characters, console]
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("%Y-%m-%dT%H:%M:%SZ", utc=True),
            *ending,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(
            getattr(logging, settings.level.upper())
        ),
        logger_factory=lambda *_: writer,
    )


def _quote_control_characters(_: Any, __: str, event: EventDict) -> EventDict:
    """A file's name must not be able to steer the terminal."""
    return {
        key: repr(value) if isinstance(value, str) and not value.isprintable() else value
        for key, value in event.items()
    }
