import re
from pathlib import Path

import pytest

from printgauge.attributes.catalogue import ATTRIBUTES

ROOT = Path(__file__).resolve().parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("name", ["methods/standards.md", "architecture.md"])
def test_the_paths_that_a_page_names_exist(name):
    paths = re.findall(r"`(\w+/[\w./-]*)`", page(name))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_each_clause_has_code_and_a_test_or_says_that_it_is_not_done():
    rows = [
        line.split("|")[1:-1]
        for line in page("methods/standards.md").splitlines()
        if line[:2] == "| "
    ]
    for _, clause, _, code, test, remark in rows[1:]:
        is_done = "/" in code and "`tests/" in test
        assert is_done or remark.strip().startswith("Not done"), clause
    clauses = {row[1].strip() for row in rows if row[0].strip() == "24790"}
    assert {each.clause for each in ATTRIBUTES.values()} <= clauses


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = {each.relative_to(ROOT).as_posix() for each in (ROOT / "docs").rglob("*.md")}
    assert pages - set(re.findall(r"\((docs/[\w/-]+\.md)", readme)) == set()


def test_every_link_leads_to_a_file():
    for file in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        links = re.findall(r"\]\((?!https?:)([\w./-]+)", file.read_text("utf-8"))
        assert [each for each in links if not (file.parent / each).exists()] == [], file.name
