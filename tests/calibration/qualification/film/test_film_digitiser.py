import math
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from printgauge.calibration.qualification.film.certificate import load_film
from printgauge.calibration.qualification.film.check import check_film_digitiser
from printgauge.calibration.qualification.film.classes import load_class_table
from printgauge.calibration.qualification.film.limits import FilmLimits
from printgauge.calibration.qualification.film.results import FilmResult
from printgauge.charts.film import STEP_DENSITIES, film_layout
from printgauge.charts.layout_file import layout_text
from printgauge.daemon.settings.checks import FilmSettings
from printgauge.drivers.simulator.digitiser import Streak
from printgauge.drivers.simulator.flatbed import Placement
from printgauge.imaging.artwork import Disc, Rule
from printgauge.imaging.errors import InputError
from printgauge.imaging.geometry import Rect
from printgauge.imaging.scan import Scan
from support.charts import codes_of, failed, row_named
from support.qualification import checked_film, scan_film, scan_target, values

PIXEL_UM = 25400 / 300
GLASS = Rect(0, 0, 180, 180)
AXES = ("horizontal", "vertical")
RESPONSES = [{}, {"response": "linear"}, {"inverted": True, "converter_bits": 14}]


def mtf20_lp_mm(sigma_mm, pixel_mm):
    """Of a Gaussian edge in light from density 3 to 2, differenced in density over one pixel."""
    x = np.linspace(-8, 8, 2001) * sigma_mm
    slope = norm.pdf(x / sigma_mm) / (0.001 + 0.009 * norm.cdf(x / sigma_mm))

    def mtf(f):
        return abs(slope @ np.exp(2j * np.pi * f * x)) / slope.sum() * np.sinc(f * pixel_mm)

    return brentq(lambda f: mtf(f) - 0.2, 0, 0.5 / pixel_mm)


def classes(result):
    return [(each.reached, *each.limited_by) for each in result.classes]


def certificate(tmp_path, expires="2029-05-31", offset=0.01, serial="serial,3"):
    known = film_layout().of_kind("step", "block", "surround")
    rows = [f"{region.name},{region.density + offset:.3f}" for region in known]
    path = tmp_path / "film.csv"
    path.write_text("\n".join([serial, f"expires,{expires}", "name,density", *rows]))
    return path


def test_a_sound_digitiser_passes_as_it_is_asked_to_scan():
    result = checked_film(FilmSettings().spi)
    assert (result.check, result.verdict) == ("film-digitiser", "pass")
    # Its pixels are 42.3 µm; DS asks for 15, 30, 60, 100 and 200.
    assert [each.reached for each in result.classes] == ["DB", "DB", "DS", "DS", "DS"]
    assert classes(result)[:2] == [("DB", "pixel size", "MTF"), ("DB", "pixel size")]
    assert {"simulated", "unconfirmed_classes", "nominal_reference"} <= codes_of(result.deviations)
    assert FilmResult.model_validate_json(result.model_dump_json()) == result


def test_the_normal_check_is_the_four_quantities_alone():
    result = check_film_digitiser([scan_film()], form="normal")
    assert (result.verdict, result.classes) == ("pass", ())
    blocks = {"contrast", "over_sensitivity"}
    others = {"least", "greatest", "pixel_size", "greatest_frequency"}
    assert {row.quantity for row in result.tests} == blocks | others
    got = values(result)
    assert (got["block_2.00 contrast"], got["block_3.50 contrast"]) == pytest.approx(
        (0.05, 0.1), abs=0.002
    )


@pytest.mark.parametrize("sensor", RESPONSES)
def test_each_quantity_meets_its_closed_form(sensor):
    planted = {"blur_um": (100, 140), "scale": (1.007, 0.998), "noise": 1e-3}
    result = checked_film(300, GLASS, Placement(10, 25, 1.5), **planted, **sensor)
    got, (transfer,) = values(result), result.transfers
    assert transfer.response == sensor.get("response", "logarithmic")
    pixels_um = PIXEL_UM / np.array(planted["scale"])
    for axis, scale, pixel_um, sigma_um in zip(
        AXES, ("across", "down"), pixels_um, planted["blur_um"], strict=True
    ):
        assert got[f"scale_{scale} pixel_size {axis}"] == pytest.approx(pixel_um, rel=0.001)
        unsharpness_mm = 2 * norm.ppf(0.9) * sigma_um / 1000
        assert got[f"edges unsharpness {axis}"] == pytest.approx(unsharpness_mm, rel=0.05)
        mtf20 = mtf20_lp_mm(sigma_um / 1000, pixel_um / 1000)
        assert got[f"edges mtf20 {axis}"] == pytest.approx(mtf20, rel=0.05)
    for step in (each for each in transfer.steps if each.density < 3.1):
        light = 10**-step.density
        level = 1 / (2 ** sensor.get("converter_bits", 16) - 1)
        pitch = level / light / math.log(10) if "response" in sensor else 5 * level
        sigma = math.hypot(1e-3 / math.sqrt(light) / math.log(10), pitch / math.sqrt(12))
        assert step.sampling_pitch == pytest.approx(pitch, rel=0.05)
        assert step.contrast_sensitivity == pytest.approx(
            2 * sigma * pixels_um.mean() / 88.6, rel=0.05
        )
    # 2 σ P / 88.6 µm passes 0.02 at a density of 2.77.
    assert got["working_range greatest"] == 2.5
    expected = {"scale_across pixel_size horizontal", "step_3.00 contrast_sensitivity"}
    assert expected | {"working_range greatest", "edges mtf20 vertical"} <= failed(result)


def test_an_edge_along_the_pixels_is_read_in_the_standards_own_way():
    result = checked_film(300, GLASS, Placement(10, 25, -4.9), blur_um=(110, 110))
    assert "aligned_edge" in codes_of(result.deviations)
    for axis in AXES:
        assert values(result)[f"edges unsharpness {axis}"] == pytest.approx(2.563 * 0.11, rel=0.05)
        assert values(result)[f"edges mtf20 {axis}"] == pytest.approx(
            mtf20_lp_mm(0.11, 0.0847), rel=0.05
        )


def test_the_greatest_frequency_falls_with_blur_and_stops_at_the_pixels():
    assert 0.9 < values(checked_film())["converging_0 greatest_frequency"] * PIXEL_UM / 500 <= 1
    for sigma_um in (100, 200):
        result = check_film_digitiser([scan_film(blur_um=(sigma_um, sigma_um))], form="normal")
        lp_mm = math.sqrt(math.log(36 / math.pi) / 2) / (math.pi * sigma_um / 1000)
        for angle in (0, 45, 90):
            assert values(result)[f"converging_{angle} greatest_frequency"] == pytest.approx(
                lp_mm, rel=0.08
            )
    assert {"converging_45 greatest_frequency", "gauge greatest_frequency vertical"} <= failed(
        result
    )


@pytest.mark.parametrize("sensor", RESPONSES[:2])
def test_flare_is_recovered_and_fails(sensor):
    result = checked_film(halo=0.02, halo_mm=1.5, **sensor)
    names = {"flare_across spill", "flare_down spill"}
    assert [values(result)[name] for name in names] == pytest.approx(
        [2 * norm.sf(1 / 1.5)] * 2, rel=0.05
    )
    assert failed(result) == names


def test_streaks_and_dust_are_found_and_do_not_pass_for_noise():
    dust = [Disc(20 + 9 * i, 118, 300, 1e-4) for i in range(12)]
    dust += [Disc(15 + 10 * i, 14, 300, 1e-5) for i in range(13)]
    lost_line = Rule(155, 60, 10, 300, 0, 10**-2.9)
    result = checked_film(streaks=(Streak(133.3, 0.2, 0.04),), dust=(*dust, lost_line))
    streak = row_named(result, "strip_across streak")
    assert streak.value == pytest.approx(0.04, rel=0.05)
    assert float(streak.note.split()[5]) == pytest.approx(133.3, abs=0.15)
    assert values(result)["strip_down streak"] == pytest.approx(-0.1, rel=0.05)
    assert values(result)["artefacts specks"] == 12
    assert failed(result) == {"strip_across streak", "strip_down streak", "artefacts specks"}
    name = "step_2.00 contrast_sensitivity"
    assert values(result)[name] == pytest.approx(values(checked_film())[name], rel=0.05)


def test_uneven_transport_fails_the_linearity():
    result = checked_film(surge_mm=0.4, travel_mm=124)
    bulge_mm = 0.4 * (1 - math.cos(math.pi * 50.8 / 124))
    assert values(result)["scale_down linearity vertical"] == pytest.approx(bulge_mm, rel=0.05)
    assert failed(result) == {"scale_down linearity vertical"}


@pytest.mark.parametrize(
    ("least_density", "greatest_density", "span"),
    [(0, 3.2, (0.5, 3.02)), (0, 4.3, (0.5, 4.02)), (0.7, 5, (1.0, 4.5))],
)
def test_a_clipped_step_is_outside_the_range(least_density, greatest_density, span):
    scan = scan_film()
    low, high = (round(65535 * (1 - d / 5)) for d in (greatest_density, least_density))
    result = check_film_digitiser([replace(scan, pixels=scan.pixels.clip(low, high))])
    got = values(result)
    assert (got["density_range least"], got["density_range greatest"]) == span
    assert (result.verdict == "pass") == (span == (0.5, 4.02))
    assert classes(result)[-1] == ("DB" if result.verdict == "pass" else None, "density range")


def test_few_bits_limit_the_class_however_they_are_stored():
    scan = scan_film()
    for pixels, bits in ((scan.pixels >> 4, 12), (scan.pixels >> 5 << 5, 11)):
        result = check_film_digitiser([replace(scan, pixels=pixels)])
        assert values(result)["converter depth"] == bits
        assert classes(result)[-1] == (("DS",) if bits == 12 else ("DB", "bit depth"))


def test_a_turned_scan_gives_the_other_directions_curve():
    result = check_film_digitiser([scan_film(), scan_film(300, GLASS, Placement(10, 25, 90))])
    assert (result.verdict, result.scans) == ("pass", 2)
    assert tuple(each.direction for each in result.transfers) == AXES
    codes = [step.code for step in result.transfers[1].steps]
    assert codes == pytest.approx([1 - density / 5 for density in STEP_DENSITIES], abs=0.001)


def test_drift_from_the_first_run_fails():
    later = scan_film(lamp=0.8, scale=(1.003, 1))
    result = check_film_digitiser([later], first_run=checked_film(), form="normal")
    assert values(result)["transfer_curve drift"] == pytest.approx(-math.log10(0.8), abs=0.005)
    assert failed(result) == {"transfer_curve drift", "scale_across pixel_size horizontal"}


def test_the_certificate_gives_the_densities_and_expires(tmp_path):
    (tmp_path / "film.toml").write_text(layout_text(film_layout()))
    film = load_film(tmp_path / "film.toml", certificate(tmp_path))
    last, late = (
        check_film_digitiser([scan_film()], film, form="normal", today=day)
        for day in (date(2029, 5, 31), date(2029, 6, 1))
    )
    assert (last.verdict, last.certificate.serial, last.reference.origin) == (
        "pass",
        "3",
        "measured",
    )
    assert values(last)["density_range greatest"] == 4.51
    assert failed(late) == {"certificate time_left"}
    assert "expired_certificate" in codes_of(late.deviations)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"expires": "05/06/2029"}, "line 2: '05/06/2029' is not a date"),
        ({"serial": ""}, "no row 'serial'"),
        ({"offset": -0.16}, "within 0.15 of it"),
        ({"offset": 0.4}, "step_0.50 is 0.9, far from"),
    ],
)
def test_a_faulty_certificate_is_refused(tmp_path, fault, message):
    with pytest.raises(InputError, match=message):
        load_film(None, certificate(tmp_path, **fault))


def test_the_class_table_can_be_replaced_and_a_class_required(tmp_path):
    path = tmp_path / "lab.csv"
    head = (
        "class;energy;pixel_um;mtf20_lp_mm;least_density;greatest_density;bits;contrast_sensitivity"
    )
    path.write_text(f"{head}\nfine;any;90;2;0,5;4,5;12;0,01\nplain;any;90;2;0,5;4;12;0,01\n")
    limits, table = FilmLimits(energy="any", least_class="fine"), load_class_table(path)
    result = check_film_digitiser([scan_film()], limits=limits, class_table=table)
    assert classes(result) == [("plain", "contrast sensitivity")]
    assert failed(result) == {"class fine unmet_requirements"}
    assert "unconfirmed_classes" not in codes_of(result.deviations)
    with pytest.raises(InputError, match="no energy 'any'"):
        check_film_digitiser([], limits=limits)
    path.write_text(f"{head.replace('bits', 'depth')}\nfine;any;90;2;0,5;4,5;12;0,01\n")
    with pytest.raises(InputError, match=r"lab\.csv: no column bits"):
        load_class_table(path)


def test_a_scan_of_something_else_is_not_run():
    mirrored = replace(scan_film(), pixels=scan_film().pixels[:, ::-1])
    for scan in (scan_target(), mirrored, Scan(np.zeros((300, 300), np.uint16), (300, 300))):
        result = check_film_digitiser([scan])
        assert (result.verdict, result.tests, result.classes) == ("not_run", (), ())
        assert "was not found" in result.reason


def test_a_certificate_may_depart_by_just_the_standards_tolerance(tmp_path):
    assert load_film(None, certificate(tmp_path, offset=0.15)).densities["step_2.00"] == 2.15


def test_close_steps_with_the_same_code_are_not_told_apart():
    assert all(step.told_apart for step in checked_film().transfers[0].steps)
    # One level of this converter is 5/127 = 0.039 D, so some pairs 0.02 D apart fall on one.
    result = checked_film(converter_bits=7, noise=0.0)
    steps = result.transfers[0].steps
    close = [(a, b) for a, b in pairwise(steps) if b.density - a.density < 0.1]
    assert {a.code == b.code for a, b in close} == {True, False}
    for a, b in close:
        assert a.told_apart == b.told_apart == (a.code != b.code)
    got = values(result)
    assert (got["density_range least"], got["density_range greatest"]) == (0.5, 4.5)
    assert any(name.startswith("working_range") for name in failed(result))
