"""A station that is calibrated with an IT8, the light sheet and a blade."""

from dataclasses import replace

import numpy as np
import pytest

from printgauge.daemon.shared.refused import reason_files
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Flatbed, Placement
from printgauge.drivers.simulator.pages import paragraph
from printgauge.drivers.simulator.targets import blade_sheet
from printgauge.imaging.artwork import Patch, Sheet
from printgauge.imaging.geometry import Rect
from support.lab import SOLID_DENSITY, darkness, tiff
from support.real_lab import GLASS, light_scans, made_up_it8, write_it8_file
from support.station import codes

IT8 = '[checks]\nlayout = "IT8"\ndensities = "t.it8"\nlight_sheet_span_mm = [170, 230]\n'
RULE = '[limits]\nrules = [{ attribute = "large_area_darkness", min = 1.27 }]\n'
ONLY = '[schedule]\nrepeatability = "never"\nconformance = "never"\n'
SCANNER = (
    '[scanner]\ndriver = "simulator"\nmode = "grey"\nspi = 150\narea_mm = [0, 0, 30, 30]\n'
    'options = { optics = "real" }\n'
)


@pytest.fixture
def lab(full_size_lab, tmp_path):
    write_it8_file(tmp_path / "t.it8")
    return full_size_lab


def it8_scan(count=0, spi=75):
    return REAL_FLATBED.scan(
        made_up_it8(), spi, area=GLASS, placement=Placement(20, 90, 92), count=count
    )


def page_scan(count=0):
    sheet = Sheet(210, 297, [Patch(Rect(150, 230, 30, 30), 10**-SOLID_DENSITY)])
    return REAL_FLATBED.scan(sheet, 75, area=GLASS, count=count)


@pytest.mark.long
def test_each_part_is_made_alone_keeps_its_date_and_narrows_the_uncertainty(lab):
    lab.start_with(SCANNER + IT8 + ONLY + RULE)
    assert "run the calibration check first" in lab.check("size")["reason"]
    assert lab.check("calibration")["verdict"] == "pass"
    first = lab.scan()
    assert ("light_not_corrected" in codes(first), first["calibration"]["light"]) == (True, None)
    assert first["judgement"]["verdict"] == "too_close"

    lab.clock.advance(days=20)
    assert "turn the sheet by 180°" in lab.check("light")["reason"]
    results = [lab.check(kind) for kind in ("light", "size")]
    assert [each["verdict"] for each in results] == ["pass", "pass"]
    assert "stray_light" not in results[0]["budget"]["defaults"]
    record = lab.scan()
    assert darkness(record) == pytest.approx(SOLID_DENSITY, abs=0.005)
    assert record["calibration"]["light"] == {
        "stray_light": pytest.approx(0.18, abs=0.01),
        "evenness": True,
    }
    assert record["calibration"]["parts"]["tone"] == first["calibration"]["parts"]["tone"]
    assert record["judgement"]["verdict"] == "pass_with_doubts"

    lab.clock.advance(days=16)
    assert lab.state() == "overdue"  # the later parts did not make the tone any younger
    lab.check("calibration")
    later = lab.scan()
    assert darkness(later) == pytest.approx(SOLID_DENSITY, abs=0.005)
    for name in ("light", "size"):
        assert later["calibration"]["parts"][name] == record["calibration"]["parts"][name]

    doubts = [each["code"] for each in later["judgement"]["doubts"]]
    lab.start_with(f"{SCANNER}{IT8}{ONLY}{RULE}accepted_doubts = {doubts}")
    judgement = lab.scan()["judgement"]
    assert (judgement["verdict"], judgement["doubts"]) == ("pass", [])
    assert [each["code"] for each in judgement["accepted_doubts"]] == doubts


@pytest.mark.long
def test_a_folder_takes_the_light_sheet_before_the_it8_and_repeats_on_the_it8(lab):
    lab.start_with('[scanner]\ndriver = "none"\n[watch]\nfolder = "inbox"\n' + IT8)
    for scan in (*light_scans(REAL_FLATBED), it8_scan()):
        assert lab.drop(scan) == []
    (record,) = lab.drop(page_scan())
    assert (record["calibration"]["state"], record["calibration"]["light"]["evenness"]) == (
        "valid",
        True,
    )
    assert darkness(record) == pytest.approx(SOLID_DENSITY, abs=0.005)

    lab.clock.advance(minutes=6)
    area, place = Rect(0, 0, 178, 127), Placement()
    lab.drop(
        *(
            REAL_FLATBED.scan(made_up_it8(), 75, area=area, placement=place, count=n)
            for n in range(16)
        )
    )
    assert (lab.runs("repeatability")[-1].verdict, lab.state()) == ("pass", "valid")

    sheet = made_up_it8()
    printed = Sheet(210, 297, [*sheet.elements, *paragraph(Rect(15, 160, 180, 60), 14)])
    assert len(lab.drop(Flatbed().scan(printed, 75))) == 1  # a page with a picture of one


def test_a_print_of_the_it8_never_becomes_the_calibration(lab):
    def scanned(*elements):
        return REAL_FLATBED.scan(Sheet(178, 180, list(elements)), 75, count=len(elements))

    lab.start_with('[scanner]\ndriver = "none"\n[watch]\nfolder = "inbox"\n' + IT8 + ONLY)
    patches = made_up_it8().elements
    assert lab.drop(scanned(*patches)) == []
    assert len(lab.drop(scanned(*patches, Patch(Rect(20, 145, 25, 25), 0.4)))) == 1
    target = scanned(*patches)
    dots = np.indices(target.pixels.shape).sum(axis=0) % 2 * 0.3 + 0.8
    assert (
        len(lab.drop(replace(target, pixels=(target.pixels * dots).clip(0, 255).astype(np.uint8))))
        == 1
    )
    assert (len(lab.runs()), lab.state()) == (1, "valid")

    assert (
        lab.drop(scanned(*(replace(each, reflectance=each.reflectance**1.08) for each in patches)))
        == []
    )
    assert (lab.state(), lab.store.checks.count_calibrations()) == ("failed", 1)
    assert "may be only a print of the target" in reason_files(lab.store)[0].read_text()


def test_calibration_takes_an_edge_in_another_file_with_the_it8_or_alone(lab, printgauge, tmp_path):
    (tmp_path / "c.toml").write_text(
        '[scanner]\ndriver = "none"\n[watch]\nfolder = "inbox"\n' + IT8
    )
    flatbed = replace(REAL_FLATBED, blur_px=0)
    (tmp_path / "it8.tif").write_bytes(tiff(flatbed.scan(made_up_it8(), 200)))
    for count in (0, 1):
        (tmp_path / f"{count}.tif").write_bytes(tiff(flatbed.scan(blade_sheet(), 200, count=count)))
    status, out, _ = printgauge("check", "calibration", "it8.tif", "0.tif", "--config", "c.toml")
    assert (status, "edges mtf vertical" in out, "no MTF" in out) == (0, True, False)
    status, out, _ = printgauge("check", "calibration", "1.tif", "--config", "c.toml")
    assert (status, "Sharpness, 1 scan" in out) == (0, True)


def test_a_blade_on_the_glass_is_found_in_the_preview(lab):
    lab.start_with(SCANNER + IT8).check("calibration")
    result = lab.check("sharpness")
    assert (result["verdict"], set(result["calibration"]["parts"])) == (
        "pass",
        {"tone", "sharpness"},
    )
