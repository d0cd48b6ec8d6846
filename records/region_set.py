"""A saved set of named regions, with a likeness of the page on which they were drawn."""

import base64
import json
import textwrap
from pathlib import Path

import cv2
import numpy as np

from ..attributes.sampling.options import Roi
from ..imaging.errors import InputError
from ..imaging.text.toml_file import read_toml
from ..imaging.units import Integers

_HEADER = """\
# Regions for printgauge, as NAME=KIND:X,Y,W,H in mm on the scan that they were drawn on.
# They may be edited. The likeness is a small PNG of that page, by which it is found again.
format = 1
"""
_LARGEST_LIKENESS_PX = 4000


def write_region_set(path: Path, rois: tuple[Roi, ...], likeness: Integers) -> None:
    # Sixteen greys are enough to find a page by, and keep the file small.
    picture = base64.b64encode(cv2.imencode(".png", likeness // 16 * 17)[1].tobytes()).decode()
    lines = "".join(f"  {json.dumps(roi.text, ensure_ascii=False)},\n" for roi in rois)
    text = f'{_HEADER}regions = [\n{lines}]\nlikeness = """\n{textwrap.fill(picture, 96)}\n"""\n'
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def read_region_set(path: Path) -> tuple[tuple[Roi, ...], Integers]:
    fields = read_toml(path, path.name)
    texts, likeness = fields.get("regions"), _decoded(fields.get("likeness"))
    is_listed = isinstance(texts, list) and texts and all(isinstance(each, str) for each in texts)
    if fields.get("format") != 1 or not is_listed or likeness is None:
        raise InputError(f"{path.name}: not a whole set of regions; make one with --save-regions")
    try:
        return tuple(map(Roi.parse, fields["regions"])), likeness
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _decoded(text: object) -> Integers | None:
    try:
        data = base64.b64decode(str(text))
    except ValueError:
        return None
    sides = [int.from_bytes(data[at : at + 4]) for at in (16, 20)]
    if not data.startswith(b"\x89PNG") or max(sides) > _LARGEST_LIKENESS_PX:
        return None
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE)
