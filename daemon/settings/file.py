"""Reading the settings file, and saying what is wrong with it."""

import difflib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...imaging.errors import InputError
from ...imaging.text.toml_file import read_toml
from .checks import named_files
from .given_targets import with_given_targets
from .model import Settings
from .section import Section

USUAL_FILES = (Path("config.toml"), Path("/etc/printgauge/config.toml"))
# The station's own, within its data folder.
OWN_FOLDERS = (
    "scans",
    "records",
    "corrections",
    "incoming",
    "set-aside",
    "references",
    "cache",
    "targets",
)


def find_settings_file(given: Path | None) -> Path:
    found = given or next((each for each in USUAL_FILES if each.is_file()), None)
    if found is None:
        raise InputError(
            f"no settings at {' or '.join(map(str, USUAL_FILES))}; "
            "name a file with --config, or make one with `printgauge init`"
        )
    return found.absolute()


def load_settings(path: Path) -> Settings:
    try:
        path.stat()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; name a settings file, or make one with `printgauge init`"
        ) from error
    table = read_toml(path, str(path), exact_letters=True)
    try:
        settings = Settings.model_validate(table, context={"base": path.absolute().parent})
    except ValidationError as error:
        faults = {_name(each): _explain(each) for each in reversed(error.errors())}
        raise InputError(f"{path}: " + f"\n{path}: ".join(reversed(faults.values()))) from None
    _check_watched_folders(settings, path)
    return with_given_targets(settings)


def setting_names(section: type[BaseModel] = Settings, prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from setting_names(field.annotation, f"{prefix}{name}.")
        for listed in get_args(field.annotation):
            if isinstance(listed, type) and issubclass(listed, BaseModel):
                yield from setting_names(listed, f"{prefix}{name}.")


def _name(fault: ErrorDetails) -> str:
    """Without list positions, and the labels that pydantic gives to each side of a union."""
    parts = [part for part in fault["loc"] if isinstance(part, str)]
    if fault["type"] != "extra_forbidden":
        known = set(setting_names())
        while parts and ".".join(parts) not in known:
            parts.pop()
    return ".".join(parts)


def _explain(fault: ErrorDetails) -> str:
    name = _name(fault)
    if fault["type"] == "extra_forbidden":
        return f"there is no setting {name!r}; did you mean {_nearest(name)!r}?"
    if fault["type"] == "value_error":
        return f"{name}: {fault['ctx']['error']}".removeprefix(": ")
    if fault["type"] == "missing" and name.endswith(".attribute"):
        return "limits.rules: give each rule an `attribute`"
    if fault["type"] == "model_type":
        return f"{name} is a section; write it as [{name}]"
    if name == "scanner.area_mm":
        return f"{name}: give four numbers, as [x, y, width, height] in mm"
    rule = fault["msg"].replace("Input should", "it should", 1)
    return f"{name} cannot be {_shown(fault['input'])}; {rule}"


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _nearest(name: str) -> str:
    section, _, key = name.rpartition(".")

    def likeness(known: str) -> float:
        known_section, _, known_key = known.rpartition(".")
        ratio = difflib.SequenceMatcher(None, key.lower(), known_key).ratio()
        synonym = {"dpi": "spi", "resolution": "spi", "depth": "bits", "path": "folder"}.get(key)
        return max(ratio, known_key == synonym) + 0.15 * (known_section == section)

    return max(setting_names(), key=likeness)


def _check_watched_folders(settings: Settings, path: Path) -> None:
    """Whatever lies in a watched folder is taken away, so nothing of the station's may."""
    data_dir = settings.station.data_dir
    own = [path.resolve(), data_dir, settings.alerts.smtp_password_file]
    own += [settings.sampling.regions, settings.web.token_file, settings.fleet.password_file]
    own += named_files(settings.checks, settings.document_scanner, settings.film_digitiser)
    own += [settings.measure.mtf, Path(settings.measure.oecf or "srgb")]
    for each in settings.watch.by_folder().values():
        own += [each.mtf, Path(each.oecf) if each.oecf else None]
    for folder in settings.watch.by_folder():
        inside = [each for each in own if each and each.is_relative_to(folder)]
        inside += [folder for name in OWN_FOLDERS if folder.is_relative_to(data_dir / name)]
        if inside:
            raise InputError(
                f"{path}: watching {folder} would take away the station's own {inside[0]}; "
                "watch a folder that holds only new scans"
            )
