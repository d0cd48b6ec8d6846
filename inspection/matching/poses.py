"""Rough guesses at how a reference lies in a scan. Each is a 2 × 3 map from scan to reference."""

import math

import cv2
import numpy as np

from ...imaging.morphology import smooth
from ...imaging.units import Floats
from ..references.fingerprint import THUMBNAIL_PITCH_MM, Fingerprint

LEAST_SCALE, GREATEST_SCALE = 0.88, 1.12
GREATEST_SKEW_DEG = 10
_LEAST_VOTES = 6
_SEARCH_PX = 110  # along the reference's longer side


def pose_by_features(scan: Fingerprint, known: Fingerprint) -> tuple[int, Floats | None]:
    """The count of features that agree on one pose, and that pose."""
    if min(len(scan.points_mm), len(known.points_mm)) < _LEAST_VOTES:
        return 0, None
    # SIFT's descriptors all have one length, so the nearest has the largest product.
    likeness = scan.descriptors.astype(np.float32) @ known.descriptors.astype(np.float32).T
    nearest = likeness.argmax(axis=1)
    is_mutual = likeness.argmax(axis=0)[nearest] == np.arange(len(nearest))
    if is_mutual.sum() < _LEAST_VOTES:
        return 0, None
    pose, agrees = cv2.estimateAffinePartial2D(
        scan.points_mm[is_mutual],
        known.points_mm[nearest[is_mutual]],
        ransacReprojThreshold=1.5,
        maxIters=1000,
    )
    if pose is None or agrees.sum() < _LEAST_VOTES:
        return 0, None
    scale = 1 / max(math.hypot(*pose[:, 0]), 1e-9)
    return (int(agrees.sum()), pose) if LEAST_SCALE <= scale <= GREATEST_SCALE else (0, None)


def poses_by_correlation(scan_ink: Floats, known_ink: Floats) -> list[Floats]:
    """The best for each quarter turn, best first. It serves plain and repetitive pages."""
    pitch_mm = max(max(known_ink.shape), max(scan_ink.shape) / 3) * THUMBNAIL_PITCH_MM / _SEARCH_PX
    share = min(THUMBNAIL_PITCH_MM / pitch_mm, 1.0)
    pitch_mm = THUMBNAIL_PITCH_MM / share
    seen, known = (
        _edges(cv2.resize(np.pad(each, (0, 8), "edge"), None, None, share, share, cv2.INTER_AREA))
        for each in (scan_ink, known_ink)
    )
    reach = math.ceil(GREATEST_SCALE * math.hypot(*known.shape))
    side = cv2.getOptimalDFTSize(reach // 2 + max(seen.shape) + reach // 4)
    side = max(side, cv2.getOptimalDFTSize(reach))
    target = cv2.dft(np.pad(seen, [(0, side - n) for n in seen.shape]))
    centre = np.array(known.shape[::-1]) / 2 - 0.5

    def tried(angle_deg: float, scale: float) -> tuple[float, float, float, Floats]:
        to_scan = cv2.getRotationMatrix2D(tuple(centre.tolist()), angle_deg, scale)
        to_scan[:, 2] += reach / 2 - centre
        spectrum = cv2.dft(cv2.warpAffine(known, to_scan, (side, side)))
        product = cv2.idft(
            cv2.mulSpectrums(target, spectrum, 0, conjB=True), None, cv2.DFT_REAL_OUTPUT
        )
        _, score, _, place = cv2.minMaxLoc(product)
        # Of the shifts that wrap onto this one, the one that lays the centres closest.
        wanted = np.array(seen.shape[::-1]) / 2 - reach / 2
        to_scan[:, 2] += (place - wanted + side / 2) % side - side / 2 + wanted
        return score / scale, angle_deg, scale, to_scan

    best = []
    for quarter_deg in (0, 90, 180, 270):
        trials = [
            tried(quarter_deg + skew, s)
            for skew in (0, -3, 3, -6, 6)
            for s in (1, 0.96, 1.04, 0.92, 1.08)
        ]
        _, angle_deg, scale, _ = max(trials, key=lambda each: each[0])
        trials = [tried(angle_deg + a, scale + s) for a in (0, -1, 1) for s in (0, -0.014, 0.014)]
        best.append(max(trials, key=lambda each: each[0]))
    poses = []
    for score, _, _, to_scan in sorted(best, key=lambda each: -each[0]):
        if score >= 0.7 * max(each[0] for each in best):
            pose = cv2.invertAffineTransform(to_scan)
            pose[:, 2] = (pose[:, 2] + 0.5 - pose[:, :2] @ (0.5, 0.5)) * pitch_mm
            poses.append(pose)
    return poses


def _edges(ink: Floats) -> Floats:
    """Compressed, so that a black lid or a large blot does not outweigh light type."""
    detail = smooth(ink, 0.7) - smooth(ink, 2.5)
    return np.asarray(detail / np.sqrt(smooth(detail**2, 4) + 0.02**2), np.float32)
