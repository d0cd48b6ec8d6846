"""What every section of the settings is made of."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from ...imaging.text.toml_file import in_known_case
from ...records.label_text import is_label_text

GREATEST_LABEL = 200


def check_label(text: str) -> str:
    if not text.strip() or len(text) > GREATEST_LABEL or not is_label_text(text):
        raise ValueError(f"give 1 to {GREATEST_LABEL} printable characters on one line")
    return text


def placed(path: Any, info: ValidationInfo) -> Path:
    """Relative to the settings file, so that it does not matter where a command is run."""
    if not isinstance(path, str | Path) or not str(path).strip() or "\0" in str(path):
        raise ValueError("give a path, in quotes")
    if sys.platform != "win32" and re.match(r"[A-Za-z]:[\\/]|.*\\", str(path)):
        raise ValueError(f"{path} is a Windows path; give this machine's, such as /mnt/scans")
    base: Path = (info.context or {}).get("base", Path.cwd())
    try:
        return (base / Path(path).expanduser()).resolve()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{str(path)!r} leads nowhere ({error}); give a full path") from None


def split_address(address: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})", address)
    if not found or int(found[3]) > 65535:
        raise ValueError(f"{address!r} is not an address; write it as HOST:PORT")
    return found[1] or found[2], int(found[3])


Place = Annotated[Path, BeforeValidator(placed)]
Label = Annotated[str, AfterValidator(check_label)]
Address = Annotated[str, AfterValidator(lambda text: split_address(text) and text)]


def setting(default: Any, description: str, example: Any = None) -> Any:
    examples = None if example is None else [example]
    return Field(default, description=description, examples=examples)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, table: object) -> object:
        return in_known_case(table, cls.model_fields)
