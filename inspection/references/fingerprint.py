"""What is enough to recognise a page by: a thumbnail, and its SIFT features."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.units import Floats, Integers
from .picture import resampled

THUMBNAIL_PITCH_MM = 0.25
_FEATURE_PITCH_MM = 0.5
HUE_PITCH_MM = 2.0
_MOST_FEATURES = 1200


@dataclass(frozen=True, eq=False)
class Fingerprint:
    thumbnail_png: Integers  # compressed, since a station holds hundreds
    points_mm: Floats
    descriptors: Integers
    hue_codes: Integers  # red less green, and green less blue, at `HUE_PITCH_MM`; or empty

    @classmethod
    def of(
        cls, grey: Integers, pitch_mm: tuple[float, float], codes: Integers | None = None
    ) -> "Fingerprint":
        """`grey` is proportional to reflectance, or to the area of bare paper."""
        thumbnail = resampled(grey, pitch_mm, THUMBNAIL_PITCH_MM)
        usual, lightest = np.percentile(thumbnail, (95, 99.8))
        paper = max(usual, 0.85 * lightest, 100)  # on a dark page, only the type is paper
        thumbnail = cv2.convertScaleAbs(thumbnail, alpha=255 / paper)
        small = resampled(thumbnail, (THUMBNAIL_PITCH_MM,) * 2, _FEATURE_PITCH_MM)
        sift = cv2.SIFT.create(_MOST_FEATURES, contrastThreshold=0.02)
        points, descriptors = sift.detectAndCompute(small, None)
        hue: Integers = np.zeros((0, 0, 2), np.int16)
        if codes is not None and codes.ndim == 3:
            hue = resampled(codes, pitch_mm, HUE_PITCH_MM).astype(np.int16)
            hue = hue[..., :2] - hue[..., 1:]
        return cls(
            cv2.imencode(".png", thumbnail)[1],
            (np.array([each.pt for each in points], np.float32).reshape(-1, 2) + 0.5)
            * _FEATURE_PITCH_MM,
            descriptors.astype(np.uint8) if points else np.empty((0, 128), np.uint8),
            hue,
        )

    @property
    def size_mm(self) -> tuple[float, float]:
        rows, columns = self.ink().shape
        return columns * THUMBNAIL_PITCH_MM, rows * THUMBNAIL_PITCH_MM

    def ink(self) -> Floats:
        """The thumbnail, as 0 on paper and 1 on black."""
        grey = np.asarray(cv2.imdecode(self.thumbnail_png, cv2.IMREAD_GRAYSCALE))
        return np.asarray(1 - grey * np.float32(1 / 255))
