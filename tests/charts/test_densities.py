import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.charts.densities import densities_text, read_densities
from printgauge.charts.loading import load_chart
from printgauge.imaging.errors import InputError
from support.charts import DENSITIES, small_layout

ROWS = "".join(f"{name},{density}\n" for name, density in DENSITIES.items())
TEXT = f"origin,measured\ninstrument,D-19 no. 7\npatch,density\n{ROWS}"


def read(folder, text, encoding="utf-8"):
    (folder / "d.csv").write_text(text, encoding=encoding)
    return read_densities(folder / "d.csv", small_layout())


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.upper(),
        "\n".join(",".join(line.split(",")[::-1]) for line in TEXT.split("\n")),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace(",", "\t"),
        f"Wedge of May,,\n\n{TEXT}\nEnd of table\n",
        TEXT.replace("patch,density\n", ""),
        "origin,measured\nNo,Density (D),Patch\n"
        + "".join(f"{i},{d},{name}\n" for i, (name, d) in enumerate(reversed(DENSITIES.items()))),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    reference = read(tmp_path, text, encoding)
    assert (reference.origin, reference.densities) == ("measured", DENSITIES)


@given(
    st.lists(st.floats(0, 4).map(lambda d: round(d, 3)), min_size=12, max_size=12), st.booleans()
)
def test_any_densities_come_back(tmp_path_factory, values, continental):
    densities = dict(zip(DENSITIES, values, strict=True))
    text = "".join(f"{name},{density}\n" for name, density in densities.items())
    text = text.replace(",", ";").replace(".", ",") if continental else text
    assert read(tmp_path_factory.getbasetemp(), text).densities == densities


def test_the_instrument_is_kept_and_silence_is_not_measured(tmp_path):
    assert read(tmp_path, TEXT).source == "d.csv, D-19 no. 7"
    assert read(tmp_path, ROWS).origin == "unstated"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("step_3,", "stepp_3,", "line 7: the layout has no patch 'stepp_3'; did you mean 'step_3'"),
        ("step_3,", "step_2,", "line 7: step_2 is listed twice"),
        ("step_0,0.08\n", "", "no density for step_0"),
        ("0.08", "0,08", "line 4: more numbers than expected"),
        ("0.08", "83%", "line 4: 83% is not a density"),
        ("0.08", "83", "line 4: 83 is not a density"),
        ("0.08", "n/a", "line 4: column 2 holds 'n/a'"),
        ("measured", "guessed", "line 1: the origin is 'guessed'"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(right, wrong))


def test_nominal_values_cannot_be_relabelled_as_measured(tmp_path):
    path, chart = tmp_path / "d.csv", load_chart()
    path.write_text(densities_text(chart.reference))
    assert load_chart(None, path).reference.origin == chart.reference.origin == "nominal"
    path.write_text(path.read_text().replace("nominal", "measured"))
    with pytest.raises(InputError, match="every density is the layout's nominal"):
        load_chart(None, path)
    path.write_text(path.read_text().replace("1.8060", "1.75"))
    assert load_chart(None, path).fingerprint != chart.fingerprint
