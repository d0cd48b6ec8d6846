"""Keeping a station's secrets out of what is sent to others."""

import contextlib
import json
import re
from typing import Any
from urllib.parse import unquote, urlsplit

from ..settings.model import Settings

HIDDEN = "(hidden)"
_PRIVATE_SETTINGS = {
    "alerts": ("webhook", "email_to", "email_from", "smtp_user"),
    "fleet": ("url",),
}
_SECRET_NAME = r"[\w-]*(?:passw(?:or)?d|passcode|token|secret|user[-_]?name)|(?:[\w-]*[-_])?pin"
_SHORTEST_SECRET = 4  # a shorter one would be found in every other word


def shown_settings(settings: Settings) -> dict[str, Any]:
    table = settings.model_dump(mode="json")
    for section, keys in _PRIVATE_SETTINGS.items():
        table[section] |= {key: HIDDEN for key in keys if table[section][key]}
    options = table["scanner"]["options"]
    options |= dict.fromkeys(filter(_is_secret_name, options), HIDDEN)
    return table


def known_secrets(settings: Settings) -> list[str]:
    """The longest first."""
    alerts, fleet = settings.alerts, settings.fleet
    found = [str(v) for name, v in settings.scanner.options.items() if _is_secret_name(name)]
    for file in (alerts.smtp_password_file, settings.web.token_file, fleet.password_file):
        if file:
            with contextlib.suppress(OSError):
                found += map(str.strip, file.read_text("utf-8-sig", "replace").splitlines())
    if alerts.webhook:
        parts = urlsplit(alerts.webhook)
        pieces = re.split(r"[/?&=#]", f"{parts.path}?{parts.query}")
        found += [alerts.webhook, *(each for each in pieces if len(each) >= 12)]
        if re.search(r"\.[a-z]", parts.hostname or ""):  # some services put the key in the host
            found.append(str(parts.hostname))
    if fleet.url and (password := re.search(r"://[^:@/]+:([^@]*)@", fleet.url.get_secret_value())):
        found += [password[1], unquote(password[1])]
    found += [json.dumps(each)[1:-1] for each in found]  # as a log in JSON has them
    return sorted({each for each in found if len(each) >= _SHORTEST_SECRET}, key=len, reverse=True)


def scrubbed(text: str, secrets: list[str]) -> str:
    """Also by shape, for the log may quote a secret that has been changed since."""
    for secret in secrets:
        text = text.replace(secret, HIDDEN)
    text = re.sub(r"(?<=://)[^\s/@]+@", f"{HIDDEN}@", text)
    text = re.sub(r"""(https?://[^\s/'"?]+)[/?][^\s'"]+""", rf"\1/{HIDDEN}", text)
    text = re.sub(r"[\w.+=-]+@[\w-]+(\.[\w-]+)+", HIDDEN, text)
    text = re.sub(
        rf"(?im)^(\s*--(?:{_SECRET_NAME}) <\w+> \[)(?!inactive\]).*", rf"\1{HIDDEN}]", text
    )
    return re.sub(rf"(?i)\b({_SECRET_NAME})( ?= ?)('[^']*'|[^\s,'\"]+)", rf"\1\2{HIDDEN}", text)


def _is_secret_name(name: str) -> bool:
    return bool(re.fullmatch(_SECRET_NAME, name, re.IGNORECASE))
