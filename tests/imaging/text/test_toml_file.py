import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.charts.layout_file import layout_text, read_layout
from printgauge.charts.station.layout import station_layout
from printgauge.daemon.settings.file import load_settings
from printgauge.imaging.errors import InputError
from printgauge.imaging.text.toml_file import read_toml

FOLDERS = st.lists(st.sampled_from(["new", "tables", "Users", "März", "lot #7", "b"]), min_size=2)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("toml") / "c.toml"


@given(
    root=st.sampled_from(["C:\\", "\\\\", "", "..\\"]),
    folders=FOLDERS,
    end=st.sampled_from(["", "\\"]),
    quoted=st.sampled_from(['"{}"'.format, "'{}'".format, json.dumps]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_windows_path_means_what_it_shows(path, root, folders, end, quoted, encoding):
    folder = root + "\\".join(folders) + end
    text = f'folder = {quoted(folder)} # "x"\r\nmore = [{{ mtf = {quoted(folder)}, spi = 1 }}]'
    path.write_bytes(text.encode(encoding))
    assert read_toml(path, "c") == {"folder": folder, "more": [{"mtf": folder, "spi": 1}]}


@given(text=st.text(st.characters(max_codepoint=0xFFF, exclude_characters="\x7f:")))
def test_any_other_string_keeps_tomls_meaning(path, text):
    path.write_text(f"lot = {json.dumps(text)}\nnote = '''\nfolder = \"a\\b\"\n'''")
    assert read_toml(path, "c") == {"lot": text, "note": 'folder = "a\\b"\n'}


def test_an_unnamed_code_page_is_refused_only_where_it_matters(path):
    path.write_bytes("# Журнал\nspi = 600\n".encode("cp1251"))
    assert read_toml(path, "c", exact_letters=True) == {"spi": 600}
    path.write_bytes('# Журнал\nfolder = "Журнал"\n'.encode("cp1251"))
    with pytest.raises(InputError, match=r"c, line 2: .*save it as UTF-8"):
        read_toml(path, "c", exact_letters=True)


def test_keys_and_choices_may_be_in_any_case_but_names_keep_theirs(path):
    path.write_text('[Scanner]\nDriver =\u00a0"SANE"\n[station]\nNAME = "SANE"', "utf-16")
    settings = load_settings(path)
    assert (settings.scanner.driver, settings.station.name) == ("sane", "SANE")
    path.write_text(layout_text(station_layout()).replace('shape = "ring"', 'Shape = "RING"'))
    assert read_layout(path) == station_layout()


def test_a_windows_path_is_not_taken_for_a_folder_beside_the_settings(path, monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    path.write_text('[watch]\nfolder = "C:\\new"')
    with pytest.raises(InputError, match=r"watch.folder: C:\\new is a Windows path"):
        load_settings(path)
