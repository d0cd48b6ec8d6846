"""A program written against a release keeps working. The stored lists are never edited."""

from support.releases import FIXTURES
from support.surface import surface


def test_nothing_that_a_release_offered_is_gone_or_changed():
    offered = set(surface())
    lists = sorted(FIXTURES.glob("surface-*.txt"))
    assert lists
    for file in lists:
        assert [each for each in file.read_text("utf-8").splitlines() if each not in offered] == []
