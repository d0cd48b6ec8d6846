"""Finding a target that has no fiducials by the light and dark of its patches."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.optimize import least_squares
from scipy.stats import spearmanr

from ..imaging.scan import AnyScan
from ..imaging.units import Floats
from .fiducials import Thumbnail, thumbnail_at
from .layout import BoughtLayout, Layout

_PITCH_MM = 0.35
_TEMPLATE_PX = 40  # along the target's longer side
_LENGTHS_MM = (45.0, 320.0)  # of a bought target's longer side
_SIZES = 41  # 5 % apart
_SKEWS_DEG = (-4.0, 0.0, 4.0)
_WEDGE_SKEWS_DEG = np.linspace(-5.4, 5.4, 7).tolist()
_WEDGE_PITCH_MM, _RIM_PX = 1.5, 3
_GREATEST_SKEW_DEG = 8.0
_LEAST_ROUGH_LIKENESS = 0.7
_MUCH_GROUND = 0.22
_TRIED = 4
_WORTH_REFINING = 0.55  # the share of the tones' scatter that is not the pattern's
_SURE = 0.6  # as `_fault` counts
_ACROSS_A_BOX = np.linspace(-0.44, 0.44, 5)
_READ_SHARE = 0.72  # of a box's side, which must be even
_BLURRED_PX = 3.2  # beside its edges
# As shares of the range from the darkest patch to the lightest:
_GREATEST_UNEVENNESS, _GREATEST_MISFIT = 0.012, 0.07


@dataclass(frozen=True, eq=False)
class _Pattern:
    """Boxes about the target's middle, in units of its longer side. Tones are like codes."""

    centres: Floats
    sizes: Floats
    tones: Floats
    to_unit: Floats  # 3 × 3, from the layout's units
    is_wedge: bool  # its size is known, and its boxes run from light to dark

    @classmethod
    def of(cls, layout: Layout) -> "_Pattern":
        if isinstance(layout, BoughtLayout):
            boxes = np.array(layout.boxes)
        else:
            patches = layout.patches
            even = np.linspace(0.1, 1.9, len(patches))
            densities = even if patches[0].density is None else [p.density for p in patches]
            boxes = np.column_stack([[p.rect_mm for p in patches], 10 ** -np.array(densities)])
        low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:4]).max(axis=0)
        length, (x, y) = (high - low).max(), (low + high) / 2
        centres = (boxes[:, :2] + boxes[:, 2:4] / 2 - (x, y)) / length
        to_unit = np.array([[1, 0, -x], [0, 1, -y], [0, 0, length]]) / length
        tones, is_wedge = np.maximum(boxes[:, 4], 0) ** 0.45, not isinstance(layout, BoughtLayout)
        return cls(centres, boxes[:, 2:4] / length, tones, to_unit, is_wedge)

    @cached_property
    def curves(self) -> Floats:
        """Orthonormal columns that span the tone curves of second degree."""
        return np.asarray(np.linalg.qr(np.vander(self.tones, 3))[0])

    def points(self, share: float = 1.0) -> Floats:
        """(boxes, points in each, 2)."""
        grid = np.array(list(itertools.product(share * _ACROSS_A_BOX, repeat=2)))
        return np.asarray(self.centres[:, None] + grid * self.sizes[:, None])

    def templates(self, length_px: float, lid: float) -> list[Floats]:
        """The ground between boxes is not known. Where there is much, it is black or white."""
        extent = 2 * (np.abs(self.centres) + self.sizes / 2).max(axis=0)
        columns, rows = np.maximum(np.rint(extent * length_px), 1).astype(int).tolist()
        x, y = ((np.arange(3 * n) + 0.5 - 1.5 * n) / (3 * length_px) for n in (columns, rows))
        beyond = [
            np.maximum(np.abs(at[:, None] - self.centres[:, i]) - self.sizes[:, i] / 2, 0)
            for i, at in enumerate((x, y))
        ]
        distances = beyond[0][None] + beyond[1][:, None]
        fine, is_ground = self.tones[distances.argmin(axis=2)], distances.min(axis=2) > 1e-4
        grounds = (0.1, 0.9) if is_ground.mean() > _MUCH_GROUND else (fine,)
        pictures = (np.where(is_ground, each, fine).astype(np.float32) for each in grounds)
        small = [cv2.resize(p, (columns, rows), interpolation=cv2.INTER_AREA) for p in pictures]
        # A wedge alone matches anywhere along itself, so the lid around it is matched too.
        return [np.pad(each, _RIM_PX * self.is_wedge, constant_values=lid) for each in small]


def find_pattern(scan: AnyScan, layout: Layout) -> Floats | None:
    """The 2 × 3 map from the layout to mm on the scan, if all of the target is there."""
    pattern, small = _Pattern.of(layout), thumbnail_at(scan, _PITCH_MM, as_luminance=True)
    lengths_mm = (
        np.array([1 / pattern.to_unit[0, 0]])
        if pattern.is_wedge
        else np.geomspace(*_LENGTHS_MM, _SIZES)
    )
    fits = []
    for rough in _rough_places(pattern, small, lengths_mm):
        near = _best_nearby(pattern, small, rough)
        means = _read(small.values, small, near, pattern.points()).mean(axis=1)
        if _misfit(pattern, means).std() >= _WORTH_REFINING * means.std():
            continue
        matrix = _refined(pattern, small, near)
        matrix = _on_its_own_steps(pattern, small, matrix) if pattern.is_wedge else matrix
        if (fault := _fault(pattern, small, matrix)) < 1:
            fits.append((fault, matrix))
        if fault < _SURE:
            break
    return np.asarray(min(fits, key=lambda fit: fit[0])[1] @ pattern.to_unit) if fits else None


def _rough_places(pattern: _Pattern, small: Thumbnail, lengths_mm: Floats) -> list[Floats]:
    """By correlation, at each size, quarter turn and skew. The likeliest come first."""
    found = []
    length_px = lengths_mm[0] / _WEDGE_PITCH_MM if pattern.is_wedge else _TEMPLATE_PX
    templates = pattern.templates(length_px, float(np.median(small.values[::4, ::4])))
    size_mm = np.multiply(small.values.shape[::-1], (small.pitch.x_mm, small.pitch.y_mm))
    turned = [(n, np.ascontiguousarray(np.rot90(each, n))) for each in templates for n in range(4)]
    margin = 2 + pattern.is_wedge * round(0.1 * max(size_mm) / _WEDGE_PITCH_MM)
    for length_mm in lengths_mm[lengths_mm < 1.1 * size_mm.max()]:
        # The margin lets a target fill the scan.
        counts = np.maximum(np.rint(size_mm * length_px / length_mm), 1).astype(int)
        shrunk = cv2.resize(small.values, counts.tolist(), interpolation=cv2.INTER_AREA)
        shrunk = cv2.copyMakeBorder(shrunk, margin, margin, margin, margin, cv2.BORDER_REPLICATE)
        rows, columns = shrunk.shape
        # A little chequering keeps a smoothly shaded lid from correlating.
        chequer = (np.indices(shrunk.shape).sum(axis=0) % 2 * 0.06).astype(np.float32)
        for skew_deg in _WEDGE_SKEWS_DEG if pattern.is_wedge else _SKEWS_DEG:
            to_level = cv2.getRotationMatrix2D((columns / 2, rows / 2), -skew_deg, 1)
            level = cv2.warpAffine(shrunk, to_level, (columns, rows), None, 1, cv2.BORDER_REPLICATE)
            level += chequer
            for turns, wanted in turned:
                if wanted.shape[0] > rows or wanted.shape[1] > columns:
                    continue
                likenesses = cv2.matchTemplate(level, wanted, cv2.TM_CCOEFF_NORMED)
                _, likeness, _, corner = cv2.minMaxLoc(likenesses)
                if likeness >= _LEAST_ROUGH_LIKENESS:
                    middle = np.add(corner, np.subtract(wanted.shape[::-1], 1) / 2)
                    middle = cv2.invertAffineTransform(to_level) @ np.append(middle, 1)
                    turn = _turn(math.radians(90 * turns + skew_deg)) * length_mm
                    found.append(
                        (likeness, np.c_[turn, (middle + 0.5 - margin) * size_mm / counts])
                    )
    return [matrix for _, matrix in sorted(found, key=lambda each: -each[0])[:_TRIED]]


def _turn(radians: float) -> Floats:
    """Anticlockwise, with y running down."""
    cos, sin = math.cos(radians), math.sin(radians)
    return np.array([[cos, sin], [-sin, cos]])


def _moved(matrix: Floats, change: Floats) -> Floats:
    """Along the pattern's own x and y, in its length; by a turn in radians; and by shares."""
    x, y, turn, size, aspect = change
    linear = matrix[:, :2] @ _turn(turn) @ np.diag([1 + size + aspect, 1 + size - aspect])
    return np.column_stack([linear, matrix @ (x, y, 1)])


def _best_nearby(pattern: _Pattern, small: Thumbnail, rough: Floats) -> Floats:
    """Each step of a grid is a false minimum, so these are tried before any is refined."""
    width, height = np.median(pattern.sizes, axis=0)
    reach = np.arange(-2, 3) / 5 if pattern.is_wedge else np.arange(-1, 2) / 3
    sizes, points, matrix = (
        (0,) if pattern.is_wedge else (-0.02, 0, 0.02),
        pattern.points()[:, [0, 4, 12, 20, 24]],
        rough,
    )

    def cost(tried: Floats) -> float:
        seen = _read(small.values, small, tried, points)
        means = seen.mean(axis=1)
        # The constant keeps bare lid, which is even everywhere, from costing nothing.
        misses = seen.std(axis=1).mean() + _misfit(pattern, means).std() + 0.02
        return float(misses / (np.ptp(means) + 0.02))

    shifts = [(x * width, y * height, 0, 0, 0) for x, y in itertools.product(reach, repeat=2)]
    turns = [(0, 0, turn, size, 0) for turn in (-0.025, 0, 0.025) for size in sizes]
    for changes in (shifts, turns, shifts, turns):
        matrix = min((_moved(matrix, np.array(each)) for each in changes), key=cost)
    return matrix


def _on_its_own_steps(pattern: _Pattern, small: Thumbnail, matrix: Floats) -> Floats:
    """One step out, a wedge fits as well, with the lid for an end. The lid also lies beside it."""
    step = np.median(np.diff(pattern.centres, axis=0), axis=0)
    aside = pattern.sizes * (np.abs(step) < np.abs(step).max()) * 0.8
    points = np.stack([pattern.centres, pattern.centres + aside, pattern.centres - aside], axis=1)

    smooth = cv2.GaussianBlur(small.values, (0, 0), 2)

    def standing_out(tried: Floats) -> float:
        seen = _read(smooth, small, tried, points)
        return float(np.abs(seen[:, 1:] - seen[:, :1]).min(axis=1).sum())

    shifted = (_moved(matrix, np.r_[count * step, 0, 0, 0]) for count in (0, -1, 1, -2, 2))
    return max(shifted, key=lambda each: (_fault(pattern, small, each) < 1, standing_out(each)))


def _refined(pattern: _Pattern, small: Thumbnail, near: Floats) -> Floats:
    """Moves the boxes until each is even and their tones follow the expected ones."""
    length_mm, points = float(np.linalg.norm(near[:, 0])), pattern.points()
    # A wedge's size is known, and it would shrink to make its steps even.
    restraint = np.array([0.1, 0.1, 0.1, 50, 100]) if pattern.is_wedge else 0.1

    box_px = pattern.sizes.min() * length_mm / small.pitch.mean_mm

    def misses(change: Floats, values: Floats) -> Floats:
        seen = _read(values, small, _moved(near, change), points)
        means = seen.mean(axis=1)
        spread = np.ptp(means) + 0.02
        parts = (seen - means[:, None]).ravel(), 2 * _misfit(pattern, means), restraint * change
        return np.asarray(np.concatenate(parts) / spread)

    change = np.full(5, 1e-3)
    for share in (0.08,) if pattern.is_wedge else (0.3, 0.08):
        values = cv2.GaussianBlur(small.values, (0, 0), max(share * box_px, 0.5))
        change = least_squares(misses, change, args=(values,), x_scale=0.01, max_nfev=15).x
    return _moved(near, change)


def _read(values: Floats, small: Thumbnail, matrix: Floats, points: Floats) -> Floats:
    at = (points @ matrix[:, :2].T + matrix[:, 2]) / (small.pitch.x_mm, small.pitch.y_mm) - 0.5
    return np.asarray(map_coordinates(values, at.T[::-1], float, order=1, mode="nearest").T)


def _misfit(pattern: _Pattern, means: Floats) -> Floats:
    """What no smooth tone curve explains."""
    return np.asarray(means - pattern.curves @ (means @ pattern.curves))


def _fault(pattern: _Pattern, small: Thumbnail, matrix: Floats) -> float:
    """Under 1 if the scan shows the target there."""
    box_px = pattern.sizes.min() * np.linalg.norm(matrix[:, 0]) / small.pitch.mean_mm
    share = np.clip(1 - 2 * _BLURRED_PX / box_px, 0.2, _READ_SHARE)
    points = pattern.points(share / np.ptp(_ACROSS_A_BOX))
    on_scan = (points @ matrix[:, :2].T + matrix[:, 2]) / (small.pitch.x_mm, small.pitch.y_mm)
    skew_deg = (math.degrees(math.atan2(matrix[0, 1], matrix[0, 0])) + 45) % 90 - 45
    is_whole = (on_scan >= 0).all() and (on_scan <= small.values.shape[::-1]).all()
    seen = _read(cv2.GaussianBlur(small.values, (0, 0), 0.6), small, matrix, points)
    means = seen.mean(axis=1)
    spread = np.ptp(means)
    if not is_whole or abs(skew_deg) > _GREATEST_SKEW_DEG or spread < 0.25:
        return math.inf
    expected = np.diff(pattern.tones) * spread / np.ptp(pattern.tones)
    is_plain = (expected < -0.015) & (pattern.tones[1:] > 0.2)
    if pattern.is_wedge and (np.diff(means) > 0.3 * expected)[is_plain].any():
        return math.inf  # a stretch of lid has no steps
    # A smooth ramp is even enough too, but it has no steps: it changes as much within a box.
    step = np.median(np.abs(np.diff(means)))
    unevenness = np.percentile(seen.std(axis=1), 75)
    return float(
        max(
            unevenness / min(_GREATEST_UNEVENNESS * spread, 0.15 * step + 1e-9),
            _misfit(pattern, means).std() / (_GREATEST_MISFIT * spread),
            (1 - spearmanr(pattern.tones, means).statistic) / 0.1,
        )
    )
