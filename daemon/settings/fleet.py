"""The `[fleet]` settings. No message here may quote the URL, which can hold a password."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, SecretStr

from .section import Place, Section, setting

_URL = re.compile(
    r"postgres(ql)?(\+psycopg)?://([^\s:@/]+(:[^\s@]*)?@)?"
    r"(\[[0-9A-Fa-f:.]+\]|[\w-]{1,63}(\.[\w-]{1,63})*\.?)(:[0-9]{1,5})?"
    r"/[\w.%-]+(\?(?P<options>[^\s@]*))?",
    re.ASCII,
)


def _url(url: Any) -> Any:
    if url is None:
        return None
    found = _URL.fullmatch(url) if isinstance(url, str) and url.isprintable() else None
    if not found or "password" in (found["options"] or "").lower():
        raise ValueError(
            'write it as "postgresql://USER@HOST:PORT/DATABASE", '
            "and put the password in fleet.password_file"
        )
    return url


class FleetSettings(Section):
    url: Annotated[SecretStr | None, BeforeValidator(_url)] = setting(
        None,
        "A PostgreSQL database that several stations deliver their records and checks to.",
        "postgresql://printgauge@db.example/printgauge",
    )
    password_file: Place | None = setting(None, "It holds that user's password.", "fleet-password")
