"""Lists of marks on A4, with no pixels."""

import numpy as np
import pytest

from printgauge.imaging.geometry import Pitch
from printgauge.inspection.diagnosis.pitch import Mark, find_chains
from printgauge.inspection.diagnosis.sheet import Ground

LANE_MM = 70.0


def spot(x_mm, y_mm, across_mm=0.8):
    return Mark((x_mm, y_mm), (across_mm, across_mm), 0.785 * across_mm**2, 1.0, True)


def specks(seed, count):
    random = np.random.default_rng(seed)
    return [spot(*random.uniform(0, (210, 297)), random.uniform(0.25, 1.5)) for _ in range(count)]


def proven(places_mm, black_mm=(), others=()):
    """The possible pitches of each chain that is proven."""
    tone = np.ones((297, 210))
    for each in black_mm:
        tone[round(each) - 4 : round(each) + 4] = 0.05
    ground = Ground(tone, np.ones(tone.shape, bool), Pitch(1, 1))
    marks = [*(spot(LANE_MM, each) for each in places_mm), *others]
    chains = (each for axis in (0, 1) for each in find_chains(marks, axis, ground, False))
    return [[round(mm, 1) for mm in each.pitches_mm] for each in chains if each.is_proven]


@pytest.mark.parametrize(("pitch_mm", "hidden"), [(31.4, [1, 2, 5]), (47.1, [1, 3]), (75.4, [1])])
def test_a_pitch_is_found_among_specks_though_black_hides_repeats(pitch_mm, hidden):
    places = np.arange(20, 297, pitch_mm)
    assert proven(np.delete(places, hidden), places[hidden], specks(1, 30)) == [[pitch_mm]]


def test_a_pitch_is_not_told_from_its_half_where_black_hides_every_other_repeat():
    places = np.arange(20, 297, 40)
    assert proven(places[::2]) == [[80]]
    assert proven(places[::2], places[1::2]) == [[80, 40]]


def test_a_speck_half_way_does_not_halve_the_pitch():
    assert proven([20, 80, 110, 140, 200, 260]) in ([[60]], [[60, 30]])


def test_marks_closer_than_any_roller_give_no_multiple():
    assert proven(np.arange(20, 280, 9.0)) == []


def test_what_lines_up_by_chance_gives_no_pitch():
    assert not any(proven([], others=specks(seed, 50)) for seed in range(40))
    assert proven([20, 120]) == []
    assert proven([20, 50, 80]) == []  # a roller would have marked the rest of the sheet too
    assert proven(np.random.default_rng(0).uniform(0, 297, 25)) == []  # a broken streak
