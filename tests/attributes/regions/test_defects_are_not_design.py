"""The worse a defect is, the more it looks like design. It must still be measured."""

import numpy as np
import pytest

from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import INK, PAPER, Disc, Halftone, Patch, Rule, Text
from printgauge.imaging.geometry import Rect
from support import optics, textbook
from support.pages import centres_mm, codes, measured, measured_exactly, scanned, spots, values

SOLID = Patch(Rect(2, 2, 18, 18))


@pytest.mark.parametrize(("width_mm", "length_mm"), [(0.2, 2), (0.5, 2.5), (0.3, 5), (0.6, 10)])
def test_a_scratch_in_a_solid_is_a_void(width_mm, length_mm):
    scratch = Rule(11, 11, length_mm, 1000 * width_mm, 30, PAPER)
    (void,) = spots(measured(scanned(22, 22, [SOLID, scratch], 600)), "large_area_void")
    assert void.area_um2 == pytest.approx(width_mm * length_mm * 1e6, rel=0.1)


@pytest.mark.parametrize(("width_mm", "length_mm"), [(0.2, 1.1), (0.3, 1.5), (0.6, 2)])
def test_a_lone_smudge_is_a_mark_and_no_line(width_mm, length_mm):
    result = measured(scanned(20, 20, [Rule(10, 10, length_mm, 1000 * width_mm, 30)], 600))
    (mark,) = spots(result, "background_extraneous_mark")
    assert mark.area_um2 == pytest.approx(width_mm * length_mm * 1e6, rel=0.15)
    assert not result.samples["line_width"]


@pytest.mark.parametrize(("width_mm", "step"), [(6, 5), (1.5, 15)])
def test_a_strong_band_does_not_end_its_field(width_mm, step):
    x, _ = centres_mm(160, 100, 150)
    field = ((66 - step * (np.abs(x - 80) < width_mm / 2)) / 116) ** 3
    expected = textbook.banding(field, 90, 25.4 / 150)
    assert values(measured_exactly(field, spi=150), "banding") == pytest.approx(
        [expected], rel=0.01
    )


def test_a_grainy_or_weak_solid_still_has_its_voids_counted():
    weak = Patch(Rect(24, 2, 18, 18), lambda x, y: 0.07 + 0.05 * np.sin(31 * x) * np.sin(27 * y))
    result = measured(scanned(44, 22, [SOLID, weak, Disc(33, 11, 500, PAPER)], 600))
    assert [bool(sample.spots) for sample in result.samples["large_area_void"]] == [False, True]
    assert result.levels.r_min == pytest.approx(INK, abs=0.001)


def test_a_void_that_takes_half_a_bare_stem():
    page = [Text(2, 6, "I Hill", 14, "DejaVuSans.ttf"), Disc(2.728, 4.2, 260, PAPER)]
    # The font's I is 202 by 1493 units of 2048.
    ink_um2 = 2 * optics.line_boundary_um(25, 487) * 3600
    expected = optics.disc_area_um2(260, 0.25) / ink_um2
    assert values(measured(scanned(14, 8, page)), "character_void").max() == pytest.approx(
        expected, rel=0.1
    )


def test_slender_designed_holes_are_no_voids():
    page = [
        Text(2, 5 + 5 * i, "$60 @ % &", 10, f"{font}.ttf")
        for i, font in enumerate(("cmr10", "cmb10", "cmtt10"))
    ]
    voids = values(measured(scanned(24, 18, page)), "character_void")
    assert voids.size > 15
    assert not voids.any()


@pytest.mark.parametrize("lines_per_inch", [53, 106])
def test_a_very_pale_screen_is_no_background(lines_per_inch):
    result = measured(scanned(24, 24, [Halftone(Rect(3, 3, 18, 18), 0.035, lines_per_inch)]))
    assert values(result, "large_area_darkness", "tint").size == 1
    assert not result.samples["background_darkness"]


@pytest.mark.parametrize("seed", range(4))
def test_a_solid_along_one_side_of_a_crop_is_no_lid(seed):
    scan = scanned(40, 30, [Patch(Rect(-1, -1, 21, 32))], 300, noise=0.02, seed=seed)
    assert values(measured(scan), "large_area_void").size == 2


def test_a_thin_sharp_shadow_is_no_frame():
    x, y = centres_mm(70, 70, 300)
    beyond = np.maximum(np.abs(x - 35), np.abs(y - 35)) - 20
    result = measured_exactly(np.where((beyond > 0) & (beyond < 0.17), 0.3, PAPER), spi=300)
    assert not result.samples["line_width"]
    assert all(15 < sample.roi_mm.x_mm < 55 for sample in result.samples["background_darkness"])


def test_a_crop_from_within_small_type_is_type_and_its_cut_letters_are_no_marks():
    result = measured(scanned(20, 20, paragraph(Rect(-1, -1, 34, 24), 6, "DejaVuSans.ttf")))
    assert values(result, "character_void").size > 50
    assert not result.samples["graininess"]
    assert not spots(result)


@pytest.mark.parametrize("roi", ["solid:22,3,14,14", "background:3,3,14,14"])
def test_a_region_of_the_wrong_kind_gives_no_number(roi):
    result = measured(scanned(38, 22, [SOLID], 200), roi)
    assert not any(result.samples.values())
    assert "region_not_measured" in codes(result)


@pytest.mark.parametrize(
    ("reflectance", "code"), [(0.68, "dark_paper"), (0.0005, "beyond_density_range")]
)
def test_a_doubtful_tone_is_declared(reflectance, code):
    assert code in codes(measured_exactly(np.full((160, 160), reflectance), spi=300))
