"""Sheets from Ghostscript, with planted defects whose place and size are known."""

import math

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from printgauge.records.judging import judge
from printgauge.records.limits import DefectLimit
from printgauge.records.verdicts import WORST_FIRST
from support import press
from support.artwork import (
    DATE,
    OPEN_PAPER,
    RED,
    RULE_Y_MM,
    SOLID,
    TINT,
    centre,
    inspected,
    kinds,
    sheet_of,
    write_pdf,
)
from support.press import PAPER, Scanner, paint

INK = 0.03
SPOT_ATTRIBUTES = (
    "background_extraneous_mark",
    "large_area_void",
    "surround_extraneous_mark",
    "character_void",
)


@pytest.mark.parametrize(
    ("colour", "spread_um", "scanner"),
    [
        (False, 20, Scanner()),
        (True, 20, Scanner()),
        (False, 0, Scanner(1, skew_deg=-4, margin_mm=6, lid=0.03)),
        (False, 45, Scanner(2, quarter_turns=1, scale=0.91)),
        (True, 10, Scanner(3, quarter_turns=2, scale=1.09, margin_mm=3, lid=0.92)),
        (False, 20, Scanner(4, spi=1200, quarter_turns=3)),
        (True, 20, Scanner(5, spi=300)),
        (False, 20, Scanner(6, spi=200, noise=0.015)),
    ],
)
def test_a_clean_sheet_has_no_defect_mark_or_void_however_it_lies(
    artwork, colour, spread_um, scanner
):
    record = inspected(sheet_of(artwork, colour=colour, spread_um=spread_um), artwork, scanner)
    assert (record.defects, record.judgement.verdict) == ([], "pass")
    assert [record.attributes[key].max for key in SPOT_ATTRIBUTES] == [0] * 4


@pytest.mark.parametrize(
    ("place", "size_mm", "reflectance", "kind"),
    [
        (OPEN_PAPER, 0.3, INK, "extra_ink"),
        (OPEN_PAPER, 5, INK, "extra_ink"),
        (OPEN_PAPER, 5, 0.6, "extra_ink"),
        ((20, 30), 0.3, INK, "extra_ink"),
        (centre(TINT), 0.3, INK, "extra_ink"),
        (centre(TINT), 0.4, PAPER, "missing_ink"),
        (centre(RED), 0.4, PAPER, "missing_ink"),
        (centre(SOLID), 0.3, PAPER, "missing_ink"),
        (centre(SOLID), 6, PAPER, "missing_ink"),
        (centre(SOLID), 11, PAPER, "missing_ink"),
    ],
)
def test_a_spot_is_one_defect_with_its_place_and_size(artwork, place, size_mm, reflectance, kind):
    sheet, scanner = sheet_of(artwork, colour=True), Scanner(quarter_turns=1)
    paint(sheet, *place, size_mm, size_mm, reflectance)
    record = inspected(sheet, artwork, scanner)
    assert (kinds(record), record.judgement.verdict) == ([kind], "fail")
    (defect,) = record.defects
    assert centre(defect.roi_mm) == pytest.approx(scanner.place(*place), abs=0.15)
    assert math.sqrt(4 / math.pi * defect.area_mm2) == pytest.approx(size_mm, abs=0.12, rel=0.05)


def test_a_void_that_takes_most_of_its_solid_is_the_worst_defect(artwork, sheet):
    paint(sheet, *centre(SOLID), 14, 14, PAPER)
    worst = inspected(sheet, artwork).defects[0]
    assert (worst.kind, worst.area_mm2) == ("missing_ink", pytest.approx(math.pi * 49, rel=0.05))


@pytest.mark.parametrize(
    ("box", "reflectance", "kind"),
    [
        ((30, RULE_Y_MM, 0.3, 1), PAPER, "missing_ink"),
        ((9, 27, 9.5, 4), PAPER, "missing_ink"),
        ((35, 46, 25, 6), 0.5, "extra_ink"),
        ((30, 30, 0.3, 60), INK, "streak"),
        ((13, 30, 0.4, 60), PAPER, "streak"),
    ],
    ids=["gap in a rule", "missing word", "smear", "black streak", "white streak"],
)
def test_what_anyone_would_reject_is_one_defect(artwork, sheet, box, reflectance, kind):
    paint(sheet, *box, reflectance, is_round=False)
    record = inspected(sheet, artwork)
    assert (kinds(record), record.judgement.verdict) == ([kind], "fail")


@pytest.mark.parametrize("box", [(35, 30, 0.5, 60), (35, 47, 70, 2)])
def test_a_streak_of_three_lightness_units_is_found(artwork, sheet, box):
    cover = np.zeros_like(sheet)
    paint(cover, *box, 1, is_round=False)
    press.shade(sheet, cover[..., 0], 3)
    assert kinds(inspected(sheet, artwork)) == ["streak"]


def test_a_ghost_of_three_lightness_units_is_found_where_it_lies(artwork, sheet):
    top, bottom, shift = (round(mm * press.PER_MM) for mm in (24, 36, 19))
    cover = np.zeros(sheet.shape[:2], np.float32)
    cover[top + shift : bottom + shift] = 1 - sheet[top:bottom, :, 0] / PAPER
    press.shade(sheet, cover, 3)
    (defect,) = inspected(sheet, artwork).defects
    assert (defect.kind, centre(defect.roi_mm)[1]) == ("ghost", pytest.approx(49, abs=1.5))


@pytest.mark.parametrize(("has_streak", "expected"), [(False, []), (True, ["streak"])])
def test_a_rules_ghost_is_no_streak_but_a_streak_through_the_ghost_is(
    artwork, sheet, has_streak, expected
):
    top, bottom, shift = (round(mm * press.PER_MM) for mm in (24, 39, 17))
    cover = np.zeros_like(sheet)
    cover[top + shift : bottom + shift] = 1 - sheet[top:bottom] / PAPER
    if has_streak:
        paint(cover, 35, 47.2, 56, 0.6, 1, is_round=False)
    press.shade(sheet, cover[..., 0], 3)
    assert sorted(kinds(inspected(sheet, artwork))) == ["ghost", *expected]


@pytest.mark.parametrize(
    "change",
    [
        {"tint": 0},
        {"tint": 1},
        {"colour": (0, 0, 0, 0)},
        {"colour": (0, 0, 1, 0)},
        {"colour": (0, 0, 0, 0.6)},
    ],
    ids=str,
)
def test_the_only_field_of_its_tone_is_not_learnt_when_it_is_wrong(artwork, tmp_path, change):
    record = inspected(sheet_of(write_pdf(tmp_path / "wrong.pdf", [change]), colour=True), artwork)
    assert (record.reference.matched, record.judgement.verdict) == (True, "fail")
    field = TINT if "tint" in change else RED
    assert centre(record.defects[0].roi_mm) == pytest.approx(centre(field), abs=1)


def test_a_sheet_that_is_pale_all_over_fails(artwork, sheet):
    record = inspected(PAPER - 0.65 * (PAPER - sheet), artwork)
    assert (record.reference.matched, record.judgement.verdict) == (True, "fail")


def test_a_variable_zone_is_measured_but_not_compared(artwork, tmp_path):
    sheet = sheet_of(write_pdf(tmp_path / "later.pdf", [{"date": "1899-12-24"}]))
    zone = ",".join(map(str, DATE))
    without, record = (inspected(sheet, artwork, variable_zones=each) for each in ([], [zone]))
    assert (without.judgement.verdict, record.judgement.verdict) == ("fail", "pass")
    glyphs = [s for s in record.attributes["character_void"].samples if s.kind == "character"]
    assert sum(s.roi_mm[0] > DATE[0] and s.roi_mm[1] > DATE[1] for s in glyphs) >= 8
    assert max(each.value for each in glyphs) == 0
    lost_mm2 = without.coverage.inspected_mm2 - record.coverage.inspected_mm2
    assert lost_mm2 == pytest.approx(DATE[2] * DATE[3], rel=0.05)


def test_half_a_sheet_is_inspected_but_is_no_plain_pass(artwork, sheet):
    from printgauge.records.measure import measure_pixels

    record = measure_pixels(Scanner().scan(sheet)[:, :1000], spi=600, reference=artwork)
    assert (record.defects, record.judgement.verdict) == ([], "pass_with_doubts")
    assert [each.code for each in record.judgement.doubts] == ["partly_scanned"]
    assert record.coverage.sheet_mm2 == pytest.approx(70 * 60, rel=0.02)
    assert record.coverage.inspected_mm2 < 1000 / press.PER_MM * 60


_LIMITS = (
    [],
    [DefectLimit(max_count=1)],
    [DefectLimit(kind="extra_ink", max_size_mm=2.0)],
    [DefectLimit(kind="missing_ink", min_size_mm=0.5)],
)


@settings(max_examples=7)
@given(
    place=st.sampled_from([OPEN_PAPER, centre(SOLID), centre(TINT), (20, 27), (30, RULE_Y_MM)]),
    size_mm=st.sampled_from([0.15, 0.4, 1.2, 4, 12]),
    stretch=st.sampled_from([1, 1, 3, 30]),
    strength=st.sampled_from([0.1, 0.3, 0.6]),
    reflectance=st.sampled_from([INK, PAPER]),
    growth_and_strength=st.sampled_from([(2, None), (1, 1), (8, 1)]),
)
def test_enlarging_or_darkening_a_defect_never_improves_the_verdict(
    artwork, place, size_mm, stretch, strength, reflectance, growth_and_strength
):
    clean = sheet_of(artwork)

    def ranks(size_mm, strength):
        spoilt = clean.copy()
        paint(spoilt, *place, size_mm, size_mm * stretch, reflectance)
        sheet = cv2.addWeighted(clean, 1 - strength, spoilt, strength, 0).reshape(clean.shape)
        record = inspected(sheet, artwork, Scanner(spi=300))
        return np.array([WORST_FIRST.index(judge(record, [], each).verdict) for each in _LIMITS])

    growth, stronger = growth_and_strength
    assert (ranks(growth * size_mm, stronger or strength) <= ranks(size_mm, strength)).all()
