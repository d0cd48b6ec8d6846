"""The commented settings file, written from the settings themselves so that it cannot go stale."""

import json
import textwrap
from collections.abc import Mapping
from typing import Any, cast

from .checks import LIMIT_MODELS
from .model import Settings
from .section import Section

_HEADING = """\
# Settings of a printgauge station. A line that is commented out shows the default, unless it
# says that it is an example. Relative paths start from this file's folder."""


def example_settings(chosen: Mapping[str, Any] | None = None) -> str:
    """`chosen` maps names such as `scanner.driver` to values, which are written as live lines."""
    chosen = chosen or {}
    lines = [_HEADING]
    for title, section in Settings.model_fields.items():
        lines += ["", f"[{title}]"]
        for key, field in cast(type[Section], section.annotation).model_fields.items():
            name = f"{title}.{key}"
            wrapped = textwrap.wrap(field.description or "", 93, break_on_hyphens=False)
            lines += [f"## {line}" for line in wrapped]
            lines += _limit_lines(name)
            remark = "  # an example" if field.examples else ""
            shown = field.examples[0] if field.examples else field.default
            if name in chosen:
                lines.append(f"{key} = {_toml(chosen[name])}")
            elif isinstance(shown, list) and isinstance(shown[0], dict):
                lines.append(f"# [[{name}]]{remark}")
                lines += [f"# {inner} = {_toml(value)}" for inner, value in shown[0].items()]
            else:
                lines.append(f"# {key} = {_toml(shown)}{remark}")
    return "\n".join(lines) + "\n"


def _limit_lines(name: str) -> list[str]:
    fields = LIMIT_MODELS[name]().model_fields if name in LIMIT_MODELS else {}
    lines = []
    for key, field in fields.items():
        default = "" if field.default is None else f" = {_toml(field.default)}"
        lines.append(f"##   {key}{default}: {field.description}")
    return lines


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
