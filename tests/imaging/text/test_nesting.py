import time
import tomllib

import pytest

from printgauge.colorimetry.exports import read_export
from printgauge.imaging.errors import InputError
from printgauge.imaging.text.toml_file import read_toml
from printgauge.imaging.text.xml_file import parse_xml

TOML = {
    "dotted key": ("a." * 400_000 + "a = 1", "limit of 32 levels"),
    "quoted key": ('"a" . ' * 100_000 + 'dir = "x"', "limit of 32 levels"),
    "heading": ("[" + "a." * 400_000 + "a]", "limit of 32 levels"),
    "arrays": ("a = " + "[\n" * 400_000, "limit of 32 levels"),
    "tables": ("a = " + "{a=" * 300_000, "limit of 32 levels"),
    "open string": ('a = "' + '\\"' * 400_000, "not valid TOML"),
    "open long string": ('a = """' + '\\"""\n' * 150_000, "not valid TOML"),
}


@pytest.mark.parametrize("way", TOML)
def test_deep_toml_is_refused_at_once(tmp_path, way):
    text, cause = TOML[way]
    (tmp_path / "t").write_text(text)
    start = time.process_time()
    with pytest.raises(InputError, match=cause):
        read_toml(tmp_path / "t", "t")
    assert time.process_time() - start < 3


def test_strings_comments_and_long_lists_are_not_nesting(tmp_path):
    marks = "[{." * 50
    text = f'a = \'{marks}\' # {marks}\nb = """\n{marks}""""\nc = {[[0.5, 1.5]] * 99}\n'
    text += f"d = {'[' * 32}{']' * 32}\n"
    (tmp_path / "t").write_text(text)
    assert read_toml(tmp_path / "t", "t") == tomllib.loads(text)


def test_deep_xml_is_refused_at_once(tmp_path):
    assert len(list(parse_xml("<a>" * 32 + "</a>" * 32, "x").iter())) == 32
    (tmp_path / "x").write_text("<CxF>" + "<Object>" * 10**6 + "</Object>" * 10**6 + "</CxF>")
    start = time.process_time()
    with pytest.raises(InputError, match="limit of 32 levels"):
        read_export(tmp_path / "x")
    assert time.process_time() - start < 3
