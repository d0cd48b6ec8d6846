"""Finding the wanted device among those present, also after its name has changed."""

import re
from collections.abc import Collection

from .backends import IPP_USB_NAME, backend_of
from .errors import Fault, ScannerError
from .identity import identity_of, lasting_identity, lasting_name
from .scanner import Device


def find_device(
    wanted: str,
    devices: list[Device],
    usual: str = "",
    calibrated: Collection[str] = (),
    twins: Collection[str] = (),
) -> Device:
    """`usual` is the identity of the scanner that the station used last.

    `calibrated` holds those of all that it has calibrated, and `twins` the names of others
    of the same model that it has seen beside the wanted one.
    """
    words = wanted.lower().split()
    found = (
        [each for each in devices if each.name == wanted]
        or _at_another_address(wanted, devices, lasting_identity(usual))
        or [each for each in devices if all(_has_word(each, word) for word in words)]
    )
    known = [each for each in found if identity_of(each) == lasting_identity(usual)]
    if not words:
        found = _without_strangers(found, known, usual)
    if len(found) > 1 and _are_one_scanner(found):
        # Its own backend gives raw pixels; of the other two, airscan avoids JPEG where it can.
        order = {"airscan": 1, "escl": 2}
        # After a power cycle one backend may show it sooner, and so become the one used last.
        found = [each for each in found if identity_of(each) in calibrated] or found
        found = [each for each in found if each in known] or found
        found = [min(found, key=lambda each: order.get(backend_of(each.name).name, 0))]
    if len(found) == 1 and found[0].name in twins:
        raise ScannerError(
            Fault.UNPLUGGED,
            f"{wanted!r} is not there, only the second of its model: {found[0]}",
            "check its power and cable; to use that one, name it in scanner.device and calibrate",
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


def twins_of(device: Device, devices: list[Device]) -> list[str]:
    """The names of the others that no calibration could tell from it."""
    identity = identity_of(device)
    return [e.name for e in devices if e.name != device.name and identity_of(e) == identity]


def is_remote(device: Device) -> bool:
    backend = backend_of(device.name)
    if device.name.startswith("net:"):
        return True
    if backend.is_driverless:
        return not is_through_ipp_usb(device)
    return bool(re.search(backend.network_name, device.name))


def is_through_ipp_usb(device: Device) -> bool:
    return backend_of(device.name).is_driverless and bool(re.search(IPP_USB_NAME, str(device)))


def _at_another_address(wanted: str, devices: list[Device], usual: str) -> list[Device]:
    """Without its address a name may tell only the backend, so the model must be the usual one."""
    name = lasting_name(wanted)
    found = [each for each in devices if lasting_name(each.name) == name]
    return [each for each in found if identity_of(each) == usual or not usual.endswith(f"({name})")]


def _without_strangers(found: list[Device], known: list[Device], usual: str) -> list[Device]:
    """Any office's printer answers on the network, and its glass holds someone else's page."""
    own = [each for each in found if each in known or not is_remote(each)]
    if own or not usual or not found:
        return own or found
    raise ScannerError(
        Fault.UNPLUGGED,
        f"{usual} is not there, only on the network: {', '.join(map(str, found))}",
        "check its power and cable; to use another scanner, name it in scanner.device",
    )


def _are_one_scanner(found: list[Device]) -> bool:
    """Through ipp-usb, each driverless backend shows a USB scanner once more."""
    direct = [each for each in found if not is_through_ipp_usb(each)]
    backends = {backend_of(each.name).name for each in found}
    numbers = [set(re.findall(r"\w*\d\w*", each.model.lower())) for each in found]
    is_one_model = bool(set.intersection(*numbers))
    is_local = not any(map(is_remote, found))
    return len(direct) <= 1 and len(backends) == len(found) and is_one_model and is_local


def _has_word(device: Device, word: str) -> bool:
    """Whole words only: serial 123 is not serial 1234."""
    return bool(re.search(rf"(?<![a-z0-9]){re.escape(word)}(?![a-z0-9])", str(device).lower()))
