"""Finding the wanted device among those present, also after its name has changed."""

import re

from .errors import Fault, ScannerError
from .scanner import Device

# The part of a name that a power cycle changes.
_ADDRESS = re.compile(r"libusb:\d+:\d+|/dev/sg\d+")


def lasting_name(name: str) -> str:
    return _ADDRESS.sub("", name)


def find_device(wanted: str, devices: list[Device]) -> Device:
    words = wanted.lower().split()
    found = (
        [each for each in devices if each.name == wanted]
        or [each for each in devices if lasting_name(each.name) == lasting_name(wanted)]
        or [each for each in devices if all(_has_word(each, word) for word in words)]
    )
    if len(found) == 1:
        return found[0]
    if found:
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"several devices could be meant: {', '.join(map(str, found))}",
            "set scanner.device to the name, model or serial of one",
        )
    if not devices:
        raise ScannerError(Fault.UNPLUGGED, "no scanner was found")
    present = ", ".join(map(str, devices))
    raise ScannerError(Fault.UNPLUGGED, f"{wanted!r} is not among the devices found: {present}")


def _has_word(device: Device, word: str) -> bool:
    """Whole words only: serial 123 is not serial 1234."""
    return bool(re.search(rf"(?<![a-z0-9]){re.escape(word)}(?![a-z0-9])", str(device).lower()))
