"""The demo itself runs from the wheel, in scripts/try_wheel.sh."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_demo_keeps_out_of_a_folder_in_use(printgauge, tmp_path):
    (tmp_path / "data").mkdir()
    status, _, errors = printgauge("demo", tmp_path, "--once")
    assert (status, [each.name for each in tmp_path.iterdir()]) == (2, ["data"])
    assert "it is not empty" in errors


def test_the_services_files_come_out_of_the_package_and_replace_nothing(printgauge, tmp_path):
    assert printgauge("init", "unit", "--systemd")[0] == 0
    for name in ("printgauge.service", "printgauge.sysusers", "config.toml"):
        assert (tmp_path / "unit" / name).read_text() == (ROOT / "systemd" / name).read_text()
    status, _, errors = printgauge("init", "unit", "--systemd")
    assert (status, "exists already" in errors) == (2, True)
