import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.attributes.sampling.options import Options, Roi
from printgauge.attributes.sampling.page import measure_page
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.drivers.simulator.pages import sample_page
from printgauge.imaging.artwork import Patch, Rule
from printgauge.imaging.errors import InputError
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from printgauge.records.measure import measure_scan
from support import optics
from support.pages import codes, measured, measured_exactly, scanned, values


def test_the_sample_page_yields_all_fourteen_and_reports_its_progress():
    shares = []
    scan = Flatbed(blur_um=(40, 40)).scan(sample_page(), 400)
    result = measure_page(scan, Options(), lambda stage, share: shares.append(share))
    assert [key for key, samples in result.samples.items() if samples] == list(ATTRIBUTES)
    assert result.samples["banding"][0].periods_mm[0] == pytest.approx(12.5, rel=0.02)
    assert "simulated" in codes(result)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@given(
    seed=st.integers(0, 10_000),
    shape=st.tuples(st.integers(50, 420), st.integers(50, 420)),
    spi=st.sampled_from([75, 150, 300, 600, 1200]),
    sigma=st.sampled_from([(0, 0), (1, 1), (4, 4), (20, 20), (1, 30)]),
    contrast=st.sampled_from([0, 5, 60, 600]),
    level=st.sampled_from([0, 40, 150, 250]),
    roi=st.sampled_from([None, None, "line", "character", "solid", "background"]),
)
def test_any_picture_gives_samples_or_reasons(seed, shape, spi, sigma, contrast, level, roi):
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), sigma)
    scan = Scan(
        np.clip(level + contrast * field / field.std(), 0, 254).astype(np.uint8), (spi, spi)
    )
    rois = (Roi(roi, Rect(0, 0, *scan.size_mm)),) if roi else ()
    record = measure_scan(scan, Options(rois=rois), name="", sha256="")
    attributes = json.loads(record.model_dump_json())["attributes"]
    assert list(attributes) == list(ATTRIBUTES)
    assert all(bool(each["n"]) != bool(each["reason"]) for each in attributes.values())


def test_chosen_regions_are_named_and_nothing_else_is_measured():
    scan = scanned(
        50,
        20,
        [Patch(Rect(2, 2, 16, 16)), Patch(Rect(20, 2, 16, 16), 0.3), Rule(42, 10, 12, 300, 90)],
        600,
    )
    result = measured(scan, "tint:21,3,14,14", "solid:3,3,10,10", "line:38,1,2,2")
    (sample,) = result.samples["large_area_darkness"]
    assert (sample.region, sample.value) == (
        "tint:21,3,14,14",
        pytest.approx(-np.log10(0.3), abs=0.002),
    )
    assert result.sampling["scheme"] == "discretionary"
    assert "chosen regions" in result.reasons["line_width"]
    small, empty = (
        each.message for each in result.deviations if each.code == "region_not_measured"
    )
    assert "solid:3,3,10,10" in small
    assert "12.7" in small
    assert "no straight line" in empty


def test_a_line_region_with_several_lines_measures_each():
    scan = scanned(12, 8, [Rule(3, 4, 7, 200, 90), Rule(6, 4, 7, 400, 90), Rule(10, 4, 7, 600, 90)])
    expected = [optics.line_width_um(200), optics.line_width_um(400)]
    assert sorted(values(measured(scan, "line:1,1,7,6"), "line_width")) == pytest.approx(
        expected, abs=1.5
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("blob:1,1,5,5", "unknown kind"),
        ("solid:1,1,5", "X,Y,W,H"),
        ("solid:1,1,0,5", "above zero"),
        ("solid:1,nan,5,5", "finite"),
        ("solid:100,100,600,600", "outside the scan of 12.7 x 12.7 mm"),
        ("line:1,1,0.01,5", "under 4 pixels"),
    ],
)
def test_a_bad_region_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        measured_exactly(np.full((150, 150), 0.8), text, spi=300)


def test_black_and_white_saved_in_eight_bits_is_still_bilevel():
    with pytest.raises(InputError, match="bilevel"):
        measured(Scan(np.uint8(255) * np.eye(200, dtype=np.uint8), (600, 600)))


def test_oblong_pixels_are_made_square_and_declared():
    fine = scanned(14, 8, [Rule(3, 4, 6, 500, 90), Rule(9, 4, 6, 500, 0)], blur_um=(30, 30))
    result = measured(Scan(fine.pixels.repeat(2, axis=0), (1200, 2400)))
    assert values(result, "line_width") == pytest.approx(
        [optics.line_width_um(500, 30)] * 2, abs=1.5
    )
    assert "resampled" in codes(result)


@pytest.mark.parametrize(
    ("flatbed", "expected"),
    [({}, set()), ({"lamp": 1.3}, {"clipped_whites"}), ({"flare": -0.03}, {"clipped_blacks"})],
)
def test_clipping_is_declared(flatbed, expected):
    result = measured(scanned(20, 20, [Patch(Rect(2, 2, 10, 10))], 200, **flatbed))
    assert {code for code in codes(result) if code.startswith("clipped")} == expected
