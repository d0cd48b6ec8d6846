"""setuptools cannot find packages under a name that no folder has, so pyproject.toml lists them."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NOT_SHIPPED = ("build", "dist", "docs", "scripts", "tests")
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def source_folders():
    tops = [each for each in ROOT.glob("[a-z]*/") if each.name not in NOT_SHIPPED]
    return {file.parent.relative_to(ROOT) for top in tops for file in top.rglob("*.py")}


def package_name(folder):
    return ".".join(["printgauge", *folder.parts])


def test_the_list_of_packages_is_that_of_the_folders_with_source():
    assert SETUPTOOLS["packages"] == sorted(map(package_name, source_folders()))


def test_each_top_folder_is_mapped_to_its_package():
    tops = [each for each in source_folders() if len(each.parts) == 1]
    assert SETUPTOOLS["package-dir"] == {package_name(each): each.name for each in tops}


def test_each_folder_with_source_is_a_package_that_the_import_rules_can_see():
    assert [each for each in source_folders() if not (ROOT / each / "__init__.py").exists()] == []


def test_the_command_starts_without_its_heavy_libraries():
    code = (
        "import sys; from printgauge.cli.main import make_cli; make_cli();"
        "print(*{'sqlalchemy', 'numpy'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
