"""Reading what `scanimage -A` prints."""

import re
from dataclasses import dataclass

BOOL, INT, FIXED, STRING, BUTTON = range(5)
_CORNERS = {"l": "tl-x", "t": "tl-y", "x": "br-x", "y": "br-y"}
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_UNIT = r"(mm|dpi|bit|pel|us|%)?"


@dataclass
class Option:
    name: str
    type: int
    constraint: object = None  # a list, or (low, high, step), as python-sane gives it
    value: object = None
    is_active: bool = True
    is_settable: bool = True
    is_table: bool = False


def device_name(text):
    return re.search(r"device `(.*)':", text)[1]


def read_options(text):
    """By name. An excerpt that leaves the top left corner out gets it back."""
    lines = re.findall(r"(?m)^ {4}(-[ltxy] .*|--\w.*)$", text)
    options = {each.name: each for each in map(_option, lines)}
    for near, far in (("tl-x", "br-x"), ("tl-y", "br-y")):
        if far in options and near not in options:
            options[near] = Option(near, FIXED, options[far].constraint, 0.0)
    return options


def _option(line):
    flags = set()
    while found := re.search(r" \[(advanced|hardware|read-only|inactive)\]$", line.rstrip()):
        line, flags = line[: found.start()], flags | {found[1]}
    shown = None
    if "inactive" not in flags and line.endswith("]") and " [" in line:
        line, _, shown = line[:-1].rpartition(" [")
    shown = None if shown == "(hidden)" else shown
    if found := re.fullmatch(r"--(.+)\[=\((auto\|)?yes\|no\)\]", line):
        option = Option(found[1], BOOL, None, int(shown == "yes"))
    else:
        name, _, offer = line.lstrip("-").partition(" ")
        option = _with_offer(_CORNERS.get(name, name), re.sub(r"^auto\|+", "", offer), shown)
    option.is_active = "inactive" not in flags
    option.is_settable = not flags & {"hardware", "read-only"}
    return option


def _with_offer(name, offer, shown):
    is_table, offer = ",..." in offer, offer.replace(",...", "")
    if not offer:
        return Option(name, BUTTON)
    if offer == "<string>":
        return Option(name, STRING, None, shown or "")
    span = re.fullmatch(
        rf"({_NUMBER})\.\.({_NUMBER}){_UNIT}(?: \(in steps of ({_NUMBER})\))?", offer
    )
    words = re.fullmatch(rf"((?:{_NUMBER}\|)*{_NUMBER}){_UNIT}", offer)
    if span:
        texts = [span[1], span[2], span[4] or "0"]
    elif words and ".0|" not in f"{words[1]}|":  # scanimage prints the number 1.0 as 1
        texts = words[1].split("|")
    elif offer in ("<int>", "<float>"):
        texts = []
    else:
        return Option(name, STRING, offer.split("|"), shown or offer.split("|")[0])
    is_fixed = "mm" in offer or "float" in offer or any("." in t for t in [*texts, shown or ""])
    kind = float if is_fixed else lambda text: int(float(text))
    numbers = [kind(each) for each in texts]
    constraint = tuple(numbers) if span else numbers or None
    value = kind(shown) if shown else (numbers or [0])[0]
    return Option(name, FIXED if is_fixed else INT, constraint, value, is_table=is_table)
