"""How far a ghost lies from its original: one turn of the roller that carried it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.units import Floats
from ..comparing.compare import Differences
from ..diagnosis_results import Diagnosis, Evidence, trace
from .pitch import SHORTEST_PITCH_MM
from .sheet import Frame, Ground
from .strips import ToneErrors
from .words import AXES, DIRECTION, from_edge, pitch_words, shade

_MOST_ASIDE_MM = 1.0
_SAME_PITCH_MM = 1.0
_LEAST_SHOWING = 0.3  # of a nearer copy, for its absence to mean something
_POINTS = 200
_STEPS_MM = (-12, -8, -5, -3, -1.5, 1.5, 3, 5, 8, 12)
_NEAR_MM = np.mgrid[-1:2, -1:2].reshape(2, -1).T * 0.15
_LEAST_EDGE, _LEAST_PAIRS, _LEAST_OF_STEP = 0.15, 10, 0.35


@dataclass(frozen=True, eq=False)
class Ghost:
    """In the sheet's frame. `points_mm` are some places of its ink.

    `step` is its difference under full ink, with paper as 1.
    """

    shift_mm: Floats
    points_mm: Floats
    step: float

    @property
    def is_darker(self) -> bool:
        return self.step < 0


def ghosts_of(found: Differences, pitch: Pitch, frame: Frame) -> list[Ghost]:
    ghosts = []
    for image, shift_mm in zip(found.ghosts, found.ghost_shifts_mm, strict=True):
        rows, columns = np.nonzero(image)
        if rows.size:
            some = np.linspace(0, len(rows) - 1, _POINTS).astype(int)
            points = (np.column_stack([columns, rows])[some] + 0.5) * (pitch.x_mm, pitch.y_mm)
            step = float(np.median(image[rows[some], columns[some]]))
            ghosts.append(Ghost(frame.scales * shift_mm, frame.on_sheet(points), step))
    return ghosts


def diagnose_ghosts(
    ghosts: Sequence[Ghost], errors: ToneErrors, axes: Sequence[int]
) -> Iterator[Diagnosis]:
    """The strongest dark one and light one, each with its other turns.

    A copy that lies aside as well is no roller's. Regular print gives weaker, false shifts.
    One axis is a known feed, and then a ghost can only follow its original.
    """
    for axis, is_darker in product(axes, (True, False)):
        along = [
            each
            for each in ghosts
            if each.is_darker == is_darker
            and abs(each.shift_mm[1 - axis]) <= _MOST_ASIDE_MM
            and abs(each.shift_mm[axis]) >= SHORTEST_PITCH_MM
            and (len(axes) > 1 or each.shift_mm[axis] > 0)
            and _has_its_edges(each, axis, errors)
        ]
        shifts_mm = [abs(float(each.shift_mm[axis])) for each in along]
        if along:
            pitch_mm = min(each for each in shifts_mm if _is_multiple(shifts_mm[0], each))
            own = [each for each in along if _is_multiple(each.shift_mm[axis], pitch_mm)]
            own.sort(key=lambda each: abs(each.shift_mm[axis]))
            yield _diagnosis(own, axis, pitch_mm, errors.frame, errors.ground)


def _has_its_edges(ghost: Ghost, axis: int, errors: ToneErrors) -> bool:
    """A copy changes the tone along the feed wherever its original does. A wrong tone does not."""
    steps_mm = np.outer(_STEPS_MM, np.eye(2)[axis])
    inside = np.repeat(ghost.points_mm, len(steps_mm), axis=0)
    pairs = np.array([inside, inside + np.tile(steps_mm, (len(ghost.points_mm), 1))])
    points = (pairs[..., None, :] + _NEAR_MM).reshape(-1, 2)
    excess, under, original = (
        each.reshape(2, len(inside), -1)
        for each in (
            errors.at(points),
            errors.ground.tone_at(points),
            errors.ground.tone_at(points - ghost.shift_mm),
        )
    )
    more_ink = np.diff(np.where(original < 0, 1, original).mean(axis=2), axis=0)[0]
    rise = -np.diff(excess.mean(axis=2), axis=0)[0]
    is_edge = (more_ink >= _LEAST_EDGE) & np.isfinite(rise) & (np.ptp(under, axis=(0, 2)) < 0.05)
    if np.count_nonzero(is_edge) < _LEAST_PAIRS:
        return False
    shares = rise[is_edge] / more_ink[is_edge] / ghost.step
    return bool(shares.mean() + shares.std() / np.sqrt(len(shares)) >= _LEAST_OF_STEP)


def _is_multiple(shift_mm: float, pitch_mm: float) -> bool:
    return bool(abs(shift_mm - round(shift_mm / pitch_mm) * pitch_mm) <= _SAME_PITCH_MM)


def _diagnosis(
    own: list[Ghost], axis: int, pitch_mm: float, frame: Frame, ground: Ground
) -> Diagnosis:
    first, pitches_mm = own[0], [round(pitch_mm, 1)]
    original = first.points_mm - first.shift_mm
    for turns in (2, 3):  # a ghost hardly outlives three turns
        nearer = [original + first.shift_mm * turn / turns for turn in range(1, turns)]
        showing = [
            ground.share_showing(e, np.ones(2), first.is_darker, True, first.points_mm).mean()
            for e in nearer
        ]
        if pitch_mm / turns >= SHORTEST_PITCH_MM and max(showing) < _LEAST_SHOWING:
            pitches_mm.append(round(pitch_mm / turns, 1))
    seen = (
        f"A faint {shade(first.is_darker)} copy of the print lies {pitch_mm:.1f} mm from its "
        f"original, {DIRECTION[AXES[axis]]}."
    )
    traces = [
        trace(label, "line", *_outline(points)[[axis, 1 - axis]])
        for label, points in (("ghost", first.points_mm), ("original", original))
    ]
    return Diagnosis(
        kind="ghost",
        points_to="printer",
        message=f"{seen} {pitch_words(pitches_mm)}",
        pitch_mm=pitches_mm[0] if len(pitches_mm) == 1 else None,
        possible_pitches_mm=pitches_mm if len(pitches_mm) > 1 else [],
        axis=AXES[axis],
        places_mm=[
            frame.box_on_scan(e.points_mm.min(axis=0), e.points_mm.max(axis=0)) for e in own
        ],
        evidence=Evidence(
            x_label=from_edge(AXES[axis]), y_label=from_edge(AXES[1 - axis]), traces=traces
        ),
    )


def _outline(points_mm: Floats) -> Floats:
    (left, top), (right, bottom) = points_mm.min(axis=0), points_mm.max(axis=0)
    return np.array([[left, right, right, left, left], [top, top, bottom, bottom, top]])
