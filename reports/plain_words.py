"""Words for screens and paper, in place of the commands and keys that stored messages hold."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .document import Block, Document, Facts, Grid, Notes
from .parts import in_words

_CHECK_COMMAND = re.compile(r"`printgauge check ([a-z-]+)[^`]*`")
_NAMED_ROWS = re.compile(r"\(failed: [^)]*\)|not scanned: [\w, ]+")
_PHRASES = {
    "run the same command again": "run the check again",
    "give its layout a measured_span_mm": "measure it, and state the size in its layout",
    "give its measured_span_mm": "state its measured size in its layout",
    "set its folder's spi (watch.spi)": "give its folder one in the settings",
    "pass --spi or set watch.spi": "retry it with its true resolution",
    ", so pass --spi": ", so state its true resolution",
    "if it is a tint, use --roi": "if it is a tint, measure it as a region",
    ", which --turned tries": ", so check it turned as well",
    "where checks.strip_mm says": "where the settings say",
    "no measured OECF; code values": "the scanner's tones are not calibrated, so they",
    "no measured MTF;": "the scanner's sharpness was not measured, so",
    "there is no MTF, so": "the scanner's sharpness was not measured, so",
    "gave way to the OECF": "gave way to the tone curve",
    "the OECF was fitted": "the tone curve was fitted",
    "an OECF needs": "a calibration needs",
    "through the mean OECF": "through the mean tone curve",
    "the OECF's fit": "the tone curve's fit",
    "the OECF and the MTF": "the tone curve and the sharpness",
    "uneven light, the MTF,": "uneven light, the sharpness,",
    "marks like its fiducials, and 3": "of the chart's corner marks, and 3",
    "no marks lie as its fiducials do": "its corner marks were not found in their places",
    "a fiducial lies": "a corner mark lies",
    "an off-centre fiducial": "an off-centre mark",
    "the layout's centres_mm": "the marks' places in the layout",
}
_TERMS = {each: each.upper() for each in ("mtf", "mtf20", "sfr50", "iso", "oecf")}
_TERMS["fiducials"] = "corner marks"
_MODES = {"gray": "grey", "color": "colour", "lineart": "black and white"}
_CORNERS = ("tl-x", "tl-y", "br-x", "br-y")


def without_commands(text: str) -> str:
    """Only whole known phrases change, so the names that people gave stay as they are."""
    for stored, plain in _PHRASES.items():
        text = text.replace(stored, plain)
        if text.startswith(opening := stored[0].upper() + stored[1:]):
            text = plain[0].upper() + plain[1:] + text.removeprefix(opening)
    text = _NAMED_ROWS.sub(lambda found: found[0].replace("_", " "), text)
    return _CHECK_COMMAND.sub(lambda found: f"the {found[1].replace('-', ' ')} check", text)


def for_reading(document: Document) -> Document:
    """A terminal shows a document with its commands; a screen or a file shows it without."""
    sections = [replace(e, blocks=[*map(_block, e.blocks)]) for e in document.sections]
    findings = [*map(without_commands, document.findings)]
    return replace(document, findings=findings, sections=sections)


def _block(block: Block) -> Block:
    if isinstance(block, Notes):
        return replace(block, lines=[*map(without_commands, block.lines)])
    if isinstance(block, Facts):
        return replace(block, rows=[(name, without_commands(text)) for name, text in block.rows])
    if isinstance(block, Grid):
        rows = [[without_commands(e) if isinstance(e, str) else e for e in r] for r in block.rows]
        return replace(block, rows=rows)
    return block


def key_words(key: str) -> str:
    """A number before it is that of a test in ISO 12653-2."""
    number, rest = (found[1], found[2]) if (found := re.match(r"(\d+) (\D.*)", key)) else ("", key)
    text = " ".join(_TERMS.get(word, word) for word in rest.replace("_", " ").split())
    return text[:1].upper() + text[1:] + f" (test {number})" * bool(number)


def row_words(row: Mapping[str, Any]) -> str:
    """The name of one test of a check: what was looked at, then what was measured."""
    words = filter(None, (row["quantity"], row.get("part")))
    measured = ", ".join(
        " ".join(_TERMS.get(word, word) for word in each.replace("_", " ").split())
        for each in words
    )
    return f"{key_words(row['object'])}: {measured}"


def settings_words(settings: Mapping[str, Any]) -> str:
    """A scanner's settings. Those that only its driver knows keep their names."""
    left, parts = dict(settings), []
    for key in ("source", "mode"):
        if key in left:
            text = str(left.pop(key))
            parts.append(_MODES.get(text.lower(), text))
    for key, unit in (("resolution", "spi"), ("spi", "spi"), ("depth", "bits"), ("bits", "bits")):
        if key in left:
            value = left.pop(key)
            values = value if isinstance(value, list | tuple) else [value]
            parts.append(f"{' × '.join(dict.fromkeys(map(in_words, values)))} {unit}")
    if all(isinstance(left.get(each), int | float) for each in _CORNERS):
        x, y, right, bottom = (left.pop(each) for each in _CORNERS)
        parts.append(f"{right - x:.0f} × {bottom - y:.0f} mm, from {x:.0f}, {y:.0f} mm")
    for key, value in left.items():
        text = ("on" if value else "off") if isinstance(value, bool) else in_words(value)
        parts.append(f"{re.sub('[-_]', ' ', key)} {text}")
    return "; ".join(parts)
