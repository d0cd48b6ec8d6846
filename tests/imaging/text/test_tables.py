import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.imaging.errors import InputError
from printgauge.imaging.filtered import FilteredPlane
from printgauge.imaging.geometry import Window
from printgauge.imaging.mtf import read_mtf
from printgauge.imaging.oecf import Oecf, load_oecf
from printgauge.imaging.reflectance import Reflectance
from printgauge.imaging.scan import Scan
from printgauge.imaging.text.tables import parse_number, read_rows

CURVES = np.round(np.linspace(0, 1, 256)[:, None] ** [2.0, 2.2, 2.4] * 0.9 + 0.001, 6)
FREQUENCY = np.linspace(0, 23.6, 9)
MTF = np.round(
    np.column_stack([FREQUENCY, *(0.98 * np.exp(-FREQUENCY / k) for k in (7, 8, 9, 10))]), 6
)


def text_of(table, separator=",", decimal=".", header=()):
    rows = [separator.join(f"{value:f}".replace(".", decimal) for value in row) for row in table]
    return "\n".join([separator.join(header), *rows] if header else rows) + "\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.csv"


@given(
    marks=st.sampled_from(
        [(",", "."), (" ,", "."), ("\t", "."), ("\t", ","), (";", ","), (" ", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Gerät 2, März\n"]),
    has_header=st.booleans(),
)
def test_tables_read_the_same_however_they_were_saved(
    path, marks, encoding, newline, title, has_header
):
    def save(table, header):
        text = title + text_of(table, *marks, header if has_header else ())
        path.write_bytes(text.replace("\n", newline).encode(encoding))

    save(CURVES, "RGB")
    assert np.array_equal(load_oecf(path).table, CURVES)
    save(MTF, ("SF", "G_H", "G_V", "Y_H", "Y_V"))
    assert np.array_equal(read_mtf(path).luminance_horizontal, MTF[:, 3])


def test_the_first_of_two_oecf_tables_is_used_and_declared(path):
    path.write_text(text_of(np.vstack([CURVES, CURVES / 2]), " ,"))
    oecf = load_oecf(path)
    assert np.array_equal(oecf.table, CURVES)
    assert [each.code for each in oecf.deviations] == ["oecf_second_table"]


@pytest.mark.parametrize(
    "text",
    [
        text_of(100 * CURVES, ";", ",", ("R (%)", "G (%)", "B (%)")),
        text_of(100 * CURVES, "%;", ",").replace("\n", " %\n"),
        text_of(CURVES[:, ::-1], header=("Blue", "GREEN", "red")),
        text_of(CURVES, " ", ","),
        "2024,lab\n1200 spi\n,,\n" + text_of(CURVES) + "checked on,3\n",
        "Сканер\n" + text_of(CURVES),
    ],
    ids=["per-cent headings", "per-cent signs", "reordered", "spaces", "titles", "cyrillic"],
)
def test_an_oecf_as_a_spreadsheet_shows_it(path, text):
    path.write_bytes(text.encode("cp1251"))
    assert np.allclose(load_oecf(path).table, CURVES, rtol=0, atol=1e-12)


@given(
    value=st.floats(-1e6, 1e6),
    spelling=st.sampled_from(["{:.17g}", "{:.17E}", "{:+.17g}"]),
    decimal=st.sampled_from(".,"),
    sign=st.sampled_from(["", "%", "\N{NO-BREAK SPACE}%"]),
)
def test_a_number_survives_its_spelling(value, spelling, decimal, sign):
    cell = spelling.format(value).replace(".", decimal) + sign
    assert parse_number(cell) == (value / 100 if sign else value)


@pytest.mark.parametrize("cell", ["1,234.5", "1.234,5", "1 2", "nan", "1e999", "1_0", "", "%"])
def test_a_doubtful_number_is_none(cell):
    assert parse_number(cell) is None


@given(
    names=st.lists(st.text("ab é;,|\"'1", min_size=1).map("x{}y".format), min_size=1, max_size=9),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_comes_back(path, names, separator, quoting):
    rows = [(name, f"{number}.5") for number, name in enumerate(names)]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator, quoting=quoting).writerows(rows)
    assert [row.cells for row in read_rows(path)] == rows


def test_a_header_may_reorder_the_mtfs_columns(path):
    path.write_text(text_of(MTF[:, [0, 4, 3, 2, 1]], header=("SF", "Y V", "Y H", "G V", "G H")))
    assert np.array_equal(read_mtf(path).green_horizontal, MTF[:, 1])


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (load_oecf, text_of(CURVES[:200]), "200 rows"),
        (load_oecf, text_of(CURVES[::-1]), "line .*falls"),
        (load_oecf, text_of(CURVES * 100), "from 0 to 1"),
        (
            load_oecf,
            text_of(CURVES).replace(f"{CURVES[99, 2]:f}", "#REF!"),
            "line 100: column 3 holds '#REF!'",
        ),
        (load_oecf, "\0\0\1\0\0", "not a text file"),
        (load_oecf, "PK\3\4", "workbook"),
        (read_mtf, text_of(MTF).replace("23.600000", "#REF!"), "line 9: column 1"),
        (read_mtf, "SF,GH,GV,YH,YV\n" + text_of(MTF, ",", ","), "line 2: more values"),
        (read_mtf, text_of(MTF[:, :3]), "3 columns"),
        (read_mtf, text_of(MTF * [1 / 47.2, 1, 1, 1, 1]), "not cycles/pixel"),
        (read_mtf, text_of(MTF * [25.4, 1, 1, 1, 1]), "not cycles/inch"),
        (read_mtf, text_of(MTF[::-1]), "line 2: frequencies must rise"),
        (read_mtf, text_of(MTF * [1, 100, 100, 100, 100]), "near 1"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_bad_table_names_its_fault(path, read, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read(path)


def test_srgb_follows_its_definition():
    assert Oecf.srgb().lookup(8)[1, [0, 10, 128, 255]] == pytest.approx(
        [0, 0.003035, 0.215861, 1], abs=1e-6
    )


@pytest.mark.parametrize(("dtype", "scale"), [(np.uint8, 1), (np.uint16, 257)])
def test_each_channel_goes_through_its_own_curve_and_grey_through_green(dtype, scale):
    oecf, window = Oecf("", CURVES), Window(0, 0, 1, 1)
    colour = Scan(np.array([[[50, 100, 200]]], dtype) * dtype(scale), (600, 600))
    expected = 0.2126 * CURVES[50, 0] + 0.7152 * CURVES[100, 1] + 0.0722 * CURVES[200, 2]
    assert Reflectance(colour, oecf).read(window) == pytest.approx(expected)
    grey = Scan(colour.pixels[..., 0], (600, 600))
    assert Reflectance(grey, oecf).read(window) == pytest.approx(CURVES[50, 1])


def test_a_filter_is_seamless_across_tiles_and_does_not_wrap_round():
    x_mm = (np.arange(2500) + 0.5) * 25.4 / 1200
    row = np.where(x_mm < 45, 0.5 + 0.2 * np.cos(2 * np.pi * 3 * x_mm), 0.1)
    scan = Scan(np.tile(np.rint(row * 65535).astype(np.uint16), (20, 1)), (1200, 1200))

    def gains(x_cy_mm, y_cy_mm):
        return np.exp(-(x_cy_mm**2 + y_cy_mm**2) / 16)

    filtered = FilteredPlane(Reflectance(scan, Oecf.linear()), gains).read(Window(0, 5, 2500, 6))[0]
    expected = 0.5 + 0.2 * np.exp(-((3 / 4) ** 2)) * np.cos(2 * np.pi * 3 * x_mm)
    assert filtered[50:2070] == pytest.approx(expected[50:2070], abs=1e-4)
    assert filtered[-50:] == pytest.approx(0.1, abs=1e-4)
