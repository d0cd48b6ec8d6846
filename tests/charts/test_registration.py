from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from printgauge.calibration.measurements.patches import read_codes, wedge_crops
from printgauge.calibration.measurements.sharpness import edge_crops, measure_sharpness
from printgauge.charts.layout import Fiducials, Layout, Region
from printgauge.charts.layout_file import read_layout
from printgauge.charts.registration import ChartNotFoundError, find_chart, register
from printgauge.charts.station.drawing import station_sheet
from printgauge.charts.station.layout import SIZE_MM, station_layout
from printgauge.drivers.simulator.flatbed import Flatbed, Placement, scatter_dust
from printgauge.drivers.simulator.pages import paragraph, sample_page
from printgauge.imaging.artwork import PAPER, Disc, Patch, Sheet
from printgauge.imaging.files import read_scans
from printgauge.imaging.geometry import Rect
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.scan import Scan
from support.charts import GLASS, scan_small, small_layout

LAYOUT = station_layout()
CAMERA = Path(__file__).with_name("camera-chart.toml")


def preview(sheet, angle_deg=0, spi=75, area=GLASS, **flatbed):
    return Flatbed(**flatbed).scan(sheet, spi, area=area, placement=Placement(28, 21, angle_deg))


def rings(centres):
    return [Disc(x, y, um, tone) for x, y in centres for um, tone in ((5000, 0.02), (3000, PAPER))]


@pytest.mark.parametrize(
    ("angle_deg", "spi"), [(0, 75), (-5, 100), (95, 75), (85, 75), (185, 150), (265, 75), (272, 75)]
)
def test_the_chart_is_found_however_it_lies(angle_deg, spi):
    scan = preview(station_sheet(), angle_deg, spi, gamma=1.8, dust=scatter_dust(60, GLASS))
    found = register(scan, LAYOUT)
    centre = np.array(SIZE_MM) / 2
    assert len(found.found_mm) == 8
    assert found.angle_deg == pytest.approx(angle_deg, abs=0.03)
    assert found.to_scan(centre) == pytest.approx(np.add(centre, (28, 21)), abs=0.05)


def test_scale_is_told_along_the_scans_axes_not_the_charts():
    found = register(preview(station_sheet(), 90, 150, scale=(1.02, 0.99)), LAYOUT)
    assert found.spi_scale == pytest.approx((1.02, 0.99), abs=3e-4)


def test_a_measured_span_takes_the_prints_own_scale_out():
    layout = small_layout(measured_span_mm=(30 * 1.01, 14))
    assert register(scan_small(600, scale=(1.01, 1)), layout).spi_scale == pytest.approx(
        (1, 1), abs=3e-4
    )


def test_the_wedge_and_its_four_fiducials_are_enough():
    found = register(preview(station_sheet(), 180, area=Rect(28, 140, 184, 41)), LAYOUT)
    assert (sorted(found.found_mm), found.quarter_turns) == ([2, 3, 4, 5], 2)


def test_a_fiducial_that_is_hidden_or_cut_is_done_without():
    sheet = station_sheet()
    sheet.elements.append(Patch(Rect(3, 2, 8, 8), PAPER))
    found = register(preview(sheet, area=Rect(0, 0, 240, 223.5), spi=150), LAYOUT)
    assert sorted(found.found_mm) == [1, 2, 3, 4, 5]
    assert found.spi_scale == pytest.approx((1, 1), abs=5e-4)


@pytest.mark.parametrize(
    "sheet",
    [
        None,
        sample_page(),
        Sheet(*SIZE_MM, paragraph(Rect(5, 5, 170, 90), 24, "DejaVuSans-Bold.ttf", "O o 0 OOO oo")),
        Sheet(*SIZE_MM, rings((x, y) for x in range(7, 180, 17) for y in range(6, 205, 7))),
        Sheet(*SIZE_MM, rings(LAYOUT.fiducials.centres_mm) + sample_page().elements[:8]),
    ],
    ids=["lid", "page", "letters", "rings", "fiducials without the wedge"],
)
def test_no_other_page_is_taken_for_the_chart(sheet):
    assert find_chart(preview(sheet), LAYOUT) is None


def test_nor_is_its_mirror_image_a_speck_or_the_chart_at_a_wrong_resolution():
    scan = preview(station_sheet())
    assert find_chart(replace(scan, pixels=scan.pixels[:, ::-1]), LAYOUT) is None
    assert find_chart(replace(scan, spi=(150, 150)), LAYOUT) is None
    assert find_chart(Scan(np.zeros((1, 1), np.uint8), (1200, 1200)), LAYOUT) is None


@pytest.mark.parametrize("name", ["scans/hebtypo.jpg", "scans/scan_reflection.tif"])
def test_nor_is_a_real_page(shared_data, name):
    assert find_chart(next(read_scans(shared_data / name)), LAYOUT) is None


def test_a_chart_that_is_the_same_upside_down_is_refused():
    centres = ((5, 5), (45, 5), (5, 25), (45, 25))
    layout = Layout(
        name="even",
        fiducials=Fiducials(shape="square", size_mm=4, centres_mm=centres),
        regions=(Region(name="edge", kind="edge", rect_mm=(10, 10, 5, 5)),),
    )
    sheet = Sheet(50, 30, [Patch(Rect(x - 2, y - 2, 4, 4)) for x, y in centres])
    with pytest.raises(ChartNotFoundError, match="looks the same turned round"):
        register(Flatbed().scan(sheet, 150), layout)


@pytest.mark.parametrize("turns", range(4))
def test_another_makers_chart_needs_only_a_layout(shared_data, turns):
    """Its crosses form a near square, so only the wedge can tell which way up it is."""
    scan = next(read_scans(shared_data / "slanted-edge/ISO_DSC_300a.jpg"))
    scan = replace(scan, pixels=np.ascontiguousarray(np.rot90(scan.pixels, turns)))
    found = register(scan, read_layout(CAMERA))
    assert (found.quarter_turns, len(found.found_mm)) == (turns, 4)
    patches = [read_codes(patch) for patch in wedge_crops(scan, found).values()]
    assert np.diff([patch.mean[1] for patch in patches]).max() < 0
    assert max(patch.std[1] for patch in patches) < 3 / 255  # none strays over a border
    sharpness = measure_sharpness(edge_crops(scan, found), Oecf.linear(), (1, 1))
    assert [mtf.edges for mtf in sharpness.axes.values()] == [2, 2]
