"""TOML as people save it: in any encoding that `tables` reads, and with Windows paths."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from ..errors import InputError
from .nesting import check_depth
from .tables import decode_text

GREATEST_TOML_BYTES = 1 << 20

# Comments and other strings are matched too, so that nothing inside them is taken for a path.
# A string that is never closed is matched as well; else each quote in it would start a new search.
_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
    | '''.*?(?:'{3,5}|\Z) | \"\"\"(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z) | '[^'\n]*'?
    | (?P<key>(?:dir|folder|file|oecf|mtf|layout|densities|goals)[ \t]*=[ \t]*)
        "(?P<named>[^"\n]*)"(?=[ \t]*(?:[,}\#\n]|\Z))
    | "(?P<rooted>[A-Za-z]:\\[^"\n]*)"(?=[ \t]*(?:[,}\]\#\n]|\Z))
    | "(?:\\.|[^"\\\n])*"?
    | (?P<space>[\u00a0\u202f\u3000])
    """,
    re.VERBOSE | re.DOTALL,
)
_PROPERLY_ESCAPED = re.compile(r"(?:[^\\]|\\\\|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*")


def read_toml(path: Path, name: str, *, exact_letters: bool = False) -> dict[str, Any]:
    """`exact_letters` refuses a guess at the code page, which could name the wrong folder."""
    text, is_guess = decode_text(path)
    if len(text) > GREATEST_TOML_BYTES:
        raise InputError(f"{name}: larger than the limit of 1 MiB; is it the right file?")
    if is_guess and exact_letters:
        bare = _TOKEN.sub(lambda token: "" if token["comment"] else token[0], text)
        for number, line in enumerate(bare.split("\n"), start=1):
            if not line.isascii():
                raise InputError(
                    f"{name}, line {number}: its letters are in a code page that the file does "
                    "not name; save it as UTF-8"
                )
    text = _TOKEN.sub(_as_meant, text)
    _check_nesting(text, name)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name}: not valid TOML: {error}; put text in straight quotes, "
            "and write numbers with a decimal point"
        ) from error


def _check_nesting(text: str, name: str) -> None:
    """Open brackets and the dots of a key each make a level."""
    brackets = dots = 0
    for mark in re.findall(r"[][{}.,=\n]", _TOKEN.sub(lambda token: token["key"] or "", text)):
        brackets += (mark in "[{") - (mark in "]}")
        dots = dots + 1 if mark == "." else 0
        check_depth(brackets + dots, name)


def in_known_case(table: Any, fields: Mapping[str, Any]) -> Any:
    """Keys, and values that are one of a few words, in the case of a pydantic model's fields."""
    if not isinstance(table, dict):
        return table
    keys = [str(key).lower() for key in table]
    result = {}
    for (key, value), lower in zip(table.items(), keys, strict=True):
        if lower not in fields or keys.count(lower) > 1:  # the model will name the stray one
            result[key] = value
        elif isinstance(value, str) and value.lower() in _words(fields[lower].annotation):
            result[lower] = value.lower()
        else:
            result[lower] = value
    return result


def _words(annotation: Any) -> set[str]:
    if isinstance(annotation, str):
        return {annotation}
    return {word for each in get_args(annotation) for word in _words(each)}


def _as_meant(token: re.Match[str]) -> str:
    r"""To TOML, "C:\new\tables" holds a line feed and a tab. No path does."""
    if token["space"]:  # pasted from a web page or a word processor
        return " "
    path = token["named"] or token["rooted"]
    if not path or _PROPERLY_ESCAPED.fullmatch(path):
        return token[0]
    return (token["key"] or "") + json.dumps(path, ensure_ascii=False)
