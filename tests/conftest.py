import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = [
    "support.fixtures.station",
    "support.fixtures.fleet",
    "support.fixtures.artwork",
    "support.fixtures.shortcuts",
]

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The browser's long walks go first, or the other workers would stand idle at the end."""
    items.sort(key=lambda each: "browser" not in each.fixturenames)


@pytest.fixture(scope="session")
def shared_data():
    """Other people's files, which lie beside the checkout and are never committed."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        reason = "the reference files in ../shared/data are absent"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_sane_config(tmp_path_factory):
    """SANE's default backends search the network, so no test may ever see them."""
    folder = tmp_path_factory.mktemp("sane")
    (folder / "dll.conf").write_text("test\npnm\n")
    (folder / "test.conf").write_text("geometry_max 300.0\ngeometry_quant 0.0\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SANE_CONFIG_DIR", str(folder))
        yield folder


@pytest.fixture
def printgauge(monkeypatch, capsys, tmp_path):
    """Runs the command in this process: its status, output and errors."""
    from printgauge.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["printgauge", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
