"""Commands that set a station up and run it: `init`, `run`, `backup`, `rebuild`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..drivers.registry import DRIVERS
from ..imaging.errors import InputError

if TYPE_CHECKING:
    from ..daemon.settings.model import Settings

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The settings. By default ./config.toml, or else /etc/printgauge/config.toml.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="One JSON object a line.")]

DriverChoice = StrEnum("DriverChoice", [*DRIVERS, "none"])  # type: ignore[misc]

_SERVICE = {
    "printgauge.service": "/etc/systemd/system/",
    "printgauge.sysusers": "/usr/lib/sysusers.d/printgauge.conf",
    "config.toml": "/etc/printgauge/",
}


def settings_from(config: Path | None) -> Settings:
    from ..daemon.settings.file import find_settings_file, load_settings

    return load_settings(find_settings_file(config))


def init(
    folder: Annotated[Path, typer.Argument(help="Where the station will live.")] = Path(),
    driver: Annotated[DriverChoice, typer.Option(help="How it reaches its scanner.")] = (
        DriverChoice["sane"]
    ),
    systemd: Annotated[
        bool,
        typer.Option("--systemd", help="Write the service's unit, user and settings instead."),
    ] = False,
) -> None:
    """Make a station's folder: commented settings, and an inbox to drop scans into."""
    import shlex

    if systemd:
        _write_service_files(folder, driver)
        return
    chosen: dict[str, Any] = {"scanner.driver": driver.value, "watch.folder": "inbox"}
    if driver.value in DRIVERS:
        chosen |= DRIVERS[driver.value].first_settings
    file = write_settings(folder, chosen)
    option = f"--config {shlex.quote(str(file))}"
    print(f"Wrote {file}. Scans dropped into {folder / 'inbox'} will be measured. Next:")
    print(f"  printgauge doctor {option}\n  printgauge run {option}")


def write_settings(folder: Path, chosen: dict[str, Any]) -> Path:
    from ..daemon.settings.example import example_settings

    _write_new(folder, {"config.toml": example_settings(chosen)}, also_make="inbox")
    return folder / "config.toml"


def _write_service_files(folder: Path, driver: DriverChoice) -> None:
    from importlib.resources import files

    texts = {name: (files("printgauge.systemd") / name).read_text("utf-8") for name in _SERVICE}
    texts["config.toml"] = texts["config.toml"].replace('"sane"', f'"{driver.value}"')
    _write_new(folder, texts)
    for name, place in _SERVICE.items():
        print(f"Wrote {folder / name}, for {place}")


def _write_new(folder: Path, texts: dict[str, str], also_make: str = "") -> None:
    try:
        for name in texts:
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name}: it exists already; edit it, or name another folder"
                )
        (folder / also_make).mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; name another folder") from error


def run(config: ConfigOption = None) -> None:
    """Run the station until it is stopped: scan, watch folders, measure and store."""
    from ..daemon.service import run_station
    from ..daemon.settings.file import find_settings_file
    from ..web.server import Web

    run_station(find_settings_file(config), Web)


def backup(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    config: ConfigOption = None,
) -> None:
    """Copy the database, the scans and the specs, also while the station runs."""
    from rich.console import Console
    from rich.progress import track

    from ..store.backup import back_up
    from ..store.store import Store

    console = Console(stderr=True)
    with Store(settings_from(config).station.data_dir, create=False) as store:
        made = back_up(
            store,
            folder,
            lambda scans: track(
                scans, "Copying", console=console, transient=True, disable=not console.is_terminal
            ),
        )
    print(f"Backed up to {folder}. Records: {made.records}. Scans: {made.scans}.")
    if made.damaged:
        paths = ", ".join(each.path for each in made.damaged[:5])
        raise InputError(
            f"{len(made.damaged)} stored scans are missing or have changed ({paths}); "
            "check the disk, and keep your earlier backups"
        )
    if names := ", ".join(made.damaged_references[:5]):
        raise InputError(
            f"stored references are missing or have changed ({names}); "
            "check the disk, and add them to their specs again"
        )


def rebuild(
    backup: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Start from this backup's database.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Make a lost or damaged database anew, from a backup, the JSON Lines and the scans."""
    from ..daemon import recovery

    found, kept = recovery.rebuild(settings_from(config), backup)
    print(f"Records from JSON Lines: {found.records}. Scans to be measured: {found.queued_scans}.")
    if found.unreadable_lines:
        print(f"Lines that could not be read: {found.unreadable_lines}.")
    if kept:
        print(f"The old database is in {kept}.")
    if kept or backup or found.records:
        since = "since the backup" if backup else "in the old database"
        print(f"Checks and settings aside {since} are lost; see `printgauge doctor`.")
