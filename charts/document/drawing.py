"""Our document target as artwork: the same elements go to the printer and under the simulator."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...imaging.artwork import PAPER, Element, Patch, Rule, Sheet, Text
from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE, Weights
from ...imaging.units import Floats
from .. import shapes
from ..layout import STRIPE_SIGNS, Region, bounding
from ..shapes import centred, label
from ..type_lines import ink_box
from .layout import COLOURS, SIZE_MM, STAR_RINGS_LP_MM, document_layout, our_picture

_STROKE_UM = 400
_PIECE_MM = 10  # a long slanted rule is drawn in pieces, or its box would be the whole sheet


def document_sheet(sensitivity: Weights = LUMINANCE) -> Sheet:
    """An ideal print. `sensitivity` is how the scanner weighs red, green and blue."""
    layout, light = document_layout(), Oecf.srgb().lookup(8)[0]
    tones = [Patch(step.rect, 10 ** -(step.density or 0)) for step in layout.of_kind("step")]
    for patch in layout.of_kind("colour"):
        tones.append(Patch(patch.rect, float(light[list(COLOURS[patch.name])] @ sensitivity)))
    (picture,) = layout.of_kind("photograph")
    x_mm, y_mm, width, height = picture.rect
    tones.append(
        Patch(picture.rect, lambda x, y: our_picture((x - x_mm) / width, (y - y_mm) / height))
    )
    return Sheet(*SIZE_MM, [*line_work(), *tones])


@cache
def line_work() -> tuple[Element, ...]:
    """All that is printed in solid black."""
    layout = document_layout()
    size, stroke = layout.marks.size_mm, layout.marks.stroke_mm or 0
    elements: list[Element] = [
        shapes.ring(centre, size - stroke, stroke) for centre in layout.marks.centres_mm
    ]
    negatives = layout.of_kind("negative_line")
    for field in (negatives[::2], negatives[1::2]):
        outline = np.concatenate([line.corners_mm for line in field])
        elements.append(Patch(bounding(outline).grown(1)))
    for region in layout.regions:
        elements += _drawn(region)
    return (*elements, *_labels())


def _drawn(region: Region) -> Iterator[Element]:
    simple = {
        "diamond": shapes.diamond,
        "bars": shapes.line_pairs,
        "halftone": shapes.screen,
        "star": shapes.star,
    }
    if region.kind in simple:
        yield simple[region.kind](region)
    match region.kind:
        case "frame":
            yield from _frame(region)
        case "diagonal":
            yield from _diagonal(region)
        case "circle":
            yield shapes.ring(region.rect.centre_mm, region.rect.width_mm, _STROKE_UM / 1000)
        case "star":
            for lp_mm in STAR_RINGS_LP_MM:
                diameter = (region.count or 0) / (math.pi * lp_mm)
                yield shapes.ring(region.rect.centre_mm, diameter, 0.08)
        case "iso_characters":
            yield shapes.shape(region, partial(_octagons, region))
        case "type" | "sign":
            text, font, size = region.text or "", region.font or "", region.size_pt or 0
            box = ink_box(text, font, size)
            yield Text(region.rect.x_mm - box.x_mm, region.rect.y_mm - box.y_mm, text, size, font)
        case "positive_line":
            yield shapes.rule(region, region.width_um or 0)
        case "negative_line":
            yield shapes.rule(region, region.width_um or 0, PAPER)
        case "solid":
            yield Patch(region.rect)


def _octagons(region: Region, along: Floats, across: Floats, pitch: float) -> Floats:
    (width, height), text = region.rect_mm[2:], region.text or ""
    ink = np.zeros_like(along)
    for sign, place in zip(text, np.linspace(-1, 1, len(text)) * (width - height) / 2, strict=True):
        x, y = (along - float(place)) / height, across / height
        ink += shapes.octagon(x, y, pitch / height, STRIPE_SIGNS.index(sign))
    return ink


def _frame(frame: Region) -> Iterator[Element]:
    """Its sides run on to the sheet's edge, with a mark at each millimetre."""
    (width, height), (left, top) = SIZE_MM, frame.rect_mm[:2]
    for centre, length, angle in (
        ((width / 2, top), width, 0),
        ((width / 2, height - top), width, 180),
        ((left, height / 2), height, 90),
        ((width - left, height / 2), height, -90),
    ):
        yield Rule(*centre, length, _STROKE_UM, angle)
        turn = math.radians(angle)
        outside = centre[0] - 0.6 * math.sin(turn), centre[1] - 0.6 * math.cos(turn)
        marks = round(length) + 1
        yield shapes.ticks(
            centred("scale", "scale", outside, (length, 1), angle_deg=angle, count=marks), 0.2
        )


def _diagonal(region: Region) -> Iterator[Element]:
    whole, (length, height) = shapes.rule(region, _STROKE_UM), region.rect_mm[2:]
    for along in np.arange(_PIECE_MM - length, length, 2 * _PIECE_MM) / 2:
        x, y = map(float, region.rect.centre_mm + along * region.axes[0])
        yield replace(whole, x_mm=x, y_mm=y, length_mm=_PIECE_MM + 0.2)
    for along in (-length / 2, length / 2):
        x, y = map(float, region.rect.centre_mm + along * region.axes[0])
        yield Rule(x, y, height, _STROKE_UM, region.angle_deg + 90)


def _labels() -> Iterator[Element]:
    layout = document_layout()
    yield label(f"{layout.name}: test elements after ISO 12653-2", 28, 18, 9)
    yield label(
        "Print at actual size and trim to 210 by 297 mm, at the diamonds' tips.", 28, 21.5, 6
    )
    for region in layout.regions:
        box, parts = bounding(region.corners_mm), region.name.split("_")
        if region.kind in ("step", "iso_characters"):
            yield label(parts[1], box.x_mm, 25 if region.kind == "step" else 100.5)
        elif region.kind == "bars" and region.angle_deg:
            yield label(parts[1], box.x_mm, box.y_mm - 0.8, 4)
        elif region.kind == "colour":
            yield label(region.name, box.x_mm, box.y_mm - 0.8)
        elif parts[0] == "serif":
            yield label(f"{parts[1]} pt", 79, box.bottom_mm)
        elif region.kind == "halftone" and region.tone_percent == 10:
            yield label(f"{parts[1]}/cm", 17, box.y_mm + 4)
        elif parts[0] == "positive" and parts[2] == "level":
            yield label(parts[1], 39, box.centre_mm[1], 4)
