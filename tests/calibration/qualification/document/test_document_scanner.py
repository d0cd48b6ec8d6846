import base64
import math
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest

from printgauge.calibration.qualification.document.check import (
    DocumentResult,
    check_document_scanner,
    load_document_layout,
)
from printgauge.calibration.qualification.document.limits import DocumentLimits
from printgauge.charts.document.drawing import document_sheet
from printgauge.charts.document.layout import document_layout, our_picture
from printgauge.charts.layout_file import layout_text
from printgauge.daemon.settings.checks import DocumentSettings
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import sample_page
from printgauge.imaging.artwork import PAPER, Patch, Rule
from printgauge.imaging.errors import InputError
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from support.charts import codes_of, failed, row_named
from support.qualification import checked_target, scan_film, scan_target, values

BLURS_UM = (80, 120, 170, 250)


def failed_tests(result):
    return {name.split()[0] for name in failed(result)}


def blurred(sigma_um):
    return checked_target(blur_um=(sigma_um, sigma_um))


def only(*kinds, **changes):
    """Our layout with some kinds alone, and changes to regions by name."""
    layout = document_layout()
    kept = [r.model_copy(update=changes.get(r.name, {})) for r in layout.of_kind(*kinds)]
    return layout.model_copy(update={"regions": tuple(kept)})


def test_a_sound_scanner_passes_all_thirteen_tests_as_it_is_asked_to_scan():
    wanted = DocumentSettings()
    result = checked_target(wanted.spi, 8, Rect(*wanted.area_mm))
    assert (result.check, result.verdict, result.scans) == ("document-scanner", "pass", 1)
    passed = {row.name.split()[0] for row in result.tests if row.verdict == "pass"}
    assert passed == {str(number) for number in range(1, 14)}
    assert {"simulated", "legibility_estimated"} <= codes_of(result.deviations)
    assert DocumentResult.model_validate_json(result.model_dump_json()) == result
    crop = next(each for each in result.crops if each.title == "8 star")
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(crop.png_base64), np.uint8), 0)
    assert picture.shape[0] == pytest.approx(51 * wanted.spi / 25.4, abs=2)


def test_a_bilevel_scan_at_200_dpi_passes_and_names_its_threshold():
    assert set(np.unique(scan_target(bits=1).pixels)) == {0, 255}
    result = checked_target(bits=1)
    assert (result.verdict, result.conditions.mode) == ("pass", "bilevel")
    # The sRGB value 0.65 is a reflectance of 0.380, a density of 0.42.
    assert row_named(result, "11 grey_steps turns_black").note == "between the steps of 0.4 and 0.5"


@pytest.mark.parametrize("bits", [8, 1])
def test_scale_aspect_and_skew_are_recovered_and_fail(bits):
    place, area = Placement(3, 3, 0.8), Rect(0, 0, 218, 304)
    result = checked_target(200, bits, area, place, scale=(1.008, 0.994))
    got = values(result)
    for side, error in (("top", 0.8), ("bottom", 0.8), ("left", -0.6), ("right", -0.6)):
        assert got[f"2 frame scale_error {side}"] == pytest.approx(error, abs=0.05)
    assert got["2 frame skew"] == pytest.approx(0.8, abs=0.02)
    for diameter in (20, 40, 60):
        slack = 0.0015 if (bits, diameter) == (1, 20) else 0.0005  # 10 µm is a twelfth of a pixel
        assert got[f"4 circle_{diameter} aspect"] == pytest.approx(0.994 / 1.008, abs=slack)
    slope = math.atan2(297, 210) - math.radians(0.8)
    stretch = math.hypot(1.008 * math.cos(slope), 0.994 * math.sin(slope))
    assert got["3 diagonal length_error"] == pytest.approx(100 * (1 - stretch), abs=0.02)
    rise = 190 * math.sin(math.radians(0.8)) * 0.994
    assert got["2 frame margin A"] - got["2 frame margin F"] == pytest.approx(rise, abs=0.1)
    assert {"2 frame skew", "2 frame scale_error top", "4 circle_60 aspect"} <= failed(result)
    assert failed_tests(result) == {"2", "4"}


def test_a_target_that_lies_sideways_gives_the_scanners_own_axes():
    result = checked_target(
        area=Rect(0, 0, 297, 210), placement=Placement(43.5, -43.5, 90), blur_um=(60, 120)
    )
    got = values(result)
    assert got["7 bars resolution vertical"] < got["7 bars resolution horizontal"]
    assert got["8 star blurred_centre greatest"] > 1.3 * got["8 star blurred_centre least"]
    assert [got[f"2 frame margin {letter}"] for letter in "ABCDEFGH"] == pytest.approx(
        [10] * 8, abs=0.1
    )


def test_a_bowed_diagonal_is_recovered_and_fails():
    result = checked_target(bow_mm=0.6)
    slope = math.atan2(297, 210)
    at_the_ends = math.cos(math.pi * 130 * math.sin(slope) / 297)
    bow_mm = 0.6 * (1 - at_the_ends) * math.sin(slope)
    assert values(result)["3 diagonal straightness"] == pytest.approx(100 * bow_mm / 260, rel=0.05)
    assert failed(result) == {"3 diagonal straightness"}


@pytest.mark.parametrize("fill", [None, 0, 255])
def test_an_edge_that_is_cropped_or_blanked_loses_its_diamonds(fill):
    pixels, cut = scan_target().pixels.copy(), 40
    if fill is not None:
        pixels[:, :cut] = fill
    result = check_document_scanner(
        [Scan(pixels[:, cut:] if fill is None else pixels, (200, 200))], only("diamond", "frame")
    )
    lost = {"1 diamond_left_top loss", "1 diamond_left_bottom loss"}
    assert [values(result)[name] for name in lost] == pytest.approx([cut * 0.127] * 2, abs=0.15)
    assert failed(result) == lost | ({"2 frame |C-D|", "2 frame |H-G|"} if fill is None else set())


@pytest.mark.long
def test_resolution_and_legibility_fall_steadily_as_blur_rises():
    runs = [values(blurred(sigma)) for sigma in BLURS_UM]
    for name in ("7 bars resolution horizontal", "7 bars resolution vertical", "8 star resolution"):
        assert all(a[name] > b[name] for a, b in pairwise(runs)), name
    for name in (name for name in runs[0] if name.endswith(("legible", "unbroken", "lost"))):
        sizes = [run[name] for run in runs]
        assert sizes == sorted(sizes), name
        assert sizes[-1] > sizes[0], name
    assert failed_tests(blurred(250)) == {"5", "6", "7", "8", "12", "13"}


@pytest.mark.parametrize("sigma_um", BLURS_UM[1:])
def test_the_star_is_lost_where_a_gaussians_dip_is_a_fifth(sigma_um):
    # A square wave's modulation is 4/π of the MTF; a dip of 1/5 is a modulation of 1/9.
    lp_mm = math.sqrt(math.log(36 / math.pi) / 2) / (math.pi * sigma_um / 1000)
    got = values(blurred(sigma_um))
    assert got["8 star resolution"] == pytest.approx(lp_mm, rel=0.05)
    assert 0.8 * lp_mm < got["7 bars resolution vertical"] <= lp_mm


def test_aliasing_shows_as_moire_and_never_as_resolution():
    sharp = values(checked_target())
    assert sharp["7 bars resolution horizontal"] <= 200 / 25.4 / 2
    assert sharp["8 star moire"] > 10 * values(blurred(120))["8 star moire"]
    limits = DocumentLimits(moire_percent=5)
    result = check_document_scanner([scan_target(bits=1)], only("star", "halftone"), limits)
    assert failed(result) == {"8 star moire", "12 halftone_60 moire"}


def test_a_look_alike_is_not_read_as_the_glyph():
    layout = only(
        *("iso_characters", "type", "sign"),
        iso_280={"text": "/-\\|"},
        sans_10={"text": "c 8 s g B k 3 n"},
        sign_colon={"text": ";"},
        sign_plus={"text": "÷"},
    )
    got = values(check_document_scanner([scan_target()], layout))
    assert got["5 iso_characters smallest_legible"] is None
    assert got["6 DejaVuSans smallest_legible"] is None
    assert (got["13 sign_colon recognised"], got["13 sign_plus recognised"]) == (0, 0)
    assert got["13 signs lost"] == 2


def test_damage_to_solids_and_lines_is_measured():
    dust = (
        Rule(100, 264.5, 20, 300, 90, PAPER),  # a light streak
        Patch(Rect(25, 55, 5, 2.5), PAPER),  # a bitten end
        Patch(Rect(26, 80, 7, 10), 0.1),  # a weak stretch
        Patch(Rect(27, 122, 1, 2), PAPER),  # a break in the line of 212 µm
    )
    result = checked_target(dust=dust)
    got = values(result)
    assert got["10 solid_level largest_gap"] == pytest.approx(0.3 * 5, rel=0.3)
    assert got["10 solid_upright end_loss"] == pytest.approx(1.5, abs=0.1)
    assert got["9 positive_lines thinnest_unbroken"] == 296
    assert "10 solid_upright unevenness" in failed(result)
    assert failed_tests(result) == {"9", "10"}


def test_lost_tones_fail_the_steps_and_the_screens():
    pixels = scan_target().pixels
    clipped = Scan(np.clip(pixels, 95, 255), (200, 200))  # sRGB 95 is a density of 0.94
    result = check_document_scanner([clipped], only("step"))
    assert values(result)["11 grey_steps told_apart"] == 9
    assert failed_tests(result) == {"11"}
    hard = checked_target(bits=1, blur_um=(120, 120), threshold=0.3)
    assert {"11 grey_steps turns_black", "12 halftone_60 told_apart"} <= failed(hard)
    assert "9 positive_lines thinnest_unbroken" in failed(hard)


def test_colours_drop_out_and_the_photograph_is_compared():
    red_light = Flatbed().scan(document_sheet((1, 0, 0)), 100)
    limits = DocumentLimits(
        colours_dropped=("red", "blue"), colours_kept=("green", "pink"), photograph_likeness=0.95
    )
    layout = only("colour", "photograph")
    result = check_document_scanner([red_light], layout, limits)
    assert failed(result) == {"colour blue contrast", "colour pink contrast"}
    assert "low_resolution" in codes_of(result.deviations)
    bilevel = check_document_scanner([scan_target(bits=1)], layout, limits)
    assert "photograph picture likeness" in failed(bilevel)
    with pytest.raises(InputError, match="no colour 'rede'; did you mean 'red'"):
        check_document_scanner([], limits=DocumentLimits(colours_kept=("rede",)))


def test_a_layout_file_describes_a_target_and_its_true_size(tmp_path):
    layout = only("frame", "circle", "photograph", picture={"original": "original.png"})
    path = tmp_path / "bought.toml"
    span = layout_text(layout).replace("# measured_span_mm = [172,", "measured_span_mm = [173.72,")
    path.write_text(span)
    with pytest.raises(InputError, match=r"no file original\.png"):
        load_document_layout(path)
    x, y = (np.arange(320) + 0.5) / 320, (np.arange(240)[:, None] + 0.5) / 240
    cv2.imwrite(tmp_path / "original.png", np.uint8(255 * our_picture(x, y) ** (1 / 2.2)))
    result = check_document_scanner([scan_target()], load_document_layout(path))
    got = values(result)
    assert got["2 frame scale_error top"] == pytest.approx(100 / 1.01 - 100, abs=0.02)
    assert got["4 circle_60 aspect"] == pytest.approx(1.01, abs=0.0005)
    assert got["photograph picture likeness"] > 0.99
    assert row_named(result, "8 star").verdict == "not_run"


def test_the_first_run_tightens_the_limits_of_later_ones():
    later = scan_target(blur_um=(120, 120))
    assert blurred(120).verdict == "pass"
    first = check_document_scanner([scan_target()], only("bars"))
    result = check_document_scanner([scan_target(), later], only("bars"), first_run=first)
    assert all(name.startswith("scan 2 ") for name in failed(result))
    row = row_named(result, "scan 2 7 bars resolution vertical")
    assert (row.verdict, row.window_from, row.low) == ("fail", "baseline", 3.2)
    assert result.first_run[row.name] == 3.6
    other = check_document_scanner([later], only("bars"), first_run=checked_target(bits=1))
    assert not failed(other)
    assert "first_run_differs" in codes_of(other.deviations)


def test_half_a_target_never_passes():
    half = replace(scan_target(), pixels=scan_target().pixels[:1400])
    assert check_document_scanner([half], only("star", "solid")).verdict == "not_run"


def test_a_scan_of_something_else_is_not_run():
    blank = Scan(np.full((500, 400), 255, np.uint8), (200, 200))
    for scans in ([Flatbed().scan(sample_page(0), 100)], [scan_film()], [blank], []):
        result = check_document_scanner(scans)
        assert (result.verdict, result.tests, result.scans) == ("not_run", (), len(scans))
        assert ("was not found" if scans else "no scan") in result.reason


def dots_resolved(result):
    return [values(result)[f"12 halftone_{ruling} dots_resolved"] for ruling in (25, 33, 40, 60)]


@pytest.mark.long
def test_dots_count_only_where_blur_and_pixels_leave_them():
    # At 45°, 60 lines/cm is 4.24 lp/mm along each axis, and 200 dpi holds 3.94.
    assert dots_resolved(checked_target()) == [9, 9, 9, 0]
    # A Gaussian of 170 µm keeps 2.8 % of 25 lines/cm, and 400 µm nothing; the tones survive.
    for sigma_um in (170, 400):
        scan = scan_target(blur_um=(sigma_um, sigma_um))
        result = check_document_scanner([scan], only("halftone"))
        assert dots_resolved(result) == [0] * 4
        assert failed(result) == {"12 halftone_25 dots_resolved"}
    # One of 100 µm keeps 29 % of 25 lines/cm, and 4 % of 40.
    coarse, _, fine, _ = dots_resolved(checked_target(blur_um=(100, 100)))
    assert (coarse, fine) == (9, 0)


def test_dots_smeared_one_way_are_not_resolved_and_a_finer_screen_can_be_required():
    smeared = check_document_scanner([scan_target(blur_um=(20, 400))], only("halftone"))
    assert dots_resolved(smeared) == [0] * 4
    limits = DocumentLimits(halftone_lines_cm=60)
    result = check_document_scanner([scan_target()], only("halftone"), limits)
    assert failed(result) == {"12 halftone_60 dots_resolved"}


def test_dithering_noise_is_not_taken_for_dots():
    grey = scan_target(blur_um=(400, 400)).pixels
    white = np.random.default_rng(0).uniform(0, 255, grey.shape) < grey
    pixels = scan_target().pixels.copy()
    rows = slice(*(round(mm * 200 / 25.4) for mm in (225, 258)))
    columns = slice(*(round(mm * 200 / 25.4) for mm in (25, 117)))
    pixels[rows, columns] = 255 * white[rows, columns]
    result = check_document_scanner([Scan(pixels, (200, 200))], only("halftone"))
    assert dots_resolved(result) == [0] * 4


@pytest.mark.parametrize("angle_deg", [0, 15])
def test_a_bought_screen_may_have_another_angle_and_be_65_lines_per_inch(angle_deg):
    pixels = scan_target().pixels.copy()
    y, x = np.mgrid[1775:1840, 200:920]  # the row of 25 lines/cm
    turned = (x + 1j * y) * np.exp(1j * math.radians(angle_deg)) * 2 * np.pi * 65 / 200
    pixels[y, x] = 150 + 40 * (np.cos(turned.real) + np.cos(turned.imag))
    result = check_document_scanner([Scan(pixels, (200, 200))], only("halftone"))
    assert dots_resolved(result)[0] == 9
