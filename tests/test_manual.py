import re
import shlex
from pathlib import Path

import pytest
import typer

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.cli.main import make_cli
from printgauge.daemon.settings.file import setting_names
from printgauge.daemon.settings.model import Settings
from printgauge.records.page import PageRecord

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    file: file.read_text("utf-8") for file in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))
}
COMMANDS = typer.main.get_command(make_cli())


def page(name):
    return PAGES[ROOT / "docs" / name]


def links_of(file):
    """Each as the file that it leads to, and its anchor."""
    found = re.findall(r"\]\((?!https?:)([\w./-]*)#?([^)]*)\)", PAGES[file])
    return [((file.parent / path).resolve() if path else file, anchor) for path, anchor in found]


def anchors_of(file):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", PAGES[file]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("name", ["methods/standards.md", "architecture.md"])
def test_the_paths_that_a_page_names_exist(name):
    paths = re.findall(r"`(\w+/[\w./-]*)`", page(name))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_each_clause_has_code_and_a_test():
    lines = page("methods/standards.md").splitlines()
    rows = [line.split("|")[1:-1] for line in lines if re.match(r"\| (?!Clause)", line)]
    assert [row[0] for row in rows if "/" not in row[2] or "`tests/" not in row[3]] == []
    first_table = page("methods/standards.md").split("\n## ")[1]
    clauses = ", ".join(re.findall(r"^\| (.*?) \|", first_table, re.MULTILINE)).split(", ")
    assert {each.clause for each in ATTRIBUTES.values()} <= set(clauses)


def test_the_readme_leads_to_every_page():
    readme = ROOT / "README.md"
    assert set(PAGES) - {file for file, _ in links_of(readme)} == {readme}


@pytest.mark.parametrize("file", sorted(PAGES), ids=lambda file: str(file.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_its_heading(file):
    assert [
        f"{target.name}#{anchor}"
        for target, anchor in links_of(file)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ] == []


def test_every_picture_is_shown():
    shown = {target for file in PAGES for target, _ in links_of(file)}
    assert set((ROOT / "docs" / "pictures").iterdir()) <= shown


def test_the_pages_that_the_code_names_exist():
    folders = [each.parent for each in ROOT.glob("*/__init__.py")] + [ROOT / "scripts"]
    files = [file for folder in folders for file in folder.rglob("*.py")]
    named = {
        each for file in files for each in re.findall(r"docs/\S+\.md", file.read_text("utf-8"))
    }
    assert named
    assert [each for each in named if not (ROOT / each).exists()] == []


def test_the_commands_and_flags_that_the_manual_gives_exist():
    text = "\n".join(PAGES.values())
    blocks = "".join(re.findall(r"(?s)```sh\n(.*?)```", text))
    lines = re.findall(r"`printgauge ([^`]*)`", text) + re.findall(r"\n    printgauge (.*)", text)
    lines += re.findall(r"(?m)^printgauge (.*)", blocks)
    assert len(lines) > 50
    for line in lines:
        words, command = shlex.split(line, comments=True), COMMANDS
        while words and hasattr(command, "commands") and words[0].islower():
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        flags = {"--help"} | {flag for each in command.params for flag in each.opts}
        assert {word for word in words if word.startswith("-")} <= flags, line


def test_the_manual_names_every_command():
    table = page("reference/station.md")
    assert [name for name in COMMANDS.commands if f"`{name}`" not in table] == []


def test_the_settings_that_the_manual_names_exist():
    titles = "|".join(set(Settings.model_fields) - set(PageRecord.model_fields) | {"scanner"})
    named = set(re.findall(rf"`((?:{titles})\.\w+)[` ]", "\n".join(PAGES.values())))
    assert len(named) > 20
    assert named - set(setting_names()) == {"station.db", "station.log"}
