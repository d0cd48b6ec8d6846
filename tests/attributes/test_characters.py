import numpy as np
import pytest

from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import PAPER, Disc, Rule, Text
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from support import optics
from support.pages import measured, scanned, spots, values

PROSE = (
    'Big jaded Wax #@ 8690, "Quiz" (fig. 4); eggs & 100% done! Ménü ñ å: i.e. BRAVO $5? Well ...'
)
# From the font's outline of "l", in units of 1/2048 em: left edge, right edge and height.
SANS_STEM = (193, 377, 1556)


def em_mm(size_pt):
    return size_pt * 25.4 / 72


@pytest.mark.parametrize(
    ("font", "size_pt"),
    [
        ("DejaVuSerif.ttf", 6),
        ("DejaVuSerif.ttf", 10),
        ("DejaVuSerif-Bold.ttf", 9),
        ("DejaVuSans-Bold.ttf", 14),
        ("DejaVuSansMono.ttf", 10),
        ("STIXGeneral.ttf", 8),
        ("STIXGeneralItalic.ttf", 12),
    ],
)
def test_clean_type_has_no_marks_and_no_voids(font, size_pt):
    box = Rect(2, 2, 5 * size_pt, 1.8 * size_pt)
    page = paragraph(box, size_pt, font, PROSE)
    result = measured(scanned(box.right_mm + 2, box.bottom_mm + 16, page, skew_deg=1))
    assert values(result, "character_void").size > 50
    assert not values(result, "character_void").any()
    assert values(result, "surround_extraneous_mark").size
    assert values(result, "background_extraneous_mark").size
    assert not spots(result)
    assert not result.samples["large_area_darkness"]
    assert values(result, "line_width").size
    assert values(result, "raggedness").max() < 2
    assert np.median(values(result, "raggedness")) < 1


def test_stems_have_the_width_that_the_font_gives_them():
    result = measured(scanned(30, 7, [Text(2, 5, "hill bulk mind", 10, "DejaVuSans.ttf")]))
    stem_um = (SANS_STEM[1] - SANS_STEM[0]) / 2048 * em_mm(10) * 1000
    upright = [s.value for s in result.samples["line_width"] if abs(s.angle_deg - 90) < 1]
    assert len(upright) >= 12
    # The glyphs are drawn on a grid of 10.6 µm, with hinting.
    assert upright == pytest.approx([optics.line_width_um(stem_um)] * len(upright), abs=7)
    assert {s.kind for s in result.samples["line_width"]} == {"stroke"}


def test_round_letters_hold_no_line():
    result = measured(scanned(26, 8, [Text(2, 6, "Oo oO co", 14, "DejaVuSans.ttf")]))
    assert not result.samples["line_width"]
    assert list(values(result, "character_void")) == [0] * 6


@pytest.mark.parametrize("rois", [(), ("character:1,1,16,7",)])
def test_a_void_in_a_stem_is_found_beside_designed_holes(rois):
    em = em_mm(14)
    left, right, height = (units / 2048 * em for units in SANS_STEM)
    void = Disc(2 + (left + right) / 2, 6 - height / 2, 160, PAPER)
    result = measured(scanned(18, 9, [Text(2, 6, "lobe8", 14, "DejaVuSans.ttf"), void]), *rois)
    first, *others = sorted(result.samples["character_void"], key=lambda s: s.roi_mm)
    ink_um2 = 2 * optics.line_boundary_um(25, 1000 * (right - left)) * 1000 * height
    assert first.value == pytest.approx(optics.disc_area_um2(160, 0.25) / ink_um2, rel=0.08)
    assert [s.value for s in others] == [0] * 4


def test_a_void_in_the_wall_of_an_o():
    ring = [Disc(8, 4, 3000), Disc(8, 4, 2100, PAPER), Disc(8 - 1.275, 4, 160, PAPER)]
    result = measured(scanned(12, 8, [Text(2, 5.5, "n", 14, "DejaVuSans.ttf"), *ring]))
    ink_um2 = optics.disc_area_um2(3000, 0.75) - optics.disc_area_um2(2100, 0.25)
    expected = optics.disc_area_um2(160, 0.25) / ink_um2
    assert sorted(values(result, "character_void")) == pytest.approx([0, expected], rel=0.08)


def test_marks_among_type_are_found_and_punctuation_is_not():
    marks = [Disc(x, 5.25, 150) for x in (3.0, 9.5, 16.0)]
    page = [Text(2, 5, "minimum,in. it: i", 10, "DejaVuSans.ttf"), *marks, Disc(6, 5.35, 90)]
    found = spots(measured(scanned(38, 9, page)), "surround_extraneous_mark")
    assert sorted(spot.x_mm for spot in found) == pytest.approx([3.0, 9.5, 16.0], abs=0.02)


def test_leaders_bullets_and_dotted_rules_are_deliberate():
    page = [
        Text(2, 5, "Index " + ". " * 22 + "17", 9),
        Text(2, 10, "•     An item", 9),
        *(Disc(x, 22, 300) for x in np.arange(3, 55, 0.7)),
    ]
    result = measured(scanned(60, 40, page, 600, blur_um=(30, 30)))
    assert values(result, "background_extraneous_mark").size
    assert not spots(result)


def test_an_underline_is_a_rule_and_a_page_number_is_no_mark():
    page = [Text(2, 5, "minimum run", 10), Rule(14, 5.6, 24, 180), Text(20, 22, "1", 9)]
    result = measured(scanned(30, 36, page))
    assert values(result, "line_width", "rule") == pytest.approx(
        [optics.line_width_um(180)] * 4, abs=1.5
    )
    assert not spots(result)


def test_results_hold_when_the_page_is_turned_or_skewed():
    page = paragraph(Rect(4, 4, 52, 18))
    straight = scanned(60, 26, page)
    base = measured(straight)
    turned = measured(Scan(np.ascontiguousarray(np.rot90(straight.pixels)), straight.spi))
    for other in (turned, measured(scanned(60, 26, page, skew_deg=2))):
        assert len(other.samples["character_void"]) == len(base.samples["character_void"])
        assert not spots(other)
        for key, within in (("line_width", 1.5), ("character_darkness", 0.01), ("blurriness", 1)):
            assert len(other.samples[key]) == pytest.approx(len(base.samples[key]), rel=0.1)
            assert np.median(values(other, key)) == pytest.approx(
                np.median(values(base, key)), abs=within
            )
        haze = values(base, "surround_haze").mean()
        assert values(other, "surround_haze").mean() == pytest.approx(haze, abs=0.003)
