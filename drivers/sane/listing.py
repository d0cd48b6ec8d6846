"""A device's options, in the form that `scanimage -A` prints, which its users and makers know."""

from collections.abc import Callable, Iterable
from typing import Any

from ..errors import ScannerError
from ..panel import shown
from ..scanner import Value

_BOOL, _INT, _FIXED, _STRING, _BUTTON = range(5)
_UNITS = ("", "pel", "bit", "mm", "dpi", "%", "us")
_HARD_SELECT = 2
_WORD_BYTES = 4


def option_listing(device_name: str, options: Iterable[Any], read: Callable[[str], Value]) -> str:
    """Corners keep their own names; scanimage would show them as a position and a size."""
    lines = [f"All options specific to device `{device_name}':"]
    for option in options:
        if option.name:
            lines.append(f"    --{option.name}{_offer(option)}{_state(option, read)}")
    return "\n".join(lines) + "\n"


def _is_table(option: Any) -> bool:
    return option.type in (_INT, _FIXED) and option.size > _WORD_BYTES


def _offer(option: Any) -> str:
    if option.type in (_BOOL, _BUTTON):
        return "[=(yes|no)]" if option.type == _BOOL else ""
    unit = (_UNITS[option.unit] if option.unit < len(_UNITS) else "") + ",..." * _is_table(option)
    if isinstance(option.constraint, tuple):
        low, high, step = *map(_typed, option.constraint[:2]), _text(option.constraint[2])
        return f" {low}..{high}{unit}" + f" (in steps of {step})" * (step != "0")
    if option.constraint:
        return f" {'|'.join(map(_text, option.constraint))}{unit}"
    kind = {_INT: "int", _FIXED: "float"}.get(option.type, "string")
    return f" <{kind}>" + ",..." * _is_table(option)


def _state(option: Any, read: Callable[[str], Value]) -> str:
    if not option.is_active():
        return " [inactive]"
    if option.type == _BUTTON or _is_table(option):
        return ""
    try:
        value = _typed(read(option.name))
    except ScannerError:
        return " [inactive]"
    access = " [hardware]" if option.cap & _HARD_SELECT else " [read-only]"
    return f" [{value}]" + ("" if option.is_settable() else access)


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return shown(value) if isinstance(value, float) else str(value)


def _typed(value: Value) -> str:
    """With a point where the option takes fractions, which scanimage leaves unsaid."""
    text = _text(value)
    return f"{text}.0" if isinstance(value, float) and text.lstrip("-").isdigit() else text
