"""Wrong tones on a sheet of 120 by 200 mm, whose maps are built directly."""

from types import SimpleNamespace

import numpy as np
import pytest

from printgauge.imaging.geometry import Pitch
from printgauge.inspection.diagnosis.all_over import faults_all_over, faults_since
from printgauge.inspection.diagnosis.ghosts import Ghost, diagnose_ghosts
from printgauge.inspection.diagnosis.pitch import Mark, find_chains
from printgauge.inspection.diagnosis.sheet import Frame, Ground
from printgauge.inspection.diagnosis.strips import ToneErrors, whose_strip
from printgauge.inspection.diagnosis.tone import best_solid_density
from printgauge.inspection.diagnosis_results import Clues

PITCH = Pitch(0.25, 0.25)
Y, X = (np.indices((800, 480)) + 0.5) * 0.25
TINT, BLACK = 0.65, 0.03


def square(y_mm):
    return (abs(X - 60) < 10) & (abs(Y - y_mm) < 10)


def errors(excess, skew_deg=0.0, black_y_mm=30):
    """A tint with one black square."""
    sine, cosine = np.sin(np.radians(skew_deg)), np.cos(np.radians(skew_deg))
    affine = np.array([[cosine, -sine, 0], [sine, cosine, 0]])
    frame = Frame(SimpleNamespace(affine=affine, shift_mm=np.zeros((2, 2, 2))), (120, 200))
    ground = Ground(np.where(square(black_y_mm), BLACK, TINT), np.ones(X.shape, bool), PITCH)
    noise = np.random.default_rng(0).normal(0, 0.01, X.shape)
    return ToneErrors(frame, ground, excess + noise, PITCH)


@pytest.mark.parametrize(
    ("skew_deg", "strip_deg", "culprit"),
    [(1.5, 0, "scanner"), (1.5, 1.5, "printer"), (0, 0, "unknown"), (1.5, -3, "unknown")],
)
def test_a_pale_strip_is_whose_direction_it_has(skew_deg, strip_deg, culprit):
    strip = abs(X - np.tan(np.radians(strip_deg)) * Y - 60) < 15
    assert whose_strip(errors(0.06 * strip, skew_deg), 0, (45, 75)) == culprit


def test_a_ghost_follows_its_original_has_its_edges_and_gives_one_pitch_in_a_tint():
    def pitches(excess, black_y_mm, shift_mm, axes):
        points = np.column_stack([each[square(black_y_mm + shift_mm)][::31] for each in (X, Y)])
        ghost = Ghost(np.array([0, shift_mm]), points, 0.06)
        found = diagnose_ghosts([ghost], errors(excess, 0, black_y_mm), axes)
        return [each.pitches_mm for each in found]

    assert pitches(0.06 * square(105), 30, 75, (1,)) == [[75]]
    assert pitches(0.06 * (abs(X - 60) < 10), 30, 75, (1,)) == []
    assert pitches(0.06 * square(105), 180, -75, (1,)) == []
    assert pitches(0.06 * square(105), 180, -75, (1, 0)) == [[75]]


@pytest.mark.parametrize("is_darker", [True, False])
def test_one_open_place_in_a_tint_rules_out_half_of_a_pitch(is_darker):
    spots = [Mark((60, y_mm), (0.7, 0.7), 0.35, 0.3, is_darker) for y_mm in (6, 100, 194)]
    (chain,) = find_chains(spots, 1, errors(0, black_y_mm=53).ground, are_bands=False)
    assert chain.pitches_mm == [pytest.approx(94)]


def clues(solid=1.5, paper=0.07, grain=0.01):
    tones = {"solid_density": solid, "paper_density": paper, "paper_grain": grain}
    return Clues(sheet_mm=(210, 297), quarter_turns=0, **tones)


def codes(found):
    return [each.doubt.code for each in found]


def test_one_test_page_shows_that_it_is_pale_or_fogged_all_over():
    pale, half_pale = (best_solid_density(errors(0.17 * each)) for each in (X > 0, X > 60))
    assert pale == pytest.approx(-np.log10(BLACK + 0.17), abs=0.03)
    assert codes(faults_all_over(pale, clues())) == ["pale_print"]
    assert codes(faults_all_over(half_pale, clues(paper=0.15))) == []
    assert codes(faults_all_over(1.5, clues(grain=0.06))) == ["fogged_paper"]


def test_darker_paper_than_the_first_pages_is_fog_only_if_it_is_grainy():
    assert codes(faults_since(clues(), clues(paper=0.12))) == []
    assert codes(faults_since(clues(), clues(paper=0.1, grain=0.03))) == ["fogged_paper"]
