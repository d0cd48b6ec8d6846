"""What a person gave on the dashboard about the lab's targets. It is kept in the data folder.

It serves where the settings file says nothing, since the station may not write to that.
"""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...imaging.errors import InputError
from .checks import IT8, CheckSettings
from .model import Settings

FOLDER = "targets"
_NOTE = "given.json"


def note_file(settings: Settings) -> Path:
    return settings.station.data_dir / FOLDER / _NOTE


def given_so_far(settings: Settings) -> dict[str, Any]:
    """Settings of `[checks]`, and the IT8's `batch`. Paths start from the note's folder."""
    try:
        return dict(json.loads(note_file(settings).read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{note_file(settings)}: it cannot be read; remove it") from error


def is_tone_target_fixed(settings: Settings) -> bool:
    """By the settings file."""
    return bool({"layout", "densities"} & settings.checks.model_fields_set)


def is_span_fixed(settings: Settings) -> bool:
    return "light_sheet_span_mm" in settings.checks.model_fields_set


def with_given_targets(settings: Settings) -> Settings:
    if not (given := given_so_far(settings)):
        return settings
    given.pop("batch", None)
    try:
        read = CheckSettings.model_validate(given, context={"base": note_file(settings).parent})
    except ValidationError as error:
        raise InputError(f"{note_file(settings)}: it cannot be read; remove it") from error
    values = dict(settings.checks)
    if not is_tone_target_fixed(settings):
        # A lost file must not stop the station, which is where it is given again.
        file = read.densities if read.densities and read.densities.is_file() else None
        values |= {"layout": IT8 if file else None, "densities": file}
    if not is_span_fixed(settings):
        values["light_sheet_span_mm"] = read.light_sheet_span_mm
    # The fields that count as set stay those of the settings file.
    checks = CheckSettings.model_construct(settings.checks.model_fields_set, **values)
    return settings.model_copy(update={"checks": checks})
