"""What devices call their sources, modes and passwords."""

import re

from .scanner import Mode, Source

_SOURCES: dict[Source, str] = {
    "flatbed": r"flatbed|normal|platen|document table",
    "feeder": r"adf|feeder",
    "transparency": r"transparen|tpu|tma|film|slide",
}
_MODES: dict[Mode, str] = {"colour": r"colou?r", "grey": r"gr[ae]y"}
_NOT_CONTINUOUS_TONE = r"lineart|halftone|diffusion|dither|negative|infrared"

SECRET_OPTION = (
    r"[\w-]*(?:passw(?:or)?d|passcode|passphrase|token|secret|user[-_]?name|(?:api|access)[-_]?key)"
    r"|(?:[\w-]*[-_])?(?:pin|pwd)(?:[-_]?code)?"
)


def is_secret_option(name: str) -> bool:
    return bool(re.fullmatch(SECRET_OPTION, name, re.IGNORECASE))


def is_source(name: str, source: Source) -> bool:
    return _has(name, _SOURCES[source]) and not _has(name, _NOT_CONTINUOUS_TONE)


def tells_source(name: str) -> bool:
    """A name such as `Auto` does not."""
    return _has(name, "|".join([*_SOURCES.values(), _NOT_CONTINUOUS_TONE]))


def is_back_side(name: str) -> bool:
    return _has(name, r"duplex|back")


def is_mode(name: str, mode: Mode) -> bool:
    return _has(name, _MODES[mode]) and not _has(name, _NOT_CONTINUOUS_TONE)


def is_bilevel_mode(name: str) -> bool:
    return _has(name, r"line ?art|binary|monochrome|black\W+(and )?white")


def is_deep_mode(name: str) -> bool:
    return _has(name, r"(48|16) ?bit")


def _has(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, name, re.IGNORECASE))
