import numpy as np
import pytest

from printgauge.drivers.simulator.pages import specks, waves
from printgauge.imaging.artwork import INK, PAPER, Disc, Halftone, Patch, Rule
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from support import optics
from support.pages import codes, measured, measured_exactly, scanned, spots, values

SOLID = Patch(Rect(2, 2, 16, 16))


def test_density_is_that_of_the_mean_reflectance():
    result = measured(scanned(38, 20, [SOLID, Halftone(Rect(20, 2, 16, 16), 0.4, 100)]))
    assert values(result, "large_area_darkness", "solid") == pytest.approx(
        [-np.log10(INK)], abs=0.004
    )
    tint = -np.log10(0.4 * INK + 0.6 * PAPER)
    assert values(result, "large_area_darkness", "tint") == pytest.approx([tint], abs=0.004)
    assert {sample.kind for sample in result.samples["large_area_void"]} == {"solid"}


def test_marks_are_listed_and_left_out_of_the_background():
    planted = [Disc(24, 5, 200), Disc(30.3, 14, 400), Disc(39, 19, 150), Disc(33, 7, 1500)]
    result = measured(scanned(40, 20, [SOLID, *planted, Disc(26, 10, 90)]))
    found = sorted(spots(result, "background_extraneous_mark"), key=lambda spot: spot.x_mm)
    planted.sort(key=lambda disc: disc.x_mm)
    assert np.allclose(
        [(s.x_mm, s.y_mm) for s in found], [(d.x_mm, d.y_mm) for d in planted], atol=0.01
    )
    areas = [optics.disc_area_um2(disc.diameter_um, 0.6) for disc in planted]
    assert [spot.area_um2 for spot in found] == pytest.approx(areas, rel=0.07)
    (sample,) = result.samples["background_extraneous_mark"]
    assert sample.value == pytest.approx(sum(areas) / (np.prod(sample.roi_mm[2:]) * 1e6), rel=0.01)
    assert values(result, "background_darkness") == pytest.approx([-np.log10(PAPER)], abs=0.001)


def test_voids_are_listed():
    planted = [Disc(3.5, 3.5, 200, PAPER), Disc(9, 12, 350, PAPER), Disc(14, 6, 2000, PAPER)]
    result = measured(scanned(20, 20, [SOLID, *planted, Disc(6, 15, 70, PAPER)]))
    areas = [optics.disc_area_um2(disc.diameter_um, 0.4) for disc in planted]
    assert sorted(spot.area_um2 for spot in spots(result, "large_area_void")) == pytest.approx(
        areas, rel=0.05
    )


@pytest.mark.parametrize(("pixels", "count"), [(17, 0), (18, 1)])
def test_the_least_mark_is_7850_square_micrometres_and_8_connected(pixels, count):
    image = np.full((600, 600), PAPER)
    image[300 + np.arange(pixels), 300 + np.arange(pixels)] = INK
    assert len(spots(measured_exactly(image))) == count


@pytest.mark.parametrize(
    ("ground", "speck", "key", "cover"),
    [(PAPER, INK, "background_extraneous_mark", 0.6), (INK, PAPER, "large_area_void", 0.4)],
)
def test_the_charts_two_per_cent_of_discs_are_spots_and_no_screen(ground, speck, key, cover):
    field = Rect(0, 0, 25.4, 25.4)
    count = round(0.02 * 25.4**2 / (np.pi * 0.085**2))
    result = measured(
        scanned(25.4, 25.4, [Patch(field, ground), *specks(field, count, 170, speck)]),
        solid_density=1.7,
    )
    expected = count * optics.disc_area_um2(170, cover) / 25400**2
    assert values(result, key).size == 4
    assert values(result, key).mean() == pytest.approx(expected, rel=0.05)


def test_a_white_streak_through_a_solid_is_a_void():
    result = measured(scanned(20, 20, [SOLID, Rule(10, 10, 20, 150, 90, PAPER)]))
    (sample,) = result.samples["large_area_void"]
    assert sample.value == pytest.approx(0.160 / sample.roi_mm.width_mm, rel=0.14)


@pytest.mark.parametrize(
    ("elements", "options", "origin", "r_min"),
    [
        ([SOLID], {"solid_density": 1.0}, "solid", INK),
        ([Rule(8, 10, 8, 400, reflectance=0.06)], {"solid_density": 1.0}, "strokes", 0.06),
        ([], {"solid_density": 1.0}, "calibration", 0.1),
        ([], {}, "assumed", 10**-1.3),
    ],
)
@pytest.mark.parametrize("rois", [(), ("background:20,2,14,14",)])
def test_r_min_comes_from_the_best_that_the_page_has(elements, options, origin, r_min, rois):
    result = measured(scanned(36, 20, elements, 300), *rois, **options)
    assert (result.levels.r_min_from, result.levels.r_max_from) == (origin, "paper")
    assert (result.levels.r_min, result.levels.r_max) == pytest.approx((r_min, PAPER), abs=0.012)
    assert ("assumed_solid" in codes(result)) == (origin == "assumed")


def test_a_solid_with_no_paper_in_sight_declares_the_assumption():
    result = measured_exactly(np.full((320, 320), INK), spi=600)
    assert values(result, "large_area_void") == [0]
    assert "assumed_paper" in codes(result)
    assert "bare paper" in result.reasons["background_darkness"]


def test_the_2012_specification_reads_green_alone():
    image = np.broadcast_to([0.1, 0.3, 0.5], (160, 160, 3))
    for edition, reflectance in (("2012", 0.3), ("2017", 0.02126 + 0.21456 + 0.0361)):
        result = measured_exactly(image, spi=300, edition=edition)
        assert values(result, "large_area_darkness") == pytest.approx(
            [-np.log10(reflectance)], abs=1e-4
        )


def test_results_hold_when_the_page_is_turned_or_skewed():
    page = [
        Patch(Rect(4, 4, 18, 18)),
        *specks(Rect(7, 7, 12, 12), 6, 300, PAPER),
        Patch(Rect(25, 4, 56, 56), waves(0.35, 0.012, (0.15, 1.2))),
        *specks(Rect(4, 30, 14, 26), 7, 300),
    ]
    straight = scanned(85, 64, page, 600, blur_um=(30, 30))
    base = measured(straight)
    turned = measured(Scan(np.ascontiguousarray(np.rot90(straight.pixels)), straight.spi))
    for other in (turned, measured(scanned(85, 64, page, 600, skew_deg=2, blur_um=(30, 30)))):
        assert len(spots(other, "large_area_void")) == 6
        assert len(spots(other, "background_extraneous_mark")) == 7
        # The cells fall on other parts of a random texture, and mottle has only four.
        for key, within in (("large_area_darkness", 0.003), ("graininess", 0.04), ("mottle", 0.1)):
            assert values(other, key, "tint").mean() == pytest.approx(
                values(base, key, "tint").mean(), rel=within
            )
