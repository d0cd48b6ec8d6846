import cv2
import numpy as np
import pytest

from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import landscape, paragraph, waves
from printgauge.imaging.artwork import INK, PAPER, Bitmap, Halftone, Patch, Rule, Sheet, Text
from printgauge.imaging.files import read_scans
from printgauge.imaging.geometry import Rect
from support.pages import (
    centres_mm,
    codes,
    lies_within,
    measured,
    measured_exactly,
    on_glass,
    scanned,
    spots,
    values,
)


def sampled(result):
    return {key for key, samples in result.samples.items() if samples}


def sheet_size_mm(result):
    return sorted(cv2.minAreaRect(np.float32(result.sampling["sheet_mm"]))[1])


@pytest.mark.parametrize(
    "flatbed",
    [
        {"lid": 0.92, "shadow": 0.4},
        {"lid": 0.92, "shadow": 0.0},
        {"lid": PAPER, "shadow": 0.7},
        {"lid": 0.75, "shadow": 0.3, "shadow_mm": 1.0},
        {"lid": 0.3},
        {"lid": 0.02},
    ],
    ids=str,
)
@pytest.mark.parametrize("skew_deg", [0, -3])
def test_the_lid_and_its_shadow_are_not_measured(flatbed, skew_deg):
    sheet = Sheet(60, 45, [Rule(30, 10, 20, 500)])
    result = measured(on_glass(sheet, skew_deg=skew_deg, margin_mm=18, **flatbed))
    assert sheet_size_mm(result) == pytest.approx([45 - 1.4, 60 - 1.4], abs=0.8)
    assert values(result, "background_darkness") == pytest.approx(-np.log10(PAPER), abs=0.002)
    assert not result.samples["large_area_darkness"]
    assert not spots(result)
    assert values(result, "line_width").size == 3


@pytest.mark.parametrize("lid", [0.02, 0.92])
def test_a_sheet_in_the_corner_of_the_glass(lid):
    scan = Flatbed(lid=lid).scan(
        Sheet(50, 40), 200, area=Rect(0, 0, 80, 70), placement=Placement(0, 0, 1)
    )
    result = measured(scan)
    assert sampled(result) == {"background_darkness", "background_extraneous_mark"}
    assert all(
        lies_within(s, Rect(0, 0, 50.5, 40.5)) for s in result.samples["background_darkness"]
    )


def test_a_strip_fixed_to_the_glass_is_no_part_of_the_page():
    strip = Rect(1, 5, 15, 60)
    steps = tuple(
        Patch(Rect(1, 5 + 15 * i, 15, 15), r) for i, r in enumerate((0.9, 0.4, 0.1, 0.02))
    )
    scan = on_glass(Sheet(40, 35), 200, margin_mm=20, dust=steps)
    assert values(measured(scan), "large_area_darkness").size
    result = measured(scan, ignored=(strip,))
    assert sampled(result) == {"background_darkness", "background_extraneous_mark"}
    assert sheet_size_mm(result) == pytest.approx([35 - 1.4, 40 - 1.4], abs=0.8)


def test_a_printed_frame_or_a_solid_at_the_border_is_not_the_sheets_edge():
    frame = [Rule(30, y, 40, 400) for y in (10, 40)] + [Rule(x, 25, 30, 400, 90) for x in (10, 50)]
    assert sheet_size_mm(measured(scanned(60, 50, frame, 300))) == pytest.approx([50, 60], abs=0.4)
    half = measured(scanned(40, 20, [Patch(Rect(-1, -1, 19, 22))], 300))
    assert {"large_area_void", "background_darkness"} <= sampled(half)


@pytest.mark.parametrize(
    ("area", "lines_per_inch"),
    [(0.06, 60), (0.06, 200), (0.2, 45), (0.5, 85), (0.9, 60), (0.95, 150)],
)
def test_a_halftone_is_a_tint_and_no_field_of_spots(area, lines_per_inch):
    box = Rect(2, 2, 16, 16)
    result = measured(scanned(36, 20, [Halftone(box, area, lines_per_inch)]))
    (sample,) = result.samples["large_area_darkness"]
    assert sample.kind == "tint"
    assert lies_within(sample, box)
    assert sample.value == pytest.approx(-np.log10(area * INK + (1 - area) * PAPER), abs=0.015)
    assert sampled(result) == {
        "large_area_darkness",
        "graininess",
        "background_darkness",
        "background_extraneous_mark",
    }
    assert not spots(result)


@pytest.mark.parametrize(("area", "lines_per_inch"), [(0.1, 65), (0.3, 150)])
def test_an_image_that_is_all_halftone_is_a_tint(area, lines_per_inch):
    result = measured(scanned(14, 14, [Halftone(Rect(-1, -1, 16, 16), area, lines_per_inch)]))
    assert sampled(result) == {"large_area_darkness", "graininess"}


def test_a_random_screen_is_a_tint():
    dots = np.uint8(255) * (np.random.default_rng(0).random((400, 400)) < 0.25)
    result = measured(scanned(21, 21, [Bitmap(2, 2, dots.repeat(4, 0).repeat(4, 1), 2400)]))
    assert sampled(result) == {"large_area_darkness", "graininess"}


@pytest.mark.parametrize("skew_deg", [0, 2])
def test_each_step_of_a_wedge_keeps_its_own_tone(skew_deg):
    densities = [0.14, 0.198, 0.334, 0.47, 0.786, 1.132, 1.506, 1.622, 1.806]
    wedge = [Patch(Rect(4 + 15 * i, 6, 15, 15), 10**-d) for i, d in enumerate(densities)]
    result = measured(scanned(143, 27, wedge, 300, skew_deg, noise=0.006))
    assert sorted(values(result, "large_area_darkness")) == pytest.approx(densities, abs=0.004)
    assert values(result, "graininess").max() < 0.15  # the scanner's noise; no cell holds a step


@pytest.mark.parametrize("band", [(0.05, 0.6), (0.2, 4.0)])
def test_a_tint_as_bad_as_the_charts_is_sampled_all_over(band):
    result = measured(scanned(60, 60, [Patch(Rect(3, 3, 54, 54), waves(0.5, 12 / 255, band))], 300))
    assert (values(result, "graininess").size, values(result, "mottle").size) == (16, 4)


@pytest.mark.parametrize(
    "tint",
    [
        Patch(Rect(2, 2, 28, 28), waves(0.3, 0.06, (0.05, 0.4))),
        Halftone(Rect(2, 2, 28, 28), waves(0.1, 0.02, (0.05, 0.4))),
    ],
    ids=["dark", "pale"],
)
def test_deep_blotches_are_mottle_and_no_print_or_paper(tint):
    assert values(measured(scanned(32, 32, [tint], 600)), "mottle").size == 1


@pytest.mark.parametrize("lines_per_inch", [None, 85])
@pytest.mark.parametrize("seed", [0, 3])
def test_a_photograph_is_none_of_these(lines_per_inch, seed):
    box = Rect(3, 3, 70, 50)
    area = landscape(box, seed)
    if lines_per_inch:
        photograph = Halftone(box, area, lines_per_inch)
    else:
        photograph = Patch(box, lambda x, y: PAPER - (PAPER - INK) * area(x, y))
    result = measured(scanned(76, 56, [photograph], 600))
    assert not sampled(result)
    assert [each["why"] for each in result.sampling["left_out"]] == ["picture or gradient"]


def test_a_gradient_is_no_tint_but_a_tint_that_touches_it_is():
    tint = Rect(3, 3, 20, 30)
    page = [Patch(tint, 0.15), Patch(Rect(23, 3, 50, 30), lambda x, y: 0.7 - (x - 23) / 90)]
    samples = measured(scanned(76, 36, page, 200)).samples["large_area_darkness"]
    assert len(samples) == 2
    assert all(lies_within(sample, tint) for sample in samples)


@pytest.mark.parametrize(("ground", "ink"), [(0.6, INK), (0.3, INK), (INK, PAPER)])
def test_type_on_a_tone_is_neither_grain_nor_voids(ground, ink):
    lines = [Text(5, 7 + 4 * i, "Printed over a tone, 8 pt.", 8, reflectance=ink) for i in range(4)]
    result = measured(scanned(48, 42, [Patch(Rect(3, 3, 42, 36), ground), *lines], 600))
    assert values(result, "graininess").size >= 3
    assert values(result, "graininess").max() < 0.1
    assert not spots(result)
    assert [each["why"] for each in result.sampling["left_out"]] == ["type or rules on a tone"]


def test_type_on_dark_paper_is_still_type():
    result = measured(Flatbed().scan(Sheet(40, 30, paragraph(Rect(2, 2, 36, 10)), paper=0.45), 600))
    assert values(result, "background_darkness") == pytest.approx(-np.log10(0.45), abs=0.002)
    assert values(result, "line_width").size


def test_shading_and_flare_are_not_a_tint():
    x, _ = centres_mm(90, 30, 150)
    paper = PAPER * (1 - 0.05 * x / 90) * (1 - 0.12 * np.exp(-np.abs(x - 20) / 15))
    result = measured_exactly(np.where(np.abs(x - 12) < 8, INK, paper), spi=150)
    assert {sample.kind for sample in result.samples["large_area_darkness"]} == {"solid"}
    assert min(s.roi_mm.x_mm for s in result.samples["background_darkness"]) < 22


def test_real_type(shared_data):
    result = measured(next(read_scans(shared_data / "scans" / "hebtypo.jpg")))
    assert "low_resolution" in codes(result)
    assert values(result, "character_void").size > 1000
    assert values(result, "line_width").size > 10
    assert not spots(result)
    assert not result.samples["large_area_darkness"]


def test_a_real_print_with_white_grey_and_black_fields(shared_data):
    result = measured(next(read_scans(shared_data / "scans" / "scan_reflection.tif")))
    assert "low_resolution" in codes(result)
    # Model-labelled from the picture.
    fields = {"tint": Rect(19, 109, 163, 67.5), "solid": Rect(19, 175, 163, 67.5)}
    for kind, field in fields.items():
        samples = [s for s in result.samples["large_area_darkness"] if s.kind == kind]
        assert len(samples) > 40
        assert all(lies_within(sample, field) for sample in samples)
    assert values(result, "graininess").max() < 0.2  # no cell holds one of the small patches
    assert values(result, "background_darkness").max() < 0.06
    assert all(sample.roi_mm.bottom_mm < 10 for sample in result.samples["line_width"])
