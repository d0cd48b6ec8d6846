"""The tuned routines give what their plain, slow forms give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.attributes.sampling.options import Options
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import bands, specks, waves
from printgauge.imaging.artwork import PAPER, Disc, Halftone, Patch, Rule, Sheet, Text
from printgauge.imaging.geometry import Rect
from printgauge.imaging.mtf import ScannerMtf
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.parallel import threads as parallel
from printgauge.imaging.segments import Segments
from printgauge.records.measure import measure_scan
from support import optics, textbook
from support.pages import centres_mm, measured_exactly

OECF = np.tile(np.linspace(0, 1, 256)[:, None] ** 2, 3)
FREQUENCY = np.linspace(0, 23.6, 60)
MODULATION = optics.gaussian_mtf(FREQUENCY, 20)
OPTIONS = Options(Oecf("", OECF), ScannerMtf("", FREQUENCY, *[MODULATION] * 4))


@pytest.fixture(scope="module")
def scan():
    page = [
        Halftone(Rect(2, 2, 28, 28), waves(0.35, 0.02, (0.1, 1.4))),
        Patch(Rect(32, 2, 16, 16)),
        *specks(Rect(35, 5, 10, 10), 5, 250, PAPER),
        *specks(Rect(53, 4, 9, 9), 5, 250),
        Text(3, 57, "Hold both mills", 10, "DejaVuSans.ttf"),
        Rule(16, 36, 24, 300, ragged_um=6),
        Disc(12, 35.6, 180),
        Rule(52, 37, 8, 150, 40),
    ]
    scanner = Flatbed(gamma=2.0, lid=PAPER, shadow=0)
    return scanner.scan(Sheet(66, 63, page), rgb=True, placement=Placement(angle_deg=0.4))


@pytest.fixture(scope="module")
def both(scan):
    record = measure_scan(scan, OPTIONS, name="", sha256="").model_dump()
    plain = textbook.Page(scan.pixels, OECF, np.column_stack([FREQUENCY, MODULATION]), record)
    return record["attributes"], plain.measure()


# Lines differ by their interpolator (Lanczos here, a cubic spline there) and by how much of the
# page the compensation sees: by up to a tenth of the standard's tolerance.
@pytest.mark.parametrize(
    ("key", "within"),
    [
        ("large_area_darkness", 1e-5),
        ("background_darkness", 1e-5),
        ("graininess", 1e-5),
        ("mottle", 1e-5),
        ("background_extraneous_mark", 1e-7),
        ("large_area_void", 1e-7),
        ("line_width", 0.5),
        ("character_darkness", 0.003),
        ("blurriness", 1.0),
        ("raggedness", 0.3),
        ("character_void", 1e-7),
        ("surround_extraneous_mark", 1e-4),
        ("surround_haze", 0.003),
    ],
)
def test_each_sample(both, key, within):
    attributes, plain = both
    assert plain[key]
    assert [s["value"] for s in attributes[key]["samples"]] == pytest.approx(plain[key], abs=within)


def test_banding_from_strips_equals_banding_from_every_row():
    x, y = centres_mm(100, 160, 300)
    field = bands(0.3, 0.004, 7.0)(x, y + x * np.tan(np.radians(1.5)))
    (sample,) = measured_exactly(field, spi=300).samples["banding"]
    assert sample.value == pytest.approx(textbook.banding(field, 1.5, 25.4 / 300), rel=0.005)


def test_one_thread_gives_what_two_give(scan, both, monkeypatch):
    monkeypatch.setattr(parallel, "WORKERS", 1)
    assert measure_scan(scan, OPTIONS, name="", sha256="").model_dump()["attributes"] == both[0]


@given(counts=st.lists(st.integers(8, 40), min_size=1, max_size=6), seed=st.integers(0, 99))
def test_segments_equal_a_loop(counts, seed):
    segments, random = Segments(np.array(counts)), np.random.default_rng(seed)
    values = random.normal(size=(2, sum(counts)))
    where = (segments.index % 2 == 0) | (random.random(sum(counts)) < 0.5)
    weights, residuals = segments.fit(values, where, 2)
    for i, count in enumerate(counts):
        rows = segments.rows(i)
        x, y = ((2 * np.arange(count) + 1) / count - 1)[where[rows]], values[1, rows][where[rows]]
        assert weights[1, i] == pytest.approx(np.polyfit(x, y, 2)[::-1], abs=1e-8)
        assert residuals[1, rows][where[rows]] == pytest.approx(
            y - np.polyval(np.polyfit(x, y, 2), x), abs=1e-8
        )
        assert segments.quantile(values, where)[1, i] == pytest.approx(np.sort(y)[len(y) // 2])
        assert (
            segments.mean(values, where)[1, i],
            segments.max(values[1], where)[i],
        ) == pytest.approx((y.mean(), y.max()))
