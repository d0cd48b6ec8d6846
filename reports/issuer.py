"""The station that issues a report, and the time zone in which it shows times.

Every sentence with a time needs the zone, so it is set once, for a request or a command.
"""

from contextvars import ContextVar
from datetime import datetime, tzinfo

_ISSUER = ContextVar[tuple[str | None, tzinfo | None]]("issuer", default=(None, None))


def set_issuer(station: str | None, zone: tzinfo | None) -> None:
    """With no zone, the machine's serves."""
    _ISSUER.set((station, zone))


def station_name() -> str | None:
    return _ISSUER.get()[0]


def date_text(moment: datetime) -> str:
    return f"{moment.astimezone(_ISSUER.get()[1]):%Y-%m-%d}"


def time_text(moment: datetime) -> str:
    """With its offset, since names such as CST stand for several zones."""
    local = moment.astimezone(_ISSUER.get()[1])
    sign, hours, minutes = (offset := f"{local:%z}")[0], int(offset[1:3]), int(offset[3:5])
    away = f"{sign}{hours}{f':{minutes:02}' * bool(minutes)}" * bool(hours or minutes)
    return f"{local:%Y-%m-%d %H:%M} UTC{away}"
