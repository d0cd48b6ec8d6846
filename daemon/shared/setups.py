"""Whose scanner made a scan (its source), and how that scanner was set (its setup)."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from ...drivers.identity import identity_of, lasting_identity, tied_settings
from ...drivers.registry import DRIVERS
from ...drivers.scanner import Device, Value
from ...imaging.errors import InputError
from ...store.checks import SCANNER
from ...store.scans import StoredScan
from ...store.store import Store
from ..settings.model import Settings

Setup = dict[str, Any]
"""The fields of `calibration.model.Setup`, which is slow to load."""

FILES = "files"  # the source of uploads that name none, and of files where no folder is watched


def sources(settings: Settings) -> list[str]:
    own = [] if settings.scanner.driver == "none" else [SCANNER]
    return [*own, *map(str, settings.watch.by_folder())]


def source_of(scan: StoredScan) -> str:
    if "scanner" in scan.origin:
        return SCANNER
    return str(scan.origin.get("watch", {}).get("folder", FILES))


def source_of_files(settings: Settings, folder: Path | None) -> str:
    """Files speak for the scanner that feeds a watch folder, never for the station's own."""
    folders = settings.watch.by_folder()
    listed = ", ".join(map(str, folders)) or "none"
    if folder is not None:
        if folder.resolve() not in folders:
            raise InputError(f"--folder {folder}: it is not watched; the watch folders: {listed}")
        return str(folder.resolve())
    if settings.watch.folder is None and len(folders) > 1:
        raise InputError(f"each watch folder has its own checks; give --folder, one of {listed}")
    return str(next(iter(folders), FILES))


def named(source: str) -> str:
    return {SCANNER: "the scanner", FILES: "uploads"}.get(source, f"the folder {source}")


def source_title(settings: Settings, source: str) -> str:
    """Short, for a list of sources. Two folders of one name are told apart by their paths."""
    if source in (SCANNER, FILES):
        return "Scanner" if source == SCANNER else "Uploads"
    folder = Path(source)
    has_namesake = any(e.name == folder.name and e != folder for e in settings.watch.by_folder())
    return f"Folder {folder if has_namesake else folder.name}"


def scanner_setup(scanner: dict[str, Any]) -> Setup:
    """From what is stored with each scan."""
    only, held = DRIVERS[scanner["driver"]].setup_options, scanner["settings"]
    identity = identity_of(Device(scanner["device"], scanner["vendor"], scanner["model"]))
    tied = (
        {name: held[name] for name in held if name in only}
        if only
        else tied_settings(identity, held)
    )
    return {"device": identity, "settings": tied}


def usual_scanner(store: Store) -> str:
    """The identity of the scanner that the station used last, if any."""
    return str((store.database.fact("scanner_setup") or {}).get("device", ""))


def known_twins(store: Store, wanted: str) -> list[str]:
    """The names of others of its model, as last seen beside the scanner that is called `wanted`."""
    return list((store.database.fact("scanner_twins") or {}).get(wanted, []))


def calibrated_settings(store: Store) -> dict[str, dict[str, Value]]:
    """By each scanner's identity, what its calibrations were made with. The newest wins."""
    found: dict[str, dict[str, Value]] = {}
    for each in reversed(store.checks.calibrations(SCANNER)):
        identity = lasting_identity(each.setup.get("device", ""))
        found.setdefault(identity, {}).update(
            tied_settings(identity, each.setup.get("settings", {}))
        )
    return found


def file_setup(spi: tuple[float, float], bits: int, channels: int) -> Setup:
    """All that a file tells."""
    x, y = map(round, spi)
    held = {"spi": x if x == y else f"{x} x {y}", "bits": bits, "channels": channels}
    return {"device": FILES, "settings": held}


def lasting_setup(setup: Setup) -> dict[str, Value]:
    """An earlier release stored addresses and options that are now known to mean nothing."""
    device = setup["device"]
    return {**tied_settings(device, setup["settings"]), "device": lasting_identity(device)}


def differences(then: Setup, now: Setup, but: Collection[str] = ()) -> list[str]:
    """In words. Tables imported for a folder state no settings, and so differ in none."""
    if not then.get("settings") or not now.get("settings"):
        return []
    old, new = lasting_setup(then), lasting_setup(now)
    return [
        f"{key} was {old.get(key, 'not set')}, and is {new.get(key, 'not set')}"
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key) and key not in but
    ]


def has_strip(settings: Settings, source: str) -> bool:
    """It lies on the station's glass or, with no scanner, on that behind the first folder."""
    is_on_glass = source != SCANNER or settings.scanner.source == "flatbed"
    return bool(settings.checks.strip_mm) and is_on_glass and [source] == sources(settings)[:1]
