"""What stays the same about a scanner when it scans, is switched off, or moves to another port."""

import re
from collections.abc import Mapping

from .backends import (
    CHANGING_ADDRESS,
    FILM_OPTIONS,
    KNOWN,
    UNTIED_OPTIONS,
    WIA_FILM_OPTIONS,
    Backend,
    backend_of,
)
from .names import is_secret_option, is_source, tells_source
from .scanner import Device, Value


def lasting_name(name: str) -> str:
    return _without_address(name, backend_of(name))


def identity_of(device: Device) -> str:
    """`vendor model (name)`, as a calibration stores it."""
    return lasting_identity(
        " ".join(filter(None, (device.vendor, device.model, f"({device.name})")))
    )


def lasting_identity(identity: str) -> str:
    """Also of one that an earlier release stored with an address in it."""
    return _without_address(identity, _backend_in(identity))


def tied_settings(identity: str, settings: Mapping[str, Value]) -> dict[str, Value]:
    """Those that may change code values. An option that nothing is known of counts."""
    untied = {*UNTIED_OPTIONS, *_backend_in(identity).untied_options}
    untied.update(filter(is_secret_option, settings))
    source = str(settings.get("source", ""))
    if not is_source(source, "transparency"):
        untied.update(WIA_FILM_OPTIONS)
        if tells_source(source):  # a film scanner has no source to choose, or calls it `Auto`
            untied.update(FILM_OPTIONS)
    return {name: value for name, value in settings.items() if name not in untied}


def _without_address(text: str, backend: Backend) -> str:
    return re.sub("|".join(filter(None, (CHANGING_ADDRESS, backend.changing_address))), "", text)


def _backend_in(identity: str) -> Backend:
    """A model may have brackets of its own."""
    named = (backend_of(identity[found.end() :]) for found in re.finditer(r"\(", identity))
    return next((each for each in named if each in KNOWN), Backend(""))
