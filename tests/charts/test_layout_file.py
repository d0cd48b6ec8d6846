import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.charts.layout_file import layout_text, read_layout
from printgauge.charts.station.layout import station_layout
from printgauge.imaging.errors import InputError
from support.charts import small_layout

TEXT = layout_text(small_layout())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_layout_comes_back_however_it_was_saved(tmp_path, encoding):
    layout = station_layout().model_copy(update={"name": 'Prüfkarte "A"'})
    path = tmp_path / "chart.toml"
    path.write_text(layout_text(layout), encoding=encoding, newline="\r\n")
    assert read_layout(path) == layout


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "centres_mm",
            "centers_mm",
            "[fiducials]: unknown key 'centers_mm'; did you mean 'centres_mm'",
        ),
        ("rect_mm", "rect", "region 1 (step_0): unknown key 'rect'; did you mean 'rect_mm'"),
        ("[fiducials]", "[fiducial]", "unknown key 'fiducial'; did you mean 'fiducials'"),
        ('"patch"', '"pach"', "kind cannot be 'pach'; did you mean 'patch'"),
        ('shape = "disc"\n', "", "shape is missing"),
        ('"disc"', '"cross"', "a cross needs a stroke_mm"),
        ("2.5, 2.5]", "2.5]", "write [x, y, width, height]"),
        ("2.5, 2.5]", "2.5, -2.5]", "write [x, y, width, height]"),
        ("2.5, 2.5]", "2.5, nan]", "write [x, y, width, height]"),
        ("size_mm = 2.0", "size_mm = 2,0", "line 6"),
        ("size_mm = 2.0", "size_mm = true", "size_mm is not usable"),
        ("[2.0, 16.0], [32.0, 14.0]", "[16.0, 2.0]", "lie on one line"),
        ("[2.0, 16.0]", "[2.0, 2.0]", "overlap"),
        ('"step_1"', '"Step_0"', "two regions are called 'step_0'"),
        ('"step_1"', '"step_1"\ndensity = 0.2', "'step_0' has no density"),
        ('"rule"', '"rule"\nangle_deg = 3', "kind line has no angle_deg"),
        ("# measured_span_mm = [30,", "measured_span_mm = [3,", "more than 5 %"),
    ],
)
def test_a_mistake_is_named_with_its_cure(tmp_path, right, wrong, message):
    path = tmp_path / "lab.toml"
    path.write_text(TEXT.replace(right, wrong, 1))
    with pytest.raises(InputError, match=f"^lab.toml: .*{re.escape(message)}"):
        read_layout(path)


@given(
    st.sampled_from([line for line in dict.fromkeys(TEXT.split("\n")) if " = " in line]),
    st.sampled_from(["[]", "{}", "0", "-1", "inf", '""', "[[1]]", "[1, 2]", "2026-01-01", "1e308"]),
)
def test_no_value_crashes_the_reader(tmp_path_factory, line, value):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(TEXT.replace(line, f"{line.split(' = ')[0]} = {value}", 1))
    try:
        outcome = read_layout(path).name
    except InputError as error:
        outcome = str(error).split(":")[0]
    assert outcome in ("small", "any.toml")
