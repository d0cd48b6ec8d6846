import numpy as np
import pytest

from printgauge.attributes.results import Sample
from printgauge.imaging.geometry import Pitch, Rect
from printgauge.inspection.diagnosis.banding import diagnose_banding
from printgauge.inspection.diagnosis.reading import SheetReading
from printgauge.inspection.diagnosis.sheet import Frame
from printgauge.inspection.matching.mapping import Mapping

DOWN_MM = np.arange(0, 160, 0.25)
WAVE = 0.02 * np.sin(2 * np.pi * DOWN_MM / 24)


@pytest.mark.parametrize(
    ("profile", "axes", "found"),
    [
        (WAVE, (0, 1), [(24, "unknown")]),
        (WAVE, (0,), []),  # across the feed
        (-0.1 * np.isin(DOWN_MM, (50, 74)), (0, 1), []),  # two streaks
    ],
)
def test_a_period_counts_only_if_every_cycle_along_the_feed_has_it(profile, axes, found):
    frame = Frame(Mapping.rigid(np.eye(2, 3), (100, 160)), (100, 160))
    excess = np.tile(profile[:, None], 400)
    sheet = SheetReading(frame, None, None, excess, Pitch(0.25, 0.25), [], [], None)
    about = {"angle_deg": 0, "pooled_lightness": 2, "periods_mm": (24, 12)}
    diagnosis = diagnose_banding([Sample(Rect(0, 0, 100, 160), 5, "tint", **about)], sheet, axes)
    assert [(each.pitch_mm, each.points_to) for each in diagnosis] == found
