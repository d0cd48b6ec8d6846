import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from printgauge.colorimetry.exports import read_export
from printgauge.colorimetry.measure import colours_of_file
from printgauge.imaging.errors import InputError
from support.exports import NM, cgats, cxf, greys, table

NAMES = ["Weiß", "grey 50", "#3"]
GREYS = greys([0.1, 0.7, 2])
LABELS = st.sampled_from(["SPECTRAL_NM{}", "SPEC_{}", "nm{}", "{}", "{}nm", "SPECTRAL_{}", "R{}"])
MARKS = st.sampled_from([(",", "."), (", ", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("exports") / "chart.txt"


@st.composite
def exports(draw):
    count = draw(st.integers(1, 3))
    random = np.random.default_rng(draw(st.integers(0, 99)))
    names, spectra = NAMES[:count], random.random((count, len(NM))).round(6)
    (gap, decimal), label = draw(MARKS), draw(LABELS)
    form = draw(st.sampled_from(["cgats", "cxf", "across", "down"]))
    if form == "cgats":
        text = cgats(names, spectra, label, draw(st.sampled_from(["\t", " ", "  "])), decimal)
    elif form == "cxf":
        text = cxf(names, spectra, decimal)
    else:
        title = draw(st.sampled_from(["", "Chart 7, März 2024\n\n", "# a note\n"]))
        text = title + table(names, spectra, form == "across", gap, decimal, label)
    return names, spectra, text


@settings(max_examples=150)
@given(
    export=exports(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_spectra_read_the_same_however_they_were_saved(path, export, encoding, newline):
    names, spectra, text = export
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    [found] = read_export(path)
    assert list(found.names) == names
    assert np.array_equal(found.wavelength_nm, NM)
    assert np.array_equal(found.values, spectra)


@settings(max_examples=200)
@given(export=exports(), share=st.floats(0, 1), cut=st.integers(0, 30), junk=st.text(max_size=3))
def test_a_damaged_export_is_refused_or_read_but_never_crashes(path, export, share, cut, junk):
    text = export[2]
    at = int(share * len(text))
    path.write_bytes((text[:at] + junk + text[at + cut :]).encode())
    try:
        sets = read_export(path)
    except InputError as error:
        message = str(error)
        assert message.startswith("chart.txt")
    else:
        assert all(each.values.shape == (len(each.names), len(each.wavelength_nm)) for each in sets)


@pytest.mark.parametrize(
    ("text", "options", "origin"),
    [
        (cgats(NAMES, GREYS), {}, "assumed"),
        (cgats(NAMES, 100 * GREYS), {}, "assumed"),
        (cgats(NAMES[2:], 100 * GREYS[2:], head="CTI3"), {}, "file"),
        (cgats(NAMES[2:], 100 * GREYS[2:]), {"scale": 100}, "given"),
        (table(NAMES[2:], 100 * GREYS[2:], sign=" %"), {}, "file"),
        (table(["R (%)"], 100 * GREYS[2:]), {}, "file"),
        (table(["0 %", "50 %", "100 %"], GREYS), {}, "assumed"),
        (cxf(NAMES, GREYS), {}, "file"),
    ],
    ids=range(8),
)
def test_factors_and_per_cent_give_one_density(path, text, options, origin):
    path.write_text(text, "utf-8")
    black = colours_of_file(path, **options)[-1]
    assert (black.visual_density, black.method.scale_origin) == (pytest.approx(2), origin)


def test_a_lone_sample_that_could_be_a_black_in_per_cent_says_so(path):
    path.write_text(table(["K"], greys([0.2])))
    assert "scale_assumed" in [each.code for each in colours_of_file(path)[0].deviations]


def test_argylls_rounded_field_names_and_its_light_sources(path):
    nm = np.linspace(380, 730, 106)
    head = 'SPECT\nSPECTRAL_START_NM "380"\nSPECTRAL_END_NM "730"'
    path.write_text(cgats(["lamp"], [nm**0], "SPEC_{}", head=head, nm=nm))
    assert read_export(path)[0].wavelength_nm == pytest.approx(nm)
    with pytest.raises(InputError, match="pass --kind"):
        colours_of_file(path)
    path.write_text(cgats(["lamp"], [nm**0], "SPEC_{}", head=f'{head}\nMEAS_TYPE "AMBIENT"', nm=nm))
    assert colours_of_file(path)[0].xy == pytest.approx((1 / 3, 1 / 3), abs=2e-4)


def test_each_condition_of_a_cxf_has_its_own_statement(path):
    path.write_text(cxf(["K"], GREYS[:1], conditions=("M0", "M2")))
    statements = [each.method.statement for each in colours_of_file(path, backing="black")]
    for statement, condition in zip(statements, ("M0", "M2"), strict=True):
        assert statement.endswith(f"geometry 45°:0°; backing black; {condition}")
        assert "(2°); illuminant D50; summed from 360 to 780 nm in steps of 10 nm" in statement
        assert "read from 380 to 730 nm in steps of 10 nm" in statement


@pytest.mark.parametrize(
    "rearranged",
    [
        lambda rows: [[*row[1:], row[0]] for row in rows],
        lambda rows: [[str(n or "No."), *row, "checked"] for n, row in enumerate(rows)],
        lambda rows: [rows[0], ["nm", "-", "-", "-"], *rows[1:]],
        lambda rows: [rows[0], *rows[:0:-1]],
    ],
    ids=["wavelengths last", "numbers and remarks", "units", "falling"],
)
def test_columns_as_people_arrange_them(path, rearranged):
    spectra = (GREYS * NM / 730).round(6)
    rows = [line.split(",") for line in table(NAMES, spectra).splitlines()]
    path.write_text("\n".join(map(",".join, rearranged(rows))), "utf-8")
    [found] = read_export(path)
    assert list(found.names) == NAMES
    assert np.array_equal(found.values, spectra)


@pytest.mark.parametrize("across", [False, True])
def test_sample_numbers_are_not_taken_for_wavelengths(path, across):
    names = [str(number) for number in range(1, 801)]
    path.write_text(table(names, greys([1] * 800), across))
    assert list(read_export(path)[0].names) == names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no spectra found"),
        (cgats(NAMES, GREYS)[:-30], "cut short"),
        (cgats(NAMES, GREYS).replace("SETS 3", "SETS 4"), "NUMBER_OF_SETS is 4"),
        (cgats(NAMES, GREYS).replace("\t0.010000", "", 1), "line 9: 36 values for 37"),
        (cgats(NAMES, GREYS) * 2, "2 tables"),
        (cxf(NAMES, GREYS)[:-9], "damaged XML"),
        (cxf(NAMES, GREYS).replace("Increment", "Step"), "no StartWL and Increment"),
        (table(NAMES, GREYS, decimal=","), "line 2: more values than columns"),
        (table(NAMES, GREYS, True, decimal=","), "line 2: more values than columns"),
        (table(NAMES, GREYS).replace("\n500,", "\n#REF!,"), "line 14: no wavelength"),
        (table(NAMES, GREYS).replace("0.010000", "n/a", 1), "line 2: column 4 holds 'n/a'"),
        (table(NAMES, GREYS).replace("0.010000", "1%", 1), "line 2: only some"),
        (table(NAMES, GREYS, True).replace("380", "#REF!"), "line 1: column 2 is headed"),
        (table(NAMES, GREYS) * 2, "line 39: the wavelengths jump or start again"),
        (table(["K"], 2 * greys([0])), "factors or per cent"),
        (table(["Absorbance"], GREYS[:1]), "not reflectance"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_a_bad_export_names_its_fault(path, text, cause):
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"^chart\.txt.*{cause}"):
        colours_of_file(path)
