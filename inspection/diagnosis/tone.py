"""Ink that fades across a sheet, and paper that is fogged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import cv2
import numpy as np

from ...imaging.morphology import reduced, shrink
from ...imaging.units import Floats, Integers, Mask
from ..comparing.expectation import Expectation
from ..comparing.pair import Pair
from ..comparing.tiles import Plane, Tile, all_tiles, gathered
from ..diagnosis_results import Culprit, Diagnosis, Evidence, box, trace
from ..references.design import MAP_PITCH_MM
from ..results import Defect
from .sheet import Frame, Ground
from .strips import ToneErrors, whose_strip
from .words import AXES, HOW_TO_TELL_A_STRIP, LOW_INK, STREAK_CAUSE, from_edge

_CELL_MM = 10.0
_LEAST_INK_MM2, _LEAST_FIELD_MM2 = 2.0, 30.0  # in a cell
_LEAST_DENSITY = 0.15
_LEAST_CLASS, _LEAST_IN_STRIP, _LEAST_FADED = 6, 3, 8  # cells
_FADED, _SOUND, _LOST = 0.82, 0.94, 0.3  # of the strength of like ink elsewhere
_SAMPLE_MM = 2.0
_GLARE = 0.02
_LEAST_FOGGED = 0.1  # of the bare paper
_OF_PRINT, _OF_SCAN = (
    "It follows the skewed print.",
    "It lies exactly along the scan of a skewed sheet.",
)
_PALE_STRIP_CAUSE: dict[Culprit, str] = {
    "printer": f"{_OF_PRINT} {LOW_INK}",
    "scanner": f"{_OF_SCAN} {STREAK_CAUSE['scanner']}",
    "unknown": "Whether toner or ink runs low, or the scanner's glass is smeared, cannot be told. "
    + HOW_TO_TELL_A_STRIP,
}
_VEIL_CAUSE: dict[Culprit, str] = {
    "printer": f"{_OF_PRINT} This points to fogging in the printer.",
    "scanner": f"{_OF_SCAN} {STREAK_CAUSE['scanner']}",
    "unknown": "This points to fogging in the printer, or to a film on the scanner's glass. "
    "Scan a sheet that was never printed to find out.",
}


@dataclass(frozen=True, eq=False)
class InkCells:
    """Each square's column and row, with its ink against that of like squares on this sheet.

    `strength` is a ratio of density in a field, and of cover in type.
    """

    places: Integers
    strength: Floats


@dataclass(frozen=True)
class Tones:
    ink_cover: float | None
    solid_density: float | None
    paper_density: float | None
    paper_grain: float | None


def ink_cells(pair: Pair, expected: Expectation, frame: Frame) -> list[InkCells]:
    pitch, step = pair.survey.coarse_pitch, pair.seen.coarse_step
    factor = pitch.pixels(1.0)
    rows, columns = (size // factor for size in pair.compared.shape)
    if not rows * columns:
        return []

    def blocks(image: Floats) -> Floats:
        return reduced(image[: rows * factor, : columns * factor], factor).ravel()

    def coarse(seen: Plane, wanted: Plane, tile: Tile) -> list[Floats]:
        meant = wanted(tile)
        edges = cv2.morphologyEx(meant, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
        return [reduced(each, step) for each in (seen(tile), meant, edges, meant * (1 - meant))]

    is_compared, is_flat = (
        blocks(each.astype(np.float32)) > 0.99 for each in (pair.compared, expected.flat)
    )
    block_mm = pitch.times(factor)
    centres = np.indices((rows, columns)).reshape(2, -1).T[:, ::-1] + 0.5
    on_sheet = frame.on_sheet(centres * (block_mm.x_mm, block_mm.y_mm))
    counts = (frame.size_mm // _CELL_MM + 1).astype(int)
    cell = np.ravel_multi_index(tuple((on_sheet // _CELL_MM).astype(int).T), counts, mode="clip")
    is_black_type = _has_only_black(pair, counts, frame).ravel()[cell]
    paper = expected.paper.astype(np.float32)
    paper_mm2, found = np.bincount(cell, blocks(paper)), []
    for channel in zip(expected.seen, expected.wanted, strict=True):
        images = gathered(partial(coarse, *channel), all_tiles(paper.shape, 1))
        planes = [blocks(each) for each in images]
        # A smear on the glass, or fog, must not make the print beside it seem pale.
        white = np.bincount(cell, blocks(images[0] * paper))
        planes[0] = planes[0] / np.maximum((white + 0.1) / (paper_mm2 + 0.1), 0.1)[cell]
        parts = [
            _in_fields(cell, is_compared & is_flat, *planes[:2]),
            _in_type(cell, is_compared & ~is_flat & is_black_type, *planes),
        ]
        cells, strength = (np.concatenate(each) for each in zip(*parts, strict=True))
        found.append(InkCells(np.column_stack(np.unravel_index(cells, counts)), strength))
    return found


def _has_only_black(pair: Pair, counts: Integers, frame: Frame) -> Mask:
    """By column and row of cells. Screened type and pictures print too variously to be compared."""
    if pair.is_approved:
        return np.ones(counts, bool)
    codes, is_black = pair.picture.codes, np.zeros(counts, bool)
    sides_px = _CELL_MM / frame.scales / MAP_PITCH_MM
    for index in np.ndindex(*counts):
        (left, top), (right, bottom) = (np.add(index, [[0], [1]]) * sides_px).astype(int)
        if (own := codes[top:bottom, left:right]).size:
            own = own.reshape(*own.shape[:2], -1)
            mean = np.array(cv2.mean(own)[: own.shape[2]])
            ink = 1 - mean.mean() / 255
            black = cv2.mean(pair.picture.dark[top:bottom, left:right])[0] / 255
            is_black[index] = black >= 0.6 * ink and np.ptp(mean) / 255 <= 0.05 * ink
    return is_black


def _density(relative: Floats) -> Floats:
    return np.asarray(-np.log10((np.maximum(relative, 0) + _GLARE) / (1 + _GLARE)))


def _in_fields(cell: Integers, is_flat: Floats, seen: Floats, wanted: Floats) -> list[Floats]:
    """Each tone is a class, for the sheet's tone curve was learnt from the sheet itself."""
    own = is_flat & (_density(wanted) > _LEAST_DENSITY)
    tone = np.rint(_density(wanted[own]) / 0.02).astype(int)
    keys, index, count = np.unique(cell[own] * 1000 + tone, return_inverse=True, return_counts=True)
    is_large = count >= _LEAST_FIELD_MM2
    mean = (np.bincount(index, seen[own], len(keys)) / count)[is_large]
    return _against_class(keys[is_large] // 1000, keys[is_large] % 1000, _density(mean))


def _in_type(
    cell: Integers, own: Floats, seen: Floats, wanted: Floats, edges: Floats, greys: Floats
) -> list[Floats]:
    """Thin strokes gain more than thick ones, so each weight of type is a class."""
    got, ink, edge, grey = (
        np.bincount(cell[own], each[own]) for each in (1 - seen, 1 - wanted, edges, greys)
    )
    cells = np.flatnonzero(ink >= _LEAST_INK_MM2)
    thinness = np.rint(np.log(np.maximum(edge[cells] / ink[cells], 0.01)) / 0.2)
    classes = 100 * thinness + np.rint(grey[cells] / ink[cells] / 0.1)
    return _against_class(cells, classes, got[cells] / ink[cells])


def _against_class(cells: Integers, classes: Floats, values: Floats) -> list[Floats]:
    ratios = np.zeros(len(cells))
    for each in np.unique(classes):
        if np.count_nonzero(own := classes == each) >= _LEAST_CLASS:
            ratios[own] = values[own] / max(np.percentile(values[own], 75), 1e-3)
    is_kept = ratios > _LOST  # what is missing altogether has not faded
    return [cells[is_kept], ratios[is_kept]]


def diagnose_fading(channels: Sequence[InkCells], errors: ToneErrors) -> Iterator[Diagnosis]:
    """In the channel and direction in which it is strongest."""
    found = [fade for each in channels for axis in (0, 1) if (fade := _fading(each, axis, errors))]
    if found:
        yield min(found, key=lambda each: each[0])[1]


def _fading(cells: InkCells, axis: int, errors: ToneErrors) -> tuple[float, Diagnosis] | None:
    at, frame = cells.places[:, axis], errors.frame
    strips = np.flatnonzero(np.bincount(at) >= _LEAST_IN_STRIP)
    profile = np.array([np.median(cells.strength[at == each]) for each in strips])
    faded = np.flatnonzero(profile <= _FADED)
    if len(faded) < 2 or np.count_nonzero(profile >= _SOUND) < 2:
        return None
    # One pale zone, or both ends. More are bands.
    zones = np.split(
        faded,
        np.flatnonzero([profile[a:b].max() >= _SOUND for a, b in pairwise(faded)]) + 1,
    )
    if len(zones) > 1 and (len(zones) > 2 or faded[0] > 0 or faded[-1] < len(strips) - 1):
        return None
    is_faded = np.isin(at, strips[faded])
    strength = cells.strength[is_faded]
    if len(strength) < _LEAST_FADED or np.mean(strength < _SOUND) < 0.8:
        return None
    spans = [(strips[each[0]] * _CELL_MM, (strips[each[-1]] + 1) * _CELL_MM) for each in zones]
    culprit, places = _one_of({whose_strip(errors, axis, span) for span in spans}), []
    for span in spans:
        low, high = np.zeros(2), frame.size_mm.copy()
        low[axis], high[axis] = np.minimum(span, high[axis])
        places.append(frame.box_on_scan(low, high))
    where = " and ".join(f"{start:.0f} to {end:.0f}" for start, end in spans)
    seen = (
        f"The print is up to {100 * (1 - profile.min()):.0f} % weaker than elsewhere, "
        f"{where} {from_edge(AXES[axis])}."
    )
    line = trace("ink", "linked", (strips + 0.5) * _CELL_MM, 100 * profile)
    return float(np.median(strength)), Diagnosis(
        kind="fading",
        points_to=culprit,
        message=f"{seen} {_PALE_STRIP_CAUSE[culprit]}",
        axis=AXES[axis],
        places_mm=places,
        evidence=Evidence(
            x_label=from_edge(AXES[axis]), y_label="Strength of the ink, %", traces=[line]
        ),
    )


def _one_of(culprits: set[Culprit]) -> Culprit:
    return culprits.pop() if len(culprits) == 1 else "unknown"


def diagnose_fog(defects: Sequence[Defect], errors: ToneErrors) -> Iterator[Diagnosis]:
    """One sheet shows fog only against its own clean paper, or against an approved sheet."""
    frame, ground = errors.frame, errors.ground
    paper = Ground(np.where(ground.tone > 0.9, 1, -1), ground.is_even, ground.pitch)
    veils, spans = [], []
    for each in defects:
        if each.is_darker and each.contrast < 0.35 and each.area_mm2 > 500 and each.kind != "ghost":
            centre = frame.on_sheet(np.array([each.roi_mm.centre_mm]))
            size_mm = np.array(each.roi_mm[2:])[:: -1 if frame.quarter_turns % 2 else 1]
            if size_mm.min() > 20 and paper.share_showing(centre, size_mm, True, False)[0] > 0.5:
                veils.append(each)
                axis = int(size_mm.argmin())
                middle_mm, half_mm = centre[0, axis], size_mm[axis] / 2
                spans.append((axis, (middle_mm - half_mm, middle_mm + half_mm)))
    share = sum(each.area_mm2 for each in veils) / max(paper.showing_mm2[True], 1)
    if share >= _LEAST_FOGGED:
        culprit = _one_of({whose_strip(errors, *each) for each in spans})
        seen = f"A grey veil lies over {100 * min(share, 1):.0f} % of the bare paper."
        yield Diagnosis(
            kind="fog",
            points_to=culprit,
            message=f"{seen} {_VEIL_CAUSE[culprit]}",
            places_mm=[box(each.roi_mm) for each in veils],
        )


def best_solid_density(errors: ToneErrors) -> float:
    """Above the paper, of the best quarter of the solids. A pale strip is not pale all over."""
    ground = errors.ground
    points = np.mgrid[tuple(slice(0, mm, _SAMPLE_MM) for mm in ground.size_mm)].reshape(2, -1).T
    tones = ground.tone_at(points)
    seen = tones + errors.at(points)
    is_known = (tones >= 0) & np.isfinite(seen)
    if not is_known.any():
        return np.inf
    is_solid = is_known & (tones <= np.percentile(tones[is_known], 1) + 0.02)
    return -float(np.log10(max(np.percentile(seen[is_solid], 25), 1e-3)))


def tones_of(
    pair: Pair, expected: Expectation, seen: Floats, wanted: Floats, unblurred: Floats
) -> Tones:
    """Ink is relative to the sheet's own paper, so that the lamp does not enter it.

    The images are luminance on the coarse grid. `unblurred` has one middle pixel of each block.
    """
    block_mm2 = pair.survey.coarse_pitch.area_um2 / 1e6
    paper = shrink(expected.paper, pair.survey.blocks(1.0))
    inked = pair.compared & ~expected.paper
    solid = expected.flat & (wanted < 2 * expected.black)
    has_ink, has_solid, has_paper = (
        np.count_nonzero(each) * block_mm2 >= 100 for each in (inked, solid, paper)
    )
    white = float(np.median(seen[paper][::7])) if has_paper else 1.0
    grain = None
    if has_paper:
        values = unblurred[paper][::7]
        grain = round(float(np.ptp(np.percentile(values, [16, 84]))) / 2 / max(white, 0.01), 4)
    reflectance = white * float(np.median(expected.light[paper][::7])) if has_paper else 0
    return Tones(
        round(1 - float(seen[inked].mean()) / max(white, 0.01), 4) if has_ink else None,
        round(-float(np.log10(max(np.median(seen[solid]) / max(white, 0.01), 1e-3))), 3)
        if has_solid
        else None,
        round(-float(np.log10(reflectance)), 3) if reflectance > 0 else None,
        grain,
    )
