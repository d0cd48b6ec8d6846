import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from printgauge.daemon.settings.checks import LIMIT_MODELS
from printgauge.daemon.settings.example import example_settings
from printgauge.daemon.settings.file import load_settings, setting_names
from printgauge.imaging.errors import InputError

ROOT = Path(__file__).parents[3]
KEYS = [name for name in setting_names() if name.count(".") == 1]


def test_the_example_file_is_current():
    """`make config.example.toml` writes it anew."""
    assert (ROOT / "config.example.toml").read_text("utf-8") == example_settings()


def test_the_example_gives_each_limit_of_a_check_with_a_default_that_can_be_set(config):
    for name, model in LIMIT_MODELS.items():
        title = name.partition(".")[0]
        section = example_settings().partition(f"[{title}]")[2].partition("\n\n")[0]
        listed = re.findall(r"^##   (\w+)( = .*?)?: \w", section, re.MULTILINE)
        assert [key for key, _ in listed] == list(model().model_fields)
        table = ", ".join(key + default for key, default in listed if default)
        settings = load_settings(config(f"[{title}]\nlimits = {{ {table} }}"))
        assert model()(**getattr(settings, title).limits) == model()()


def test_every_line_of_the_example_can_be_switched_on(config):
    body = example_settings().split("\n\n", 1)[1]
    text = re.sub(r"^# ", "", body, flags=re.MULTILINE)
    text = text.replace('driver = "none"', 'driver = "sane"').replace('y = "none"', 'y = "tls"')
    assert {f"{title}.{key}" for title, keys in tomllib.loads(text).items() for key in keys} == set(
        KEYS
    )
    assert load_settings(config(text)).watch.folders[0].lot == "press 2"


def test_paths_start_from_the_file_and_nothing_is_removed_by_default(config, tmp_path):
    settings = load_settings(config('[watch]\nfolder = "inbox"\n[measure]\nedition = 2012'))
    assert (settings.station.data_dir, settings.watch.folder) == (
        tmp_path / "data",
        tmp_path / "inbox",
    )
    assert settings.storage.keep_scans_days is settings.storage.keep_scans_gib is None
    assert (settings.web.listen, settings.measure.edition) == ("127.0.0.1:8790", "2012")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("[watch]\nsettle_second = 1", "watch.settle_seconds"),
        ("[scaner]\nspi = 600", "scanner"),
        ("[scanner]\ndpi = 600", "scanner.spi"),
        ("[scanner]\ndata_dir = 'x'", "station.data_dir"),
        ("driver = 'sane'", "scanner.driver"),
        ("[[watch.folders]]\npath = 'x'", "watch.folders.folder"),
    ],
)
def test_a_misspelt_setting_names_the_nearest(config, text, meant):
    with pytest.raises(InputError, match=re.escape(f"did you mean '{meant}'?")):
        load_settings(config(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[scanner]\ndriver = 'twain'", "scanner.driver cannot be 'twain'.*'sane', 'wia'"),
        ("[scanner]\nspi = 5", "scanner.spi cannot be 5"),
        ("[scanner]\narea_mm = [1, 2, 3]", "four numbers"),
        ("[scanner]\narea_mm = [0, 0, nan, 5]", "four numbers"),
        ("[scanner]\narea_mm = [0, 0, -5, 5]", "at least 1"),
        ("[scanner]\noptions = {a = [1]}", "give a one number"),
        ("[scanner]\ndriver = 'sane'\ntrigger = 'feeder'", "needs source"),
        ('[scanner]\nlot = "a\\nb"', "printable"),
        ("scanner = 3", r"write it as \[scanner\]"),
        ("[scanner", "not valid TOML"),
        ("[schedule]\nscan = '0 25 * * *'", "not a schedule"),
        ("[schedule]\nscan = '0 0 30 2 *'", "not a schedule"),
        ("[schedule]\nscan = 'every 0 minutes'", "not a schedule"),
        ("[schedule]\nscan = 'every hour'", "needs a scanner"),
        ("[schedule]\ntimezone = 'Mars/Olympus'", "no time zone"),
        ("[alerts]\nwebhook = 'file:///etc/hostname'", "http://"),
        ('[alerts]\nemail_to = ["a@b.example\\nBcc: c@d.example"]', "not an e-mail address"),
        ("[alerts]\nsmtp_user = 'u'\nsmtp_password_file = 'p'", "in the clear"),
        ("[web]\nlisten = 'everywhere'", "HOST:PORT"),
        ("[watch]\nfolder = '.'", "station's own"),
        ("[watch]\nfolder = 'data/scans'", "station's own"),
        ("[watch]\nfolder = 'inbox'\noecf = 'inbox/oecf.csv'", "station's own"),
        ("[watch]\nfolder = 'inbox'\n[[watch.folders]]\nfolder = 'inbox/a'", "watched twice"),
    ],
)
def test_a_bad_setting_is_explained(config, text, words):
    with pytest.raises(InputError, match=words):
        load_settings(config(text))


@given(
    st.sampled_from(KEYS),
    st.sampled_from(
        [
            "true",
            "-1",
            "1e400",
            "''",
            "[[]]",
            "{}",
            "2026-01-01",
            "'~nobody-here/x'",
            "'http://[:x'",
        ]
    ),
)
def test_no_value_gives_anything_but_settings_or_an_error_that_names_its_section(
    tmp_path_factory, name, value
):
    file = tmp_path_factory.mktemp("settings") / "config.toml"
    file.write_text(f"{name} = {value}")
    try:
        outcome = str(list(load_settings(file).model_dump()))
    except InputError as error:
        outcome = str(error).removeprefix(str(file))
    assert name.partition(".")[0] in outcome


def test_the_services_settings_keep_to_the_folder_that_its_unit_may_write():
    settings = load_settings(ROOT / "systemd" / "config.toml")
    assert "\nStateDirectory=printgauge\n" in (ROOT / "systemd" / "printgauge.service").read_text()
    for folder in (settings.station.data_dir, settings.watch.folder):
        assert folder.parent == Path("/var/lib/printgauge")
