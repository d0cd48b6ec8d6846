"""What both qualifications yield, beyond the rows of any check."""

import base64
from typing import Literal

import cv2
import numpy as np

from ...charts.layout import Region, bounding
from ...imaging.units import Floats
from ..results import CheckResult, Frozen
from .view import View

_LONGEST_CROP_PX = 720
# A reader judges these by their pixels, so they are kept whole as far as a page can show them.
_FINE_KINDS = ("iso_characters", "type", "sign", "bars")
_LONGEST_FINE_CROP_PX = 2600


class Curve(Frozen):
    """Curves with the same `title` belong on one plot. `scan` counts from 1."""

    title: str
    label: str
    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    scan: int = 1


class Crop(Frozen):
    """`reduced` says that the picture has fewer pixels than the scan had."""

    title: str
    png_base64: str
    size_mm: tuple[float, float]
    reduced: bool
    scan: int = 1


class Conditions(Frozen):
    """A run is compared with a first run only if these are the same."""

    target: str  # the fingerprint of the layout and its densities
    spi: tuple[float, float]
    mode: Literal["bilevel", "grey", "colour"]


class Qualification(CheckResult):
    """`first_run` holds the first run's value for each test's name, if it was compared."""

    conditions: Conditions | None = None
    scan_sha256: tuple[str, ...] = ()
    first_run: dict[str, float] = {}  # noqa: RUF012
    curves: tuple[Curve, ...] = ()
    crops: tuple[Crop, ...] = ()


def curve(title: str, label: str, x: tuple[str, Floats], y: tuple[str, Floats]) -> Curve:
    """At most 200 points or so, to five figures."""
    step = len(x[1]) // 200 + 1
    xs, ys = (tuple(float(f"{value:.5g}") for value in axis[1][::step]) for axis in (x, y))
    return Curve(title=title, label=label, x_label=x[0], y_label=y[0], x=xs, y=ys)


def crop_of(view: View, title: str, regions: tuple[Region, ...]) -> Crop | None:
    """The scan's own pixels about some regions, turned upright. The view runs from 0 to 1."""
    outline = bounding(np.concatenate([region.corners_mm for region in regions])).grown(1.5)
    window = view.pitch.window(view.registration.around(outline)).clipped(view.plane.shape)
    if min(window.width, window.height) < 2:
        return None
    pixels: Floats = np.rint(255 * np.clip(view.plane.read(window), 0, 1)).astype(np.uint8)
    longest = _LONGEST_FINE_CROP_PX if regions[0].kind in _FINE_KINDS else _LONGEST_CROP_PX
    share = longest / max(pixels.shape)
    if share < 1:
        size = [max(1, round(share * side)) for side in pixels.shape[::-1]]
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    turns = view.registration.quarter_turns
    png = cv2.imencode(".png", np.rot90(pixels, -turns), [cv2.IMWRITE_PNG_COMPRESSION, 6])[1]
    width, height = (round(mm, 2) for mm in view.pitch.rect(window)[2:])
    return Crop(
        title=title,
        png_base64=base64.b64encode(png.tobytes()).decode(),
        size_mm=(height, width) if turns % 2 else (width, height),
        reduced=share < 1,
    )
