"""Tables as people really save them."""

import pytest

from printgauge.charts.densities import read_densities
from printgauge.charts.layout_file import read_layout
from printgauge.imaging.errors import InputError
from printgauge.imaging.oecf import read_oecf


@pytest.fixture
def cases(shared_data):
    return shared_data / "cases" / "station"


@pytest.fixture
def layout(cases):
    return read_layout(cases / "chart.toml")


def test_a_column_of_remarks_is_passed_over(cases, layout):
    found = read_densities(cases / "densities-remarks-column.csv", layout)
    assert found.origin == "measured"
    assert found.source == "densities-remarks-column.csv, bench densitometer"
    assert (found.densities["step_0"], found.densities["step_11"]) == (0.08, 1.8)


def test_a_name_in_an_unknown_code_page_is_not_garbled(cases, layout):
    found = read_densities(cases / "densities-gbk.csv", layout)
    assert found.source.isascii()
    assert "UTF-8" in found.source
    assert found.densities["step_11"] == 1.8


@pytest.mark.parametrize(
    ("name", "encoding", "is_kept"),
    [
        ("Größe 45°", "cp1252", True),
        ("密度计", "utf-8", True),
        ("密度计", "gbk", False),
        ("濃度計", "shift_jis", False),
        ("Денситометр", "cp1251", False),
    ],
)
def test_an_instruments_name_is_right_or_left_out(cases, layout, tmp_path, name, encoding, is_kept):
    text = (cases / "densities-remarks-column.csv").read_text()
    (tmp_path / "d.csv").write_text(text.replace("bench densitometer", name), encoding)
    source = read_densities(tmp_path / "d.csv", layout).source
    assert source == f"d.csv, {name}" if is_kept else source.isascii()


def test_an_oecf_names_the_channel_that_it_lacks(cases, tmp_path):
    with pytest.raises(InputError, match="no column for B"):
        read_oecf(cases / "oecf-no-blue.csv")
    (tmp_path / "o.csv").write_text((cases / "oecf-no-blue.csv").read_text().partition("\n")[2])
    with pytest.raises(InputError, match="2 columns after the code values"):
        read_oecf(tmp_path / "o.csv")
