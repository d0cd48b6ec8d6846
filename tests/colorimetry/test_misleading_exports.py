"""Exports that hold something other than reflectance, or hold it in an unusual way."""

import csv
import io

import numpy as np
import pytest

from printgauge.colorimetry.exports import read_export
from printgauge.colorimetry.measure import colour_of_spectrum, colours_of_file
from printgauge.imaging.errors import InputError

NM = range(380, 731, 10)
JCAMP = "##TITLE=grey\n##JCAMP-DX=4.24\n##XUNITS=NANOMETERS\n##YUNITS=REFLECTANCE\n"


def rows(pattern):
    return "".join(pattern.format(nm) + "\n" for nm in NM)


@pytest.fixture
def cases(shared_data):
    return shared_data / "cases" / "spectra"


@pytest.fixture
def densities(tmp_path):
    def of(text):
        (tmp_path / "s.csv").write_text(text, "utf-8")
        return {each.name: each.visual_density for each in colours_of_file(tmp_path / "s.csv")}

    return of


@pytest.mark.parametrize("name", ["absorbance-title.csv", "pe-A.csv", "jcamp.dx"])
def test_the_absorbance_cases_are_refused(cases, name):
    with pytest.raises(InputError, match=r"not reflectance.*export %R"):
        colours_of_file(cases / name)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{head}\n" + rows("{},0.5")
            for head in (
                "# Y unit: Abs\nnm,grey",
                "Data mode,Abs\nnm,grey",
                "nm,grey\nnm,A",
                "nm,grey (A)",
                "nm,OD",
                "nm,AU",
                "nm,log(1/R)",
                "nm,F(R)",
                "nm,Extinktion",
                "nm,吸光度",
            )
        ),
        "nm,grey\n" + rows("{},0.5") + "\nY Mode  Abs\n",
        "nm,%R,nm,Abs\n" + rows("{0},50,{0},0.3"),
        f"name,mode,{','.join(map(str, NM))}\ngrey,Abs{',0.5' * len(NM)}\n",
        f"CGATS.17\nMEASUREMENT_MODE Absorbance\nBEGIN_DATA_FORMAT\n{rows('nm{}')}"
        f"END_DATA_FORMAT\nBEGIN_DATA\n{'0.5 ' * len(NM)}\nEND_DATA\n",
    ],
    ids=range(14),
)
def test_absorbance_is_refused_wherever_it_is_said(densities, text):
    with pytest.raises(InputError, match="not reflectance"):
        densities(text)


@pytest.mark.parametrize(
    "text",
    [
        "nm,A,B\n" + rows("{},0.1,0.1"),
        "ABS plastic, lot 7\nnm,ABS lid\n" + rows("{},0.1"),
        "Absorbance spectrometer\nnm,%R\n" + rows("{},10"),
        rows("{0},0.1,{0},0.1"),
        JCAMP + "##YFACTOR=0.001\n##XYPOINTS=(XY..XY)\n" + rows("{}, 100") + "##END=\n",
    ],
    ids=range(5),
)
def test_a_tenth_of_the_light_is_a_density_of_one(densities, text):
    found = list(densities(text).values())
    assert found == pytest.approx([1] * len(found))


def test_jcamp_that_is_cut_or_packed_is_refused(densities):
    with pytest.raises(InputError, match="cut short"):
        densities(JCAMP + "##XYPOINTS=(XY..XY)\n" + rows("{},0.1"))
    with pytest.raises(InputError, match="export it as CSV"):
        densities(JCAMP + "##XYDATA=(X++(Y..Y))\n" + rows("{} 0.1 0.2") + "##END=\n")


def test_a_wavelength_column_for_each_sample(cases):
    table = np.genfromtxt(cases / "cary.csv", delimiter=",", skip_header=2)[::-1]
    grey, red = read_export(cases / "cary.csv")
    assert (grey.names, red.names, red.scale) == (("grey",), ("red",), 100)
    assert np.array_equal(red.values[0], table[:, 3])
    assert colours_of_file(cases / "cary.csv")[0].visual_density == pytest.approx(1)


def test_samples_side_by_side_keep_their_own_wavelengths(densities):
    body = [f"{nm},10" for nm in NM] + [","] * 45
    body = [f"{left},{nm},1\n" for left, nm in zip(body, range(380, 781, 5), strict=True)]
    found = densities("a,,b,\nWavelength (nm),%R,Wavelength (nm),%R\n" + "".join(body))
    assert found == pytest.approx({"a": 1, "b": 2})


@pytest.mark.parametrize("separator", ",;")
def test_cgats_that_a_spreadsheet_saved(cases, densities, separator):
    text = io.StringIO()
    table = csv.reader((cases / "through-excel-csv.txt").read_text().splitlines())
    mark = "," if separator == ";" else "."
    csv.writer(text, delimiter=separator).writerows(
        [cell.replace(".", mark) for cell in row] for row in table
    )
    found = densities(text.getvalue())
    assert list(found) == ["paper", "2A1", "Dark grey", "1E2"]
    assert (found["paper"], found["Dark grey"]) == pytest.approx((-np.log10(0.8), 1))


def test_colours_keep_the_illuminant_and_observer_that_the_file_states(cases):
    with pytest.raises(InputError, match="--illuminant D65 --observer 10"):
        colours_of_file(cases / "lab-d65.txt")
    [colour] = colours_of_file(cases / "lab-d65.txt", illuminant="D65", observer=10)
    # CIE 15: the white of D65 for 10° is 94.81, 100, 107.32.
    cubes = (66 / 116 + np.array([40 / 500, 0, -20 / 200])) ** 3
    assert np.allclose(colour.XYZ, cubes * (94.81, 100, 107.32), atol=0.01)
    assert colour.deviations == ()


def test_the_statement_gives_the_summations_step():
    """The CIE tabulates FL11 from 380 to 780 nm at 5 nm, and its lines are not interpolated."""
    method = colour_of_spectrum(range(400, 701, 2), [0.5] * 151, illuminant="FL11").method
    assert (method.summation_range_nm, method.step_nm) == ((380, 780), (5, 5))
    assert (method.range_nm, method.reading_step_nm) == ((400, 700), (2, 2))
    assert "summed from 380 to 780 nm in steps of 5 nm" in method.statement
