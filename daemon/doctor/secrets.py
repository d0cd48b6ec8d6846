"""Keeping a station's secrets out of what is sent to others."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from ...drivers.names import SECRET_OPTION, is_secret_option
from ..settings.model import Settings

HIDDEN = "(hidden)"
_PRIVATE_SETTINGS = {
    "alerts": ("webhook", "email_to", "email_from", "smtp_user"),
    "fleet": ("url",),
}
_SHORTEST_SECRET = 4  # a shorter one would be found in every other word


def shown_settings(settings: Settings) -> dict[str, Any]:
    table = settings.model_dump(mode="json")
    for section, keys in _PRIVATE_SETTINGS.items():
        table[section] |= {key: HIDDEN for key in keys if table[section][key]}
    options = table["scanner"]["options"]
    options |= dict.fromkeys(filter(is_secret_option, options), HIDDEN)
    return table


def known_secrets(settings: Settings) -> list[str]:
    """The longest first."""
    alerts, fleet = settings.alerts, settings.fleet
    found = [str(v) for name, v in settings.scanner.options.items() if is_secret_option(name)]
    # A PIN is hidden beside its name. Elsewhere its digits are a resolution or a size.
    found = [each for each in found if not re.fullmatch(r"\d{1,5}", each)]
    if alerts.smtp_user and not alerts.smtp_user.isalpha():  # `scanner` is in every line
        found.append(alerts.smtp_user)
    for file in _secret_files(settings):
        try:
            found += map(str.strip, file.read_text("utf-8-sig", "replace").splitlines())
        except FileNotFoundError:  # the secret itself may stand in place of its file's name
            found.append(str(file))
        except OSError:
            pass
    if alerts.webhook:
        parts = urlsplit(alerts.webhook)
        pieces = re.split(r"[/?&=#]", f"{parts.path}?{parts.query}")
        found += [alerts.webhook, *(each for each in pieces if len(each) >= 12)]
        found.append(parts.path.rstrip("/"))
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
    text = re.sub(r"(?<=://)\S+@", f"{HIDDEN}@", text)
    text = re.sub(r"""(https?://[^\s/'"?]+)[/?][^\s'"]+""", rf"\1/{HIDDEN}", text)
    text = re.sub(r"(?<![\w.+=/-])\w[\w.+='\\-]*@[\w-]+(\.[\w-]+)*", _without_address, text)
    name = rf"(?<![\w-])(?:{SECRET_OPTION})"
    text = re.sub(
        rf"(?im)^(\s*--(?:{SECRET_OPTION}) )(<\w+> |.*? )\[(?!inactive\]).*",
        rf"\1\2[{HIDDEN}]",
        text,
    )
    # In a sentence of the station's there is no telling where the value ends.
    text = re.sub(rf"(?i)({name} (?:is|was|to|cannot be) ).*", rf"\1{HIDDEN}", text)
    value = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s,'"]+"""
    return re.sub(rf"(?i)({name} ?= ?)(?:{value})", rf"\1{HIDDEN}", text)


def _without_address(found: re.Match[str]) -> str:
    """The log's `key=` stays."""
    return re.sub(r"^(\w+='?)?.*", rf"\1{HIDDEN}", found[0], count=1)


def _secret_files(settings: Settings) -> list[Path]:
    files = (
        settings.alerts.smtp_password_file,
        settings.web.token_file,
        settings.fleet.password_file,
    )
    return [each for each in files if each]
