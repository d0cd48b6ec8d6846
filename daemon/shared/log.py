"""The station's log, on standard error."""

import logging
import sys
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

from ..settings.model import LogSettings

log = structlog.get_logger()


def configure_log(settings: LogSettings) -> None:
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
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )


def _quote_control_characters(_: Any, __: str, event: EventDict) -> EventDict:
    """A file's name must not be able to steer the terminal."""
    return {
        key: repr(value) if isinstance(value, str) and not value.isprintable() else value
        for key, value in event.items()
    }
