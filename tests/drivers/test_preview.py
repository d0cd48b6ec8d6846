import pytest

from printgauge.drivers.preview import PREVIEW_SPI, is_empty, looks_same
from printgauge.drivers.simulator.flatbed import Flatbed, Placement, scatter_dust
from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import Rule, Sheet
from printgauge.imaging.geometry import Rect

AREA = Rect(0, 0, 50, 40)
TEXT = Sheet(50, 40, paragraph(Rect(5, 5, 40, 30)))


def look(sheet, count=0, x_mm=0.0, **flatbed):
    scanner = Flatbed(blur_um=(130, 130), dust=scatter_dust(15, AREA), **flatbed)
    return scanner.scan(sheet, PREVIEW_SPI, area=AREA, placement=Placement(x_mm), count=count)


@pytest.mark.parametrize("lid", [0.9, 0.01])
def test_dusty_glass_is_empty(lid):
    assert is_empty(look(None, lid=lid, **({"flare": 0.0} if lid > 0.5 else {"lamp": 0.5})))


@pytest.mark.parametrize(
    "sheet", [TEXT, Sheet(50, 40, [Rule(25, 20, 10, 200)]), Sheet(50, 40, [], paper=0.4)]
)
def test_text_a_single_line_and_an_even_tint_are_sheets(sheet):
    assert not is_empty(look(sheet))


def test_noise_lamp_drift_and_play_leave_a_sheet_the_same():
    assert looks_same(look(TEXT), look(TEXT, count=1, x_mm=0.03, lamp=0.97))


def test_a_twin_laid_a_little_aside_or_other_words_make_a_new_sheet():
    assert not looks_same(look(TEXT), look(TEXT, x_mm=0.5))
    other = Sheet(50, 40, paragraph(Rect(5, 5, 40, 30), prose="Other words fill this page."))
    assert not looks_same(look(TEXT), look(other))
