"""A defect or a sample on the scan, beside the same place on the reference."""

import cv2
import numpy as np

from ..imaging.geometry import Pitch
from ..imaging.scan import Scan
from ..imaging.units import Floats, Integers
from ..inspection.references.picture import Picture
from ..inspection.references.reference import Reference
from ..records.page import DefectRecord, PageRecord

DEFECT_COLOUR = (230, 0, 0)
_LEAST_SIDE_MM = 6.0
_STREAK_SIDE_MM = 30.0  # all of a streak would be too thin to see
_SAME_PLACE = (0, 150, 200)
_OFF_THE_IMAGE = (200, 200, 200)


def reference_picture(record: PageRecord, reference: Reference | None) -> Picture | None:
    used = record.reference
    if reference is None or not (used and used.matched and used.page):
        return None
    return reference.analysed(used.page)[0]


def defect_crop(
    scan: Scan, record: PageRecord, defect: DefectRecord, picture: Picture | None, side_px: int
) -> Integers:
    """RGB: the scan with the defect framed, and to its right the reference if there is one."""
    views, _ = place_views(scan, record, defect.roi_mm, defect.kind == "streak", picture, side_px)
    gap = np.full((side_px, 4, 3), 255, np.uint8)
    return np.hstack([views[0], gap, views[1]]) if len(views) > 1 else views[0]


def reduced(scan: Scan, long_side_px: int) -> Integers:
    """The whole page in 8 bits, with square pixels."""
    size = [max(1, round(long_side_px * mm / max(scan.size_mm))) for mm in scan.size_mm]
    small = cv2.resize(scan.pixels, size, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(small, alpha=255 / scan.full_scale)


def place_views(
    scan: Scan,
    record: PageRecord,
    roi_mm: tuple[float, float, float, float],
    is_streak: bool,
    picture: Picture | None,
    side_px: int,
    colour: tuple[int, int, int] = DEFECT_COLOUR,
) -> tuple[list[Integers], float]:
    """RGB squares of the scan, framed, and of the reference if there is one; and their side."""
    x, y, width, height = roi_mm
    side_mm = max(_LEAST_SIDE_MM, 1.3 * max(width, height))
    if is_streak:
        side_mm = min(side_mm, max(_STREAK_SIDE_MM, 3 * min(width, height)))
    pixel_mm = side_mm / side_px
    left, top = x + (width - side_mm) / 2, y + (height - side_mm) / 2
    to_scan = np.array([[pixel_mm, 0, left], [0, pixel_mm, top], [0, 0, 1]])
    crop = view_of(scan.pixels, scan.pitch, to_scan[:2], side_px)
    low, high = (
        tuple(np.rint((np.array(corner) - (left, top)) / pixel_mm + margin).astype(int).tolist())
        for corner, margin in (((x, y), -side_px / 25), ((x + width, y + height), side_px / 25))
    )
    cv2.rectangle(crop, low, high, colour, max(1, side_px // 150))
    if picture is None or record.reference is None or record.reference.to_reference is None:
        return [crop], side_mm
    to_reference = np.reshape(record.reference.to_reference, (2, 3)) @ to_scan
    known = view_of(picture.codes, Pitch(picture.pitch_mm, picture.pitch_mm), to_reference, side_px)
    cv2.rectangle(known, low, high, _SAME_PLACE, max(1, side_px // 300))
    cv2.rectangle(known, (0, 0), (side_px - 1, side_px - 1), _OFF_THE_IMAGE, 1)
    return [crop, known], side_mm


def view_of(pixels: Integers, pitch: Pitch, to_mm: Floats, side_px: int) -> Integers:
    """`to_mm` maps the view's pixels, from their top left corners, to mm on the image."""
    to_px = to_mm / [[pitch.x_mm], [pitch.y_mm]]
    corners = to_px @ [[0, side_px, 0, side_px], [0, 0, side_px, side_px], [1, 1, 1, 1]]
    limit = np.array(pixels.shape[1::-1])
    low = np.clip(corners.min(axis=1) - 2, 0, limit - 1).astype(int)
    high = np.clip(corners.max(axis=1) + 2, low + 1, limit).astype(int)
    part = pixels[low[1] : high[1], low[0] : high[0]]
    # Reduced first, or a screen would show as moiré.
    size = np.maximum((high - low) / max(np.hypot(*to_px[:, 0]), 1), 1).astype(int)
    small = cv2.resize(part, tuple(size.tolist()), interpolation=cv2.INTER_AREA)
    small = cv2.convertScaleAbs(small, alpha=255 / np.iinfo(pixels.dtype).max)
    to_px[:, 2] += to_px[:, :2].sum(axis=1) / 2 - low
    to_px *= (size / (high - low))[:, None]
    to_px[:, 2] -= 0.5
    rgb = small if small.ndim == 3 else cv2.cvtColor(small, cv2.COLOR_GRAY2RGB)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(rgb, to_px, (side_px, side_px), flags=flags, borderValue=_OFF_THE_IMAGE)
