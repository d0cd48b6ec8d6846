"""The standard's line bitmaps, as computed scans, against the values of its own chart."""

import re

import numpy as np
import pytest
from scipy import ndimage

from support import optics
from support.pages import PITCH_MM, measured_exactly, values

PAPER, INK = 10**-0.08, 10**-1.806  # Table E.1
FINE = 12  # drawn at 9600 dpi
# Pixels at 800 dpi; Table E.2's width in µm and darkness; the low end of the darkness window.
CLEAN_LINES = [
    (4, 138.5, 0.3391, 0.305),
    (8, 265.3, 0.5677, 0.511),
    (12, 392.8, 0.7561, 0.673),
    (2, 77.0, 0.2004, 0.175),
    (3, 108.1, 0.2628, 0.237),
    (6, 201.1, 0.4543, 0.403),
    (10, 330.1, 0.6482, 0.578),
]


def printed_and_scanned(bitmap, *, dot_gain):
    """At 1200 spi through the aim MTF. Dot gain is 21 µm, which the clean lines' widths show."""
    ink = np.kron(np.pad(bitmap, ((0, 0), (50, 80 - bitmap.shape[1]))), np.ones((FINE, FINE)))
    if dot_gain:
        ink = ndimage.maximum_filter(ink, 9, mode="wrap")
    pitch_mm = 25.4 / 800 / FINE
    x, y = np.fft.rfftfreq(ink.shape[1], pitch_mm), np.fft.fftfreq(len(ink), pitch_mm)
    frequency = np.hypot(x, y[:, None])
    gain = np.where(frequency <= 23.62, optics.aim_mtf(frequency), 0)
    cover = np.fft.irfft2(np.fft.rfft2(ink) * gain, ink.shape)[::8, ::8]
    return np.tile(np.clip(PAPER - (PAPER - INK) * cover, 0, 1), (12, 1))


def measure(image):
    return measured_exactly(image, "line:0.3,1,3.4,5.08")


@pytest.fixture
def line_4(shared_data):
    """Table A.4, read in place. OCR has changed the length of some rows; they start at the left."""
    text = (shared_data.parent / "standards" / "iso-ts-24790-2012.en.txt").read_text("utf-8")
    rows = re.findall(r"[01]{20,}", text.split("Table A.4")[-1].split("Table A.5")[0])
    assert len(rows) == 20
    return np.array([list(row.ljust(28, "0")) for row in rows]).astype(int)


def test_clean_lines_have_the_published_widths_and_miss_the_published_darkness():
    """It holds the miss to the size that the docs state."""
    shortfalls, outside = [], 0
    for pixels, width_um, darkness, least in CLEAN_LINES:
        result = measure(printed_and_scanned(np.ones((20, pixels)), dot_gain=True))
        assert values(result, "line_width") == pytest.approx([width_um], abs=6)
        (found,) = values(result, "character_darkness")
        shortfalls.append(round(100 * (1 - found / darkness)))
        outside += found < least
    assert 10 <= min(shortfalls) <= max(shortfalls) <= 17
    assert outside == 6


def test_line_4_is_as_ragged_as_the_goals_say(line_4):
    (sample,) = measure(printed_and_scanned(line_4, dot_gain=True)).samples["raggedness"]
    # The text does not say which edge is the upper one.
    smoother, rougher = sorted(sample.edges)
    assert 32.2 <= smoother <= 42.2
    assert 37.6 <= rougher <= 47.6


@pytest.mark.parametrize(
    ("key", "published"),
    [("line_width", 477.0), ("character_darkness", 0.6415), ("blurriness", (191.2 + 176.8) / 2)],
)
def test_line_4s_other_published_values_lie_between_no_dot_gain_and_all(line_4, key, published):
    """Dot gain joins its specks to the line, so these cannot be held more closely."""
    low, high = sorted(
        values(measure(printed_and_scanned(line_4, dot_gain=each)), key)[0]
        for each in (False, True)
    )
    assert low < published < high


def test_line_4s_width_is_that_of_the_ink_joined_to_it(line_4):
    image = printed_and_scanned(line_4, dot_gain=True)
    r_min = ndimage.uniform_filter1d(image, round(0.25 / PITCH_MM), axis=0, mode="wrap").min()
    ink = ndimage.zoom(image, (1, 8), grid_mode=True, mode="nearest") < r_min + 0.4 * (
        PAPER - r_min
    )
    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    line = labels == np.bincount(labels[ink]).argmax()
    widths_um = [(np.ptp(np.flatnonzero(row)) + 1) * 1000 * PITCH_MM / 8 for row in line[60:300]]
    assert values(measure(image), "line_width") == pytest.approx([np.mean(widths_um)], rel=0.02)
