import warnings

import numpy as np
import pytest

from printgauge.colorimetry.measure import colour_of_spectrum, colours_of_file
from printgauge.imaging.errors import InputError

with warnings.catch_warnings(action="ignore"), np.printoptions():
    import colour

pytestmark = pytest.mark.filterwarnings("ignore::colour.utilities.ColourRuntimeWarning")

FULL = np.arange(360, 831.0)
OBSERVERS = {2: "CIE 1931 2 Degree Standard Observer", 10: "CIE 1964 10 Degree Standard Observer"}


def ink(nm):
    return 0.4 + 0.3 * np.sin(nm / 47) + 0.1 * np.cos(nm / 23)


def codes(result):
    return [each.code for each in result.deviations]


def integrated(nm, values, power, observer=2):
    """colour-science's own summation."""
    shape = colour.SpectralShape(nm[0], nm[-1], nm[1] - nm[0])
    table = colour.MSDS_CMFS[OBSERVERS[observer]]
    functions = colour.MultiSpectralDistributions(table[nm], nm)
    light = colour.SpectralDistribution(power, nm)
    return colour.colorimetry.sd_to_XYZ_integration(values, functions, light, shape=shape)


def power_of(name, nm):
    if name == "A":  # its definition in ISO 11664-2
        c = 1.435e7 / 2848
        return 100 * (560 / nm) ** 5 * np.expm1(c / 560) / np.expm1(c / nm)
    table = colour.SDS_ILLUMINANTS[name]
    return np.interp(nm, table.wavelengths, table.values)


@pytest.mark.parametrize("observer", [2, 10])
@pytest.mark.parametrize("name", ["A", "D50", "D65", "own"])
def test_the_standard_method_agrees_with_colour_science(tmp_path, name, observer):
    power = 1 + (FULL / 500) ** 2 if name == "own" else power_of(name, FULL)
    if name != "A":  # the same table on both sides
        name = tmp_path / "lamp.csv"
        np.savetxt(name, np.column_stack([FULL, power]), delimiter=",")
    result = colour_of_spectrum(FULL, ink(FULL), illuminant=name, observer=observer)
    xyz, white = (integrated(FULL, each, power, observer) for each in (ink(FULL), FULL**0))
    assert np.allclose(result.XYZ, xyz, rtol=0, atol=1e-9)
    assert result.Lab == pytest.approx(colour.XYZ_to_Lab(xyz / 100, colour.XYZ_to_xy(white)))
    assert result.xy == pytest.approx(colour.XYZ_to_xy(xyz))
    assert (result.method.name, result.deviations) == ("standard", ())


@pytest.mark.parametrize("step", [1, 5, 10, 20])
@pytest.mark.parametrize(
    ("name", "observer", "white"),
    [  # CIE 15
        ("A", 2, (109.85, 100, 35.58)),
        ("D50", 2, (96.42, 100, 82.51)),
        ("d65", 2, (95.04, 100, 108.88)),
        ("D65", 10, (94.81, 100, 107.32)),
        ("F11", 2, (100.96, 100, 64.35)),
    ],
)
def test_a_grey_has_the_cies_white_point_and_its_own_density(step, name, observer, white):
    nm = np.arange(380, 781, step)
    result = colour_of_spectrum(nm, np.full(nm.shape, 0.1), illuminant=name, observer=observer)
    assert 10 * np.array(result.XYZ) == pytest.approx(white, abs=0.05)
    assert result.Lab == pytest.approx((116 * 0.1 ** (1 / 3) - 16, 0, 0), abs=1e-9)
    assert result.visual_density == pytest.approx(1)
    assert ("wide_steps" in codes(result)) == (step > 5) == ("outside" in result.method.statement)


def test_density_is_for_illuminant_a_whatever_was_asked():
    expected = -np.log10(integrated(FULL, ink(FULL), power_of("A", FULL))[1] / 100)
    result = colour_of_spectrum(FULL, ink(FULL), illuminant="D65", observer=10)
    assert result.visual_density == pytest.approx(expected)


@pytest.mark.parametrize("name", ["D65", "FL11"])
def test_the_abridged_method_is_a_plain_sum(name):
    nm = np.arange(380, 781.0, 5)
    result = colour_of_spectrum(nm, ink(nm), illuminant=name)
    assert np.allclose(result.XYZ, integrated(nm, ink(nm), power_of(name, nm)), rtol=0, atol=1e-9)
    assert (result.method.name, result.method.extrapolation) == ("abridged", None)


def test_a_lamps_lines_are_not_interpolated_to_the_objects_steps():
    nm, lamp_nm = np.arange(380, 781.0, 4), np.arange(380, 781.0, 5)
    expected = integrated(lamp_nm, np.interp(lamp_nm, nm, ink(nm)), power_of("FL11", lamp_nm))
    assert np.allclose(colour_of_spectrum(nm, ink(nm), illuminant="FL11").XYZ, expected)


@pytest.mark.parametrize(
    ("nm", "tolerance"),
    [
        (370 + 440 * np.linspace(0, 1, 300) ** 1.6, 0.01),
        (np.arange(780, 379, -2.0), 0.01),
        (np.arange(375, 786, 10.0), 0.02),
        (np.arange(380, 781, 20.0), 0.1),
    ],
    ids=["uneven", "falling", "10 nm", "20 nm"],
)
def test_other_steps_come_near_the_standard_method(nm, tolerance):
    expected = integrated(FULL, ink(FULL), power_of("D50", FULL))
    assert np.allclose(colour_of_spectrum(nm, ink(nm)).XYZ, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("step", [1, 10])
def test_the_bound_holds_for_the_worst_unmeasured_ends(step):
    nm = np.arange(400, 701.0, step)
    result = colour_of_spectrum(nm, np.zeros(nm.shape), illuminant="A")
    worst = integrated(FULL, 1.0 * ((FULL < 400) | (FULL > 700)), power_of("A", FULL))
    assert result.method.error_bound_XYZ == pytest.approx(worst, rel=1e-3)
    assert (result.visual_density, result.xy, bool(result.reason)) == (None, None, True)
    assert "short_range" in codes(result)


def test_linear_extrapolation_continues_a_ramp_and_nearest_holds_it():
    nm, wide = np.arange(400, 701.0, 5), np.arange(380, 781.0, 5)
    for how, seen in (("linear", wide), ("nearest", wide.clip(400, 700))):
        expected = integrated(wide, (seen - 350) / 500, power_of("D50", wide))
        result = colour_of_spectrum(nm, (nm - 350) / 500, extrapolate=how)
        assert np.allclose(result.XYZ, expected, rtol=0, atol=1e-9)


def test_bandpass_correction_undoes_a_triangular_slit():
    nm, offsets = np.arange(380, 781.0, 10), np.arange(-10, 11)
    blurred = np.average(ink(nm[:, None] + offsets), axis=1, weights=10 - abs(offsets))
    truth = integrated(FULL, ink(FULL), power_of("D50", FULL))
    raw, corrected = (colour_of_spectrum(nm, blurred, bandpass=on).XYZ for on in (False, True))
    assert np.abs(corrected - truth).max() < 0.01 < 0.05 < np.abs(raw - truth).max()


def test_a_watt_at_555_nm_is_683_lumens():
    line = 1.0 * (FULL == 555)
    absolute = colour_of_spectrum(FULL, line, kind="light", scale=1)
    assert absolute.XYZ[1] == pytest.approx(683)
    assert absolute.xy == pytest.approx((0.33736, 0.65885), abs=1e-5)
    assert (absolute.Lab, absolute.visual_density) == (None, None)
    assert colour_of_spectrum(FULL, line, kind="light").XYZ[1] == pytest.approx(100)
    assert codes(colour_of_spectrum(FULL[::10], FULL[::10], kind="light")) == ["wide_steps"]


@pytest.mark.parametrize(
    ("nm", "options", "cause"),
    [
        (FULL[100:], {}, "at least 400 to 700"),
        (FULL[::30], {}, "at most 20 nm"),
        (np.delete(FULL[::10], 9), {}, "after 440 nm .* missing"),
        (np.delete(FULL, 9), {"bandpass": True}, "even steps"),
        (FULL, {"illuminant": "D56"}, "did you mean D"),
        (FULL, {"observer": 5}, "choose 2"),
        (FULL, {"scale": 0.01}, "no reflectance"),
    ],
)
def test_what_cannot_be_summed_is_refused(nm, options, cause):
    with pytest.raises(InputError, match=cause):
        colour_of_spectrum(nm, ink(nm), **options)


def fields_of(path, *names):
    lines = [line.split() for line in path.read_text().splitlines()]
    fields = lines[lines.index(["BEGIN_DATA_FORMAT"]) + 1]
    rows = lines[lines.index(["BEGIN_DATA"]) + 1 : lines.index(["END_DATA"])]
    return np.array([[float(row[fields.index(name)]) for name in names] for row in rows])


@pytest.mark.parametrize(
    "name", ["Pro1000_CG_Chart_522_Patches_M2.txt", "i1pro2-522.spec2cie-D50-2deg.ti3"]
)
def test_x_rites_and_argylls_lab_from_522_spectra(shared_data, name):
    path = shared_data / "spectra" / name
    ours = np.array([each.Lab for each in colours_of_file(path)])
    difference = np.linalg.norm(ours - fields_of(path, "LAB_L", "LAB_A", "LAB_B"), axis=1)
    print(f"mean {difference.mean():.4f}, greatest {difference.max():.4f}")
    assert len(difference) == 522
    assert difference.mean() < 0.05
    assert difference.max() < 0.1


@pytest.mark.parametrize(
    ("name", "own_xyz", "tolerance"),
    [
        ("uprtek.xls.txt", (682.470886, 695.154907, 631.635071), 1e-5),
        ("ESPD2021_0104_231446.xls", (682.470886, 695.154907, 631.635071), 1e-5),
        ("RANDOM_001_02._3262K.csv", (32.1626, 30.0794, 15.0951), 2e-3),
    ],
)
def test_light_meters_own_readings(shared_data, name, own_xyz, tolerance):
    [result] = colours_of_file(shared_data / "spectra" / name)
    assert np.allclose(result.XYZ, own_xyz, rtol=tolerance)
    assert (result.method.kind, result.method.step_nm) == ("light", (1, 1))


def test_the_colorchecker_by_rows_and_by_columns(shared_data):
    path = shared_data / "spectra" / "colorchecker_n_ohta.csv"
    nm, *spectra = np.loadtxt(path, delimiter=",", skiprows=1).T
    expected = integrated(nm, np.array(spectra), power_of("D50", nm))
    for each in (path, path.with_stem("colorchecker_n_ohta_transposed")):
        assert np.allclose([result.XYZ for result in colours_of_file(each)], expected)


def test_files_without_spectra_give_their_own_colours_and_no_density(shared_data):
    folder = shared_data / "spectra"
    first = colours_of_file(folder / "R230122W.txt")[0]
    assert (first.name, first.XYZ, first.Lab) == ("A1", (3.58, 2.97, 2.14), (19.91, 11.97, 2.74))
    assert (first.visual_density, first.method.backing) == (None, "white")
    x_rites = fields_of(folder / "Pro1000_CG_Chart_522_Patches_M2.txt", "XYZ_X", "XYZ_Y", "XYZ_Z")
    from_lab = [each.XYZ for each in colours_of_file(folder / "scanner_i1pro2.txt")]
    assert np.allclose(from_lab, 100 * x_rites, rtol=0, atol=0.05)
    with pytest.raises(InputError, match="no spectra"):
        colours_of_file(folder / "R230122W.txt", illuminant="D65")
