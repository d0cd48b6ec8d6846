"""Regions come from the reference, so a defect counts in the cell that it spoils."""

import math

import numpy as np
import pytest

from support.artwork import (
    OPEN_PAPER,
    RULE_WIDTH_MM,
    RULE_Y_MM,
    SOLID,
    TINT,
    centre,
    inspected,
    sheet_of,
)
from support.press import PAPER, Scanner, paint


def spot_area_mm2(record, key):
    return (
        sum(spot.area_um2 for each in record.attributes[key].samples for spot in each.spots) / 1e6
    )


@pytest.mark.parametrize("size_mm", [0.5, 6, 12])
def test_a_void_and_a_blot_of_any_size_count_by_their_area(artwork, sheet, size_mm):
    paint(sheet, *centre(SOLID), size_mm, size_mm, PAPER)
    paint(sheet, *OPEN_PAPER, size_mm, size_mm, 0.03)
    record = inspected(sheet, artwork)
    for key in ("large_area_void", "background_extraneous_mark"):
        assert spot_area_mm2(record, key) == pytest.approx(math.pi / 4 * size_mm**2, rel=0.1)


def test_a_blot_in_a_tint_makes_it_grainy_and_is_not_stepped_round(artwork, sheet):
    clean = inspected(sheet, artwork).attributes["graininess"]
    paint(sheet, *centre(TINT), 5, 5, 0.03)
    spoilt = inspected(sheet, artwork).attributes["graininess"]
    assert (spoilt.n, spoilt.max > 3 * clean.max) == (clean.n, True)


def test_a_gap_in_a_rule_and_a_lost_letter_are_voids(artwork, sheet):
    paint(sheet, 30, RULE_Y_MM, 1, 1, PAPER, is_round=False)
    paint(sheet, 6.2, 27, 2.7, 4, PAPER, is_round=False)
    voids = {
        s.kind: s for s in inspected(sheet, artwork).attributes["character_void"].samples if s.value
    }
    length_mm = math.dist(voids["rule"].axis_mm[:2], voids["rule"].axis_mm[2:])
    assert voids["rule"].value * length_mm == pytest.approx(1, abs=0.15)
    assert voids["character"].value > 0.95


def test_spatter_as_broad_as_the_strokes_is_a_mark_beside_type(artwork, sheet):
    paint(sheet, 8.5, 28.5, 0.35, 0.35, 0.03)
    area_mm2 = spot_area_mm2(inspected(sheet, artwork), "surround_extraneous_mark")
    assert area_mm2 == pytest.approx(math.pi / 4 * 0.35**2, rel=0.4)


def test_regions_keep_their_names_however_the_sheet_lies(artwork, sheet):
    for scanner in (Scanner(), Scanner(1, skew_deg=-2, quarter_turns=2)):
        attributes = inspected(sheet, artwork, scanner).attributes
        places = {s.region: centre(s.roi_mm) for s in attributes["large_area_darkness"].samples}
        assert places == {
            "solid-1": pytest.approx(scanner.place(*centre(SOLID)), abs=1),
            "tint-1": pytest.approx(scanner.place(*centre(TINT)), abs=1),
        }
        names = {(s.kind, s.region) for s in attributes["line_width"].samples}
        assert names == {("rule", "rule-1"), ("stroke", "type-2")}


def test_screened_type_is_not_measured(artwork, sheet):
    attributes = inspected(sheet, artwork).attributes
    assert (
        min(
            s.roi_mm[1] for key in ("raggedness", "character_void") for s in attributes[key].samples
        )
        > 21
    )


def test_a_line_gives_its_intended_width_whatever_the_spread(artwork):
    printed_um = []
    for spread_um in (0, 25):
        samples = (
            inspected(sheet_of(artwork, spread_um=spread_um), artwork)
            .attributes["line_width"]
            .samples
        )
        rules = [each for each in samples if each.kind == "rule"]
        assert [each.intended_width_um for each in rules] == pytest.approx(
            [1000 * RULE_WIDTH_MM] * len(rules), abs=12
        )
        printed_um.append(np.mean([each.value for each in rules]))
    assert printed_um[1] - printed_um[0] > 30
