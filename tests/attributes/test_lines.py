import numpy as np
import pytest

from printgauge.attributes.compensation import GREATEST_GAIN, aim_mtf, compensation_gain
from printgauge.attributes.results import Levels
from printgauge.imaging.artwork import PAPER, Disc, Patch, Rule
from printgauge.imaging.geometry import Rect
from printgauge.imaging.mtf import ScannerMtf
from support import optics
from support.pages import (
    PITCH_MM,
    centres_mm,
    codes,
    measured,
    measured_exactly,
    scanned,
    spots,
    values,
)


def ideal_line(width_um, angle_deg=90.0, side_mm=6.0, shift_um=0.0):
    x, y = centres_mm(side_mm, side_mm)
    angle = np.radians(angle_deg)
    offset_mm = (x - side_mm / 2) * np.sin(angle) + (y - side_mm / 2) * np.cos(angle)
    return optics.blurred_line(1000 * offset_mm - shift_um, width_um)


def gaussian_table(sigma_x_um, sigma_y_um):
    frequency = np.linspace(0, 23.6, 60)
    x, y = (optics.gaussian_mtf(frequency, sigma) for sigma in (sigma_x_um, sigma_y_um))
    return ScannerMtf("gaussian", frequency, x, y, x, y)


def test_annex_d_thresholds():
    levels = Levels(0.949, 0.0588)
    assert [levels.at(p) for p in (10, 40, 70)] == pytest.approx([0.148, 0.415, 0.682], abs=5e-4)


@pytest.mark.parametrize("rois", [(), ("line:1,0.5,4,5",)])
def test_check_values_of_one_line_on_paper(rois):
    result = measured_exactly(ideal_line(300), *rois)
    assert values(result, "line_width") == pytest.approx([289.9], abs=0.5)
    assert values(result, "character_darkness") == pytest.approx([0.766], abs=0.005)
    assert values(result, "blurriness") == pytest.approx([30.3], rel=0.03)
    assert values(result, "character_void") == [0]


@pytest.mark.parametrize("width_um", [63.5, 150, 300, 1000, 2500])
def test_width_holds_at_any_angle_and_a_straight_edge_is_not_ragged(width_um):
    random = np.random.default_rng(0)
    for angle_deg in (0, 0.4, 2, 13, 30, 44, 45, 46, 71, 90, 91.5, 118, 135, 163, 179):
        image = ideal_line(width_um, angle_deg, 7 + width_um / 500, random.uniform(0, 21))
        result = measured_exactly(image)
        widths = values(result, "line_width")
        assert widths.size, angle_deg
        assert widths == pytest.approx(optics.line_width_um(width_um), abs=1.5), angle_deg
        assert values(result, "raggedness").max() < 1, angle_deg
        turn = result.samples["line_width"][0].angle_deg - angle_deg
        assert abs((turn + 90) % 180 - 90) < 0.1


@pytest.mark.parametrize("angle_deg", [0, 27, 45, 90])
def test_a_noisy_eight_bit_scan_gives_the_same(angle_deg):
    result = measured(scanned(14, 14, [Rule(7, 7, 12, 300, angle_deg)]))
    assert values(result, "line_width") == pytest.approx([289.9] * 2, abs=1.5)
    assert values(result, "raggedness").max() < 1
    assert values(result, "blurriness") == pytest.approx([30.3] * 2, rel=0.06)


def test_the_charts_lines_through_the_aim_mtf():
    """The lines are scanned with a Gaussian blur, which compensation turns into the aim."""
    ink = 10**-1.806
    drawn = [
        Rule(3 + 4 * i, 4, 7, w + 20, 90, ink) for i, w in enumerate((63.5, 95.3, 190.5, 317.5))
    ]
    result = measured(scanned(18, 8, drawn, blur_um=(14, 14)), mtf=gaussian_table(14, 14))
    assert sorted(values(result, "line_width")) == pytest.approx([82, 110, 202, 328], abs=2)
    # 46 to 50 in closed form; sampling adds a few per cent.
    assert all(46 <= each <= 50 * 1.05 for each in values(result, "blurriness"))
    assert "no_mtf_compensation" not in codes(result)


def test_compensation_makes_unlike_axes_agree_and_2012_has_none():
    scan = scanned(14, 8, [Rule(3, 4, 6, 200, 90), Rule(9, 4, 6, 200, 0)], blur_um=(14, 24))
    table = gaussian_table(14, 24)
    assert np.ptp(values(measured(scan, mtf=table), "blurriness")) < 1.5
    old = measured(scan, mtf=table, edition="2012")
    assert np.ptp(values(old, "blurriness")) > 10
    assert "mtf_not_used" in codes(old)


def test_compensation_is_the_same_at_any_angle():
    table = gaussian_table(20, 20)
    results = [
        measured_exactly(ideal_line(300, angle, 8), mtf=table) for angle in (0, 2, 20, 45, 90)
    ]
    for key in ("line_width", "blurriness"):
        assert np.ptp([values(result, key).mean() for result in results]) < 1.5


def test_the_gain_is_one_at_zero_and_capped():
    table = gaussian_table(40, 40)
    dimmed = ScannerMtf("", table.frequency_cy_mm, *[0.98 * table.green_horizontal] * 4)
    gain = compensation_gain(dimmed, is_rgb=True)
    assert gain(np.array([0, 23.6, 47.0]), np.zeros(3)) == pytest.approx(
        [1, GREATEST_GAIN, GREATEST_GAIN]
    )
    assert aim_mtf(np.array([0.5 / PITCH_MM])) == pytest.approx([0.039], abs=5e-4)


@pytest.mark.parametrize(("ragged_um", "period_mm"), [(3, 0.5), (12, 0.5), (40, 1.0), (15, 2.0)])
@pytest.mark.parametrize("rois", [(), ("line:1,1,14,8",)])
def test_planted_raggedness_is_recovered_however_bad(ragged_um, period_mm, rois):
    rule = Rule(8, 5, 13, 400, 20, ragged_um=ragged_um, ragged_period_mm=period_mm)
    result = measured(scanned(16, 10, [rule]), *rois)
    assert values(result, "raggedness").size == (1 if rois else 2)
    assert values(result, "raggedness") == pytest.approx(ragged_um, rel=0.07)


def test_each_edge_is_kept_upper_or_left_first():
    x, y = centres_mm(6, 4)
    wave_um = 10 * np.sqrt(2) * np.sin(2 * np.pi * x / 0.5)
    image = optics.blurred_line(1000 * (y - 2) - wave_um * (y < 2), 400)
    for each in (image, image.T):
        assert measured_exactly(each).samples["raggedness"][0].edges == pytest.approx(
            (10, 0), abs=0.5
        )


def test_a_broken_line_has_a_width_but_no_blurriness():
    scan = scanned(10, 4, [Rule(5, 2, 8, 300), Patch(Rect(5, 1, 0.2, 2), PAPER)])
    result = measured(scan, "line:2,0.5,6,3")
    assert values(result, "line_width") == pytest.approx([289.9], abs=3)
    assert "unbroken" in result.reasons["blurriness"]


def test_marks_beside_a_line_are_no_part_of_its_edge_in_either_edition():
    marks = [Disc(x, 2.65, 160) for x in (3, 5.5, 7, 10.2)]
    scan = scanned(14, 6, [Rule(7, 3, 12, 300), *marks])
    new, old = measured(scan), measured(scan, edition="2012")
    assert values(new, "raggedness").max() < 1
    assert values(old, "raggedness").max() < 1
    assert values(old, "line_width") == pytest.approx(optics.line_width_um(300), abs=1.5)
    (sample,) = new.samples["surround_extraneous_mark"]
    length_um = 1000 * abs(sample.axis_mm[2] - sample.axis_mm[0])
    assert sample.value == pytest.approx(
        4 * optics.disc_area_um2(160, 0.6) / (length_um * 1000), rel=0.06
    )
    places = sorted((spot.x_mm, spot.y_mm) for spot in spots(new, "surround_extraneous_mark"))
    assert np.allclose(places, [(mark.x_mm, mark.y_mm) for mark in marks], atol=0.01)


@pytest.mark.parametrize("rois", [(), ("line:1,0,12,6",)])
def test_a_surround_thick_with_marks_is_not_a_tint(rois):
    random = np.random.default_rng(0)
    places = [
        (x + random.uniform(-0.05, 0.05), y) for x in np.arange(0.5, 14, 0.4) for y in (2.6, 3.4)
    ]
    scan = scanned(14, 6, [Rule(7, 3, 14, 300), *(Disc(x, y, 220) for x, y in places)])
    share = optics.disc_area_um2(220, 0.6) / (400 * 500)
    assert values(measured(scan, *rois), "surround_extraneous_mark") == pytest.approx(
        [share], rel=0.06
    )


@pytest.mark.parametrize("angle_deg", [0, 30])
@pytest.mark.parametrize("darkening", [0, 0.15])
def test_planted_haze_is_recovered(angle_deg, darkening):
    haze = Rule(8, 7, 13, 1340, angle_deg, PAPER * (1 - darkening))
    result = measured(scanned(16, 14, [haze, Rule(8, 7, 13, 300, angle_deg)]))
    # The blurred edge's tail beyond R70 takes a little under 1 % more.
    assert values(result, "surround_haze") == pytest.approx([1 - darkening - 0.005], abs=0.008)
    assert not spots(result)


def test_only_2017_needs_ten_mm_for_a_surround():
    scan = ideal_line(300)
    assert "10 mm" in measured_exactly(scan).reasons["surround_haze"]
    assert values(measured_exactly(scan, edition="2012"), "surround_haze") == pytest.approx(
        [0.992], abs=0.004
    )


@pytest.mark.parametrize("rois", [(), ("line:0,0,10,4",), ("character:0,0,10,4",)])
def test_planted_voids_in_a_rule(rois):
    holes = [Disc(x, 2, 150, PAPER) for x in (2.5, 4, 5.3, 7)]
    result = measured(scanned(10, 4, [Rule(5, 2, 8, 500), *holes]), *rois)
    (sample,) = result.samples["character_void"]
    ink_um2 = (
        1000 * abs(sample.axis_mm[2] - sample.axis_mm[0]) * 2 * optics.line_boundary_um(25, 500)
    )
    assert sample.value == pytest.approx(4 * optics.disc_area_um2(150, 0.25) / ink_um2, rel=0.06)
    assert values(result, "line_width") == pytest.approx([optics.line_width_um(500)], abs=1.5)


def test_a_table_is_measured_between_its_junctions():
    grid = [Rule(12, y, 20, 200) for y in (2, 9, 16)] + [
        Rule(x, 9, 14, 400, 90) for x in (2, 12, 22)
    ]
    result = measured(scanned(24, 18, grid, skew_deg=1))
    level = [s for s in result.samples["line_width"] if abs(s.angle_deg - 1) < 0.2]
    upright = [s for s in result.samples["line_width"] if abs(s.angle_deg - 91) < 0.2]
    assert [s.value for s in level] == pytest.approx([optics.line_width_um(200)] * 6, abs=1.5)
    assert [s.value for s in upright] == pytest.approx([optics.line_width_um(400)] * 6, abs=1.5)
    assert values(result, "raggedness").max() < 1
    assert not values(result, "character_void").any()


@pytest.mark.parametrize("radius_mm", [3, 12])
def test_a_circle_is_no_line(radius_mm):
    x, y = centres_mm(2 * radius_mm + 3, 2 * radius_mm + 3, 600)
    ring = optics.blurred_line(1000 * (np.hypot(x - x.mean(), y - y.mean()) - radius_mm), 300, 35)
    assert measured_exactly(ring, spi=600).reasons["line_width"] == "no straight line of 1 mm"


def test_a_true_pitch_corrects_each_direction():
    scan = scanned(14, 8, [Rule(3, 4, 6, 1000, 90), Rule(9, 4, 6, 1000, 0)], scale=(1.008, 0.995))
    assert np.ptp(values(measured(scan), "line_width")) > 10
    corrected = values(measured(scan, spi_scale=(1.008, 0.995)), "line_width")
    assert corrected == pytest.approx([optics.line_width_um(1000)] * 2, abs=1.5)


def rule_of_20_mm(spi, lost):
    """With a mark beside each half. `lost` gives the share of ink that is missing at x and y."""
    x, y = centres_mm(26, 8, spi)
    x, y = x - 13, y - 4
    ink = (np.abs(x) < 10) * (PAPER - optics.blurred_line(1000 * y, 300, 12)) * (1 - lost(x, y))
    marks = np.hypot(np.abs(x) - 8, y - 0.45) < 0.08
    return measured_exactly(np.where(marks, 0.03, PAPER - ink), spi=spi)


@pytest.mark.parametrize(("spi", "places_mm"), [(1200, (4.6, 5.4)), (2400, (5,))])
def test_voids_in_the_middle_of_a_rule_do_not_hide_the_marks_beside_it(spi, places_mm):
    def voids(x, y):
        return sum(np.abs(np.abs(x) - each) < 0.275 for each in places_mm) * (np.abs(y) < 0.05)

    result = rule_of_20_mm(spi, voids)
    assert len(spots(result, "surround_extraneous_mark")) == 2
    assert values(result, "character_void").max() > 0


def test_one_flaw_is_not_taken_for_a_screen_on_a_fine_scan():
    result = rule_of_20_mm(2400, lambda x, y: (np.abs(x) < 0.3) * (np.abs(y) < 0.11))
    assert len(values(result, "line_width")) == 3


@pytest.mark.parametrize("period_mm", [0.12, 0.17, 0.3])
def test_a_rule_whose_ink_ripples_like_a_screen_is_not_measured(period_mm):
    def edges(x, y):
        return np.abs(y) > 0.125 + 0.025 * np.cos(2 * np.pi * x / period_mm)

    assert not len(values(rule_of_20_mm(1200, edges), "line_width"))
