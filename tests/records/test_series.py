import numpy as np
import pytest

from printgauge.records.groups import groups_of
from printgauge.records.series import GroupedPage, series_of
from support.lots import planted, rules, tones


def followed(key, *sheets):
    """For each series, its mean on each page."""
    pages = [GroupedPage("", "", groups_of(planted({key: each}))) for each in sheets]
    return [[e.mean for e in each.figures(key).values()] for each in series_of(pages)]


def test_rules_that_grow_to_their_neighbours_width_stay_in_their_series():
    found = followed("line_width", rules(200, 240, 280), rules(240, 280, 320))
    assert found == [[200, 240], [240, 280], [280, 320]]


def test_a_solid_that_fades_into_a_tint_stays_one_series():
    densities = np.linspace(1.7, 0.6, 12).round(2).tolist()
    found = followed("large_area_darkness", *(tones(each, 0.3) for each in densities))
    assert found == [densities, [0.3] * 12]


def test_a_stray_cell_of_one_sheet_does_not_draw_a_later_drift_away():
    good, spoilt, pale = tones(*[1.7] * 4), tones(1.7, 1.7, 1.7, 1.5), tones(*[1.5] * 4)
    found = followed("large_area_darkness", good, spoilt, good, pale, pale)
    assert found == [[1.7, 1.7, 1.7, 1.5, 1.5], [1.5]]


def test_two_tints_that_are_now_apart_and_now_one_group_are_one_series():
    """At 0.3 D, samples are parted by a gap of 0.024."""
    sheets = [tones(0.3 - step, 0.323 + step) for step in (0, 0.002) * 5]
    assert {len(groups_of(planted({"large_area_darkness": each}))) for each in sheets} == {1, 2}
    (found,) = followed("large_area_darkness", *sheets)
    assert found == pytest.approx([0.3115] * 10)


def test_a_sheet_that_lacks_one_tone_leaves_the_others_in_place():
    found = followed("large_area_darkness", tones(0.2, 0.3, 0.4), tones(0.2, 0.4))
    assert found == [[0.4, 0.4], [0.3], [0.2, 0.2]]
