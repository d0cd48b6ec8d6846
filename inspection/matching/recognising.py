"""Finding, among many references, the page that a scan shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...attributes.regions.hue import Hue
from ...attributes.regions.survey import Survey
from ...imaging.geometry import Pitch, Rect
from ...imaging.morphology import local_max, local_min, local_range, smooth
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Mask
from ..references.fingerprint import HUE_PITCH_MM, THUMBNAIL_PITCH_MM, Fingerprint
from ..references.picture import resampled
from ..references.reference import Reference
from .mapping import Mapping
from .poses import (
    GREATEST_SCALE,
    GREATEST_SKEW_DEG,
    LEAST_SCALE,
    pose_by_features,
    poses_by_correlation,
)
from .refining import ROUGH_LEVELS, Fit, Ink, refine

LEAST_AGREEMENT = 0.4
_SURE_AGREEMENT = 0.9
_MOST_TRIED = 4
_LEAST_HUE_ERROR = 100.0  # a few blocks of quite another colour
_LEAST_OVERLAP = 0.6
_DARK_PAGE_INK = 0.7
_RIM_MM = 2.5  # a sheet's edge may lie this far inside the page
_THUMBNAIL_PITCH = Pitch(THUMBNAIL_PITCH_MM, THUMBNAIL_PITCH_MM)


@dataclass(frozen=True, eq=False)
class Match:
    reference: Reference
    page: int
    fit: Fit


@dataclass(frozen=True, eq=False)
class _Candidate:
    reference: Reference
    page: int
    known: Fingerprint
    votes: int
    pose: Floats | None


def recognise(
    survey: Survey,
    references: Sequence[Reference],
    hue: Callable[[], Hue | None] = lambda: None,
    *,
    however_spoilt: bool = False,
) -> Match | None:
    """With `however_spoilt`, what the scan shows beyond the design does not count against it."""
    grey = cv2.convertScaleAbs(survey.coarse, alpha=255)
    seen = Fingerprint.of(grey, (survey.coarse_pitch.x_mm, survey.coarse_pitch.y_mm))
    pages = [(each, *page) for each in references for page in each.fingerprints().items()]
    voted = in_parallel(lambda each: pose_by_features(seen, each[2]), pages)
    candidates = [_Candidate(*page, *pose) for page, pose in zip(pages, voted, strict=True)]
    candidates.sort(key=lambda each: -each.votes)
    scan = Ink(seen.ink(), _THUMBNAIL_PITCH)
    if len(candidates) == 1 and (plain := _plain_match(scan, candidates[0])):
        return plain
    likely = [each for each in candidates[:_MOST_TRIED] if each.votes >= 0.5 * candidates[0].votes]
    posed = [(each, each.pose) for each in likely if each.pose is not None]
    matches = list(in_parallel(lambda each: _tried(scan, *each, however_spoilt), posed))
    if not any(each.fit.agreement >= _SURE_AGREEMENT for each in matches):
        sought = _worth_searching(scan, candidates)
        found = in_parallel(lambda e: poses_by_correlation(scan.values, e.known.ink()), sought)
        posed = [(each, pose) for each, poses in zip(sought, found, strict=True) for pose in poses]
        matches += in_parallel(lambda each: _tried(scan, *each, however_spoilt), posed)
    best = max(matches, key=lambda each: each.fit.agreement, default=None)
    if best is None or best.fit.agreement < LEAST_AGREEMENT:
        return None
    return _closest_twin(scan, best, candidates, hue)


def compared_part(
    shape: tuple[int, ...], pitch_mm: float, zones: Sequence[Rect], rim_mm: float = _RIM_MM
) -> Mask:
    """Of a reference's page: all but its rim and its variable zones, unless those leave nothing."""
    pitch, mask = Pitch(pitch_mm, pitch_mm), np.zeros(shape[:2], bool)
    rim = pitch.pixels(min(rim_mm, 0.05 * min(shape[:2]) * pitch_mm))
    mask[rim:-rim, rim:-rim] = True
    fixed = mask.copy()
    for zone in zones:
        fixed[pitch.window(zone).clipped(shape).slices] = False
    return fixed if fixed.mean() > 0.1 else mask


def _tried(scan: Ink, candidate: _Candidate, pose: Floats, however_spoilt: bool) -> Match:
    known = Ink(candidate.known.ink(), _THUMBNAIL_PITCH)
    zones = candidate.reference.zones_on(candidate.page)
    compared = compared_part(known.values.shape, THUMBNAIL_PITCH_MM, zones)
    fit = refine(scan, known, compared, Mapping.rigid(pose, _size_mm(scan)), ROUGH_LEVELS)
    if however_spoilt:
        fit = replace(fit, agreement=fit.found)
    scales = fit.mapping.scales
    is_in_range = scales.min() >= LEAST_SCALE and scales.max() <= GREATEST_SCALE
    is_in_range &= abs(fit.mapping.skew_deg) <= GREATEST_SKEW_DEG
    if not is_in_range or not _overlaps_enough(scan, known, fit):
        fit = replace(fit, agreement=0.0)
    return Match(candidate.reference, candidate.page, fit)


def _overlaps_enough(scan: Ink, known: Ink, fit: Fit) -> bool:
    """A corner of any page is like a corner of another.

    So the scan holds most of the page, or the page explains most of the scan, and then closely.
    """
    shape = known.values.shape
    is_scanned = fit.mapping.onto_reference(
        np.ones_like(scan.values), scan.pitch, shape, THUMBNAIL_PITCH_MM
    )
    is_page = fit.mapping.onto_scan(
        np.ones_like(known.values), THUMBNAIL_PITCH_MM, scan.values.shape, scan.pitch
    )
    scanned, explained = (
        float(np.average(inside, weights=(local_range(ink.values, 2) > 0.15) + 1e-6))
        for inside, ink in ((is_scanned, known), (is_page, scan))
    )
    least_agreement = LEAST_AGREEMENT * (2 - scanned)
    return max(scanned, explained) >= _LEAST_OVERLAP and fit.agreement >= least_agreement


def _size_mm(ink: Ink) -> tuple[float, float]:
    return ink.values.shape[1] * ink.pitch.x_mm, ink.values.shape[0] * ink.pitch.y_mm


def _plain_match(scan: Ink, candidate: _Candidate) -> Match | None:
    """A page of one tone has nothing to be found by. It is taken to fill a scan of its size."""
    known = Ink(candidate.known.ink(), _THUMBNAIL_PITCH)
    if (
        np.ptp(smooth(known.values, 2)[compared_part(known.values.shape, THUMBNAIL_PITCH_MM, ())])
        > 0.05
    ):
        return None
    seen_mm, known_mm = np.array(_size_mm(scan)), np.array(_size_mm(known))
    is_turned = (seen_mm[0] > seen_mm[1]) != (known_mm[0] > known_mm[1])
    turn = np.array([[0.0, -1], [1, 0]]) if is_turned else np.eye(2)
    pose = np.column_stack([turn, known_mm / 2 - turn @ seen_mm / 2])
    return Match(candidate.reference, candidate.page, Fit(Mapping.rigid(pose, _size_mm(scan)), 1.0))


def _worth_searching(scan: Ink, candidates: list[_Candidate]) -> list[_Candidate]:
    """Those with most votes; and plain pages, which get none, with as much ink as the scan."""
    if len(candidates) <= _MOST_TRIED:
        return candidates
    voted = [each for each in candidates[:2] if each.votes]
    plain = [each for each in candidates if len(each.known.points_mm) < 150 and each not in voted]
    plain.sort(key=lambda each: abs(float(each.known.ink().sum() - scan.values.sum())))
    return voted + plain[: 2 * _MOST_TRIED]


def _closest_twin(
    scan: Ink, best: Match, candidates: list[_Candidate], hue: Callable[[], Hue | None]
) -> Match:
    """Pages may differ in one word or colour, which neither votes nor agreement can see."""
    own = next(c for c in candidates if c.reference is best.reference and c.page == best.page)
    known = own.known.ink()
    twins = [each for each in candidates if each is not own and each.votes >= 0.5 * own.votes]
    if not twins:
        return best
    mapping, shape = best.fit.mapping, known.shape
    laid = smooth(mapping.onto_reference(scan.values, scan.pitch, shape, THUMBNAIL_PITCH_MM), 0.6)
    is_seen = mapping.onto_reference(
        np.ones_like(scan.values), scan.pitch, shape, THUMBNAIL_PITCH_MM
    )
    # On a dark page it is the light type that prints weaker or bolder than it is drawn.
    ground = float(np.median(known) > _DARK_PAGE_INK)
    laid, due = (laid - ground) * is_seen, known - ground
    gain = np.clip(
        np.vdot(laid, due) / max(np.vdot(smooth(due, 0.6) * is_seen, due), 1e-6),
        0.5 - 0.4 * ground,
        2,
    )

    def compared(candidate: _Candidate) -> Mask:
        zones = candidate.reference.zones_on(candidate.page)
        return compared_part(shape, THUMBNAIL_PITCH_MM, zones)

    hue_error = _hue_errors(
        hue() if any(each.known.hue_codes.size for each in twins) else None, mapping, shape
    )
    for twin in twins:
        other = twin.known.ink()
        if np.abs(np.subtract(other.shape, shape)).max() > 1:
            continue
        other = np.pad(other, (0, 1))[: shape[0], : shape[1]]
        differs = (local_max(np.abs(other - known), 1) > 0.15) & compared(own) & compared(twin)
        differs &= local_min(is_seen, 1) > 0.99
        theirs, ours = hue_error(twin.known), hue_error(own.known)
        if abs(theirs - ours) > 0.2 * max(theirs, ours) + _LEAST_HUE_ERROR:
            own, known = (twin, other) if theirs < ours else (own, known)
        elif differs.any():
            errors = [
                np.abs(gain * smooth(each - ground, 0.6) - laid)[differs].sum()
                for each in (known, other)
            ]
            if errors[1] < errors[0]:
                own, known = twin, other
    return Match(own.reference, own.page, best.fit)


def _hue_errors(
    hue: Hue | None, mapping: Mapping, shape: tuple[int, ...]
) -> Callable[[Fingerprint], float]:
    """How far a page's hues are from the scan's. Strong colours all count alike."""
    if hue is None:
        return lambda _: 0.0
    laid = [
        mapping.onto_reference(each, hue.survey.coarse_pitch, shape, THUMBNAIL_PITCH_MM)
        for each in hue.planes
    ]
    seen = resampled(np.dstack(laid), (THUMBNAIL_PITCH_MM,) * 2, HUE_PITCH_MM)

    def limited(hues: Floats) -> Floats:
        return np.asarray(25 * hues / np.maximum(np.linalg.norm(hues, axis=2, keepdims=True), 25))

    def error(known: Fingerprint) -> float:
        wanted, codes = np.zeros_like(seen), known.hue_codes[: len(seen), : seen.shape[1]]
        wanted[: len(codes), : codes.shape[1]] = codes / 2.55
        distances = np.linalg.norm(limited(seen) - limited(wanted), axis=2)
        return float(distances[distances > 12].sum())

    return error
