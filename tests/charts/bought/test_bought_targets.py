import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.model import Setup
from printgauge.charts.loading import load_chart
from printgauge.charts.registration import find_chart
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import read_scans
from support.charts import codes_of
from support.real_lab import write_it8_file
from support.targets import code_of, it8_picture, laid, maker_colours

ARGYLL = Path("/usr/share/color/argyll/ref")
needs_argyll = pytest.mark.skipif(not shutil.which("scanin"), reason="ArgyllCMS is not installed")


def calibrate(scan, chart):
    return check_calibration([scan], chart, Setup())


@needs_argyll
def test_an_it8s_patches_read_as_in_argylls_scanin(shared_data, tmp_path):
    maker = shared_data / "it8" / "R031126.it8"
    scan = laid(it8_picture(maker_colours(maker), 38), 150, 1.5, (3, 3), glass_mm=(184, 134))
    tifffile.imwrite(tmp_path / "it8.tif", scan.pixels)
    subprocess.run(["scanin", "it8.tif", ARGYLL / "it8.cht", maker], cwd=tmp_path, check=True)
    text = (tmp_path / "it8.ti3").read_text()
    fields = text.split("BEGIN_DATA_FORMAT")[1].split()
    rows = re.findall(r"^GS0*(\d+) (.*)", text, re.MULTILINE)
    theirs = {
        f"GS{n}": np.array(v.split()[fields.index("RGB_R") - 1 :][:3], float) for n, v in rows
    }
    wedge = calibrate(scan, load_chart("it8", maker)).wedge
    differences = [255 * np.array(wedge[name].mean) - 2.55 * rgb for name, rgb in theirs.items()]
    print(np.abs(differences).max())
    assert (len(differences), np.abs(differences).max() < 0.5) == (24, True)


@pytest.mark.parametrize(
    ("file", "angle_deg", "patch_px", "corner_mm", "lid"),
    [
        ("it8/R031126.it8", 0, 19, (0, 0), 235),
        ("it8/R041110.it8", 94.5, 19, (60, 100), 10),
        ("spectra/R230122W.txt", 176, 11, (100, 200), 235),
        ("it8/R031126.it8", 270, 29, (10, 10), 128),
    ],
)
def test_an_it8_is_found_at_any_size_place_and_turn(
    shared_data, file, angle_deg, patch_px, corner_mm, lid
):
    maker = shared_data / file
    scan = laid(it8_picture(maker_colours(maker), patch_px), 75, angle_deg, corner_mm, lid)
    chart = load_chart("it8", maker)
    assert find_chart(scan, chart.layout).angle_deg == pytest.approx(angle_deg, abs=0.3)
    result = calibrate(scan, chart)
    assert result.verdict == "pass", result.reason
    codes = np.arange(40, 230)
    read = result.calibration.oecf.table[codes, 1]
    assert np.log10(read) == pytest.approx(2.2 * np.log10(codes / 255), abs=0.012)
    assert {"published_reference", "no_mtf", "nominal_geometry"} <= codes_of(result.deviations)
    assert ("old_target" in codes_of(result.deviations)) or "R23" in file


def test_a_mirrored_or_cut_it8_and_real_pages_are_not_the_target(shared_data):
    maker = shared_data / "it8" / "R031126.it8"
    picture, layout = it8_picture(maker_colours(maker), 19), load_chart("it8", maker).layout
    assert find_chart(laid(picture.transpose(Image.FLIP_LEFT_RIGHT), 75), layout) is None
    assert find_chart(laid(picture, 75, corner_mm=(15, 195)), layout) is None
    for name in ("scan_reflection.tif", "stamps.jpg", "colour-test-page.pdf"):
        assert find_chart(next(read_scans(shared_data / "scans" / name)), layout) is None


def test_a_cht_file_gives_the_same_densities_as_the_built_in_layout(shared_data):
    maker = shared_data / "spectra" / "R230122W.txt"
    chart = load_chart(shared_data / "it8" / "R230122W.cht", maker)
    assert chart.reference.densities == load_chart("it8", maker).reference.densities
    assert chart.reference.densities["GS11"] == pytest.approx(-np.log10(0.1637), abs=1e-4)
    scan = laid(it8_picture(maker_colours(maker), 19), 75, 182)
    assert calibrate(scan, chart).verdict == "pass"


@needs_argyll
def test_a_target_of_separate_patches_comes_through_its_cht_file():
    chart = load_chart(ARGYLL / "SpyderChecker.cht", ARGYLL / "SpyderChecker.cie")
    colours = maker_colours(ARGYLL / "SpyderChecker.cie")
    picture = Image.new("RGB", (500, 320), (25, 25, 25))
    for name, colour in colours.items():
        column, row = ord(name[0]) - 65, int(name[1]) - 1
        x, y = 11 + 49 * column + 67 * (column > 3), 10 + 50 * row
        ImageDraw.Draw(picture).rectangle((x, y, x + 41, y + 41), colour)
    found = find_chart(laid(picture, 75, 88), chart.layout)
    assert found.angle_deg == pytest.approx(88, abs=0.5)


def wedge(tmp_path, densities):
    regions = "".join(
        f'[[regions]]\nname = "s{n}"\nkind = "patch"\nrect_mm = [{10 * n}, 0, 10, 25]\n'
        for n in range(len(densities))
    )
    (tmp_path / "wedge.toml").write_text(f'name = "wedge"\n{regions}')
    rows = "".join(f"s{n},{density:.3f}\n" for n, density in enumerate(densities))
    (tmp_path / "wedge.csv").write_text(f"origin,measured\n{rows}")
    return load_chart(tmp_path / "wedge.toml", tmp_path / "wedge.csv")


@pytest.mark.parametrize(("angle_deg", "lid"), [(2, 240), (180, 10), (267, 240)])
def test_a_plain_wedge_needs_no_fiducials_and_a_ramp_is_not_one(tmp_path, angle_deg, lid):
    def picture(densities):
        row = np.array([code_of(np.full(3, 10**-each)) for each in densities], np.uint8)
        return Image.fromarray(row[None]).resize((800, 100), Image.NEAREST)

    densities = 0.05 + 0.1 * np.arange(20)
    chart = wedge(tmp_path, densities)
    result = calibrate(laid(picture(densities), 101.6, angle_deg, (5, 20), lid), chart)
    assert result.verdict == "pass", result.reason
    read = [255 * result.wedge[f"s{n}"].mean[1] for n in range(20)]
    assert read == pytest.approx([code_of(np.r_[10**-each])[0] for each in densities], abs=0.5)
    ramp = laid(picture(np.linspace(0, 2, 800)), 101.6, angle_deg, (5, 20), lid)
    assert find_chart(ramp, chart.layout) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:2000], "cut short"),
        (lambda text: "patch,density\nGS0,0.1\n", "no IT8.7 or CGATS file"),
        (lambda text: text.replace("A2 ", "A01 "), "listed twice"),
        (lambda text: re.sub(r"(?m)^[A-F]\d.*\n", "", text), "no colour for A1"),
        (lambda text: text.replace("\n\n", '\nMEASUREMENT_CONDITION "M3"\n'), "polarising"),
        (lambda text: text.replace("\n\n", '\nMEASUREMENT_GEOMETRY "d/8"\n'), "sphere"),
        (lambda text: text.replace("LAB_L", "RGB_R"), "no XYZ or L"),
    ],
)
def test_a_faulty_makers_file_is_refused_with_its_cause(tmp_path, change, cause):
    file = write_it8_file(tmp_path / "t.it8")
    file.write_text(change(file.read_text()))
    with pytest.raises(InputError, match=cause):
        load_chart("it8", file)


def test_makers_spellings_and_a_missing_file(tmp_path):
    file = write_it8_file(tmp_path / "t.it8")
    clean = load_chart("it8", file).reference.densities
    text = file.read_text().replace("GS0 ", "Dmin ").replace("GS7 ", "GS07 ").replace("B1 ", "b01 ")
    file.write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    assert load_chart("it8", file).reference.densities == clean
    with pytest.raises(InputError, match=r"checks\.densities"):
        load_chart("it8", None)
    (tmp_path / "bad.cht").write_text("BOXES 9\n X 1 9999 1 9999 1 1 0 0 1 1\nBOX_SHRINK 1")
    with pytest.raises(InputError, match="past the limit"):
        load_chart(tmp_path / "bad.cht", file)


def test_a_target_with_a_dull_white_calibrates_and_says_so(tmp_path):
    densities = 0.12 + 0.1 * np.arange(18)
    row = np.array([code_of(np.full(3, 10**-each)) for each in densities], np.uint8)
    picture = Image.fromarray(row[None]).resize((720, 100), Image.NEAREST)
    result = calibrate(laid(picture, 101.6, 1), wedge(tmp_path, densities))
    assert (result.verdict, "short_wedge" in codes_of(result.deviations)) == ("pass", True)


def test_a_wedge_whose_first_step_is_its_white_card_is_read_on_its_own_steps(tmp_path):
    densities = 0.05 + 0.1 * np.arange(20)
    row = np.array([code_of(np.full(3, 10**-each)) for each in densities], np.uint8)
    card = Image.new("RGB", (840, 240), tuple(row[0]))
    card.paste(Image.fromarray(row[None]).resize((800, 100), Image.NEAREST), (8, 70))
    result = calibrate(laid(card, 101.6, 0, (3, 100), 250), wedge(tmp_path, densities))
    assert [255 * result.wedge[f"s{n}"].mean[1] for n in range(20)] == pytest.approx(
        row[:, 1], abs=0.5
    )


def test_a_file_with_no_ends_to_its_grey_scale_takes_its_white_from_the_colours(
    shared_data, tmp_path
):
    maker, file = shared_data / "it8" / "R031126.it8", tmp_path / "t.it8"
    file.write_text(re.sub(r"(?m)^(GS0|GS23|NUMBER_OF_SETS) .*\n", "", maker.read_text()))
    result = calibrate(laid(it8_picture(maker_colours(maker), 19), 75), load_chart("it8", file))
    assert (result.verdict, min(result.reference.densities.values()) < 0.1) == ("pass", True)
