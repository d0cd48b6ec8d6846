"""What a working printer does to artwork passes, and a defect in the same place is still found."""

import cv2
import numpy as np
import pypdfium2
import pytest
from reportlab.lib.colors import black, white
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from printgauge.imaging.geometry import Pitch
from printgauge.inspection.comparing.glyph_shifts import glyph_shifts
from printgauge.inspection.comparing.inks import colour_numbers, learn_inks
from printgauge.inspection.references.pdf import PdfRenderer
from support import press
from support.artwork import (
    HEIGHT_MM,
    PROSE,
    WIDTH_MM,
    centre,
    drawn_pdf,
    inspected,
    kinds,
    sheet_of,
    write_pdf,
)
from support.press import PAPER, PER_MM, Scanner, paint

INK = 0.03


def test_three_gaps_in_a_thin_rule_are_no_streak(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(5, 30, 60, 0.13))
    sheet = sheet_of(file)
    for x_mm, width_mm in ((15, 0.3), (32, 0.5), (42, 3)):
        paint(sheet, x_mm, 30, width_mm, 1, PAPER, is_round=False)
    for skew_deg in (0.7, 1.3):
        assert kinds(inspected(sheet, file, Scanner(skew_deg=skew_deg))) == ["missing_ink"] * 3


def test_a_void_is_found_in_a_font_that_the_file_lacks(tmp_path):
    file = tmp_path / "a.pdf"
    canvas = Canvas(str(file), (WIDTH_MM * mm, HEIGHT_MM * mm))
    canvas.setFont("Helvetica-Bold", 13)
    for y_mm, words in ((45, "Hold the lid shut"), (30, "Fill the tin in full"), (15, "Lift it")):
        canvas.drawString(8 * mm, y_mm * mm, words)
    canvas.save()
    sheet, scanner = sheet_of(file), Scanner()
    assert inspected(sheet, file).defects == []
    depth = cv2.distanceTransform(np.uint8(sheet[..., 0] < 0.3), cv2.DIST_L2, 5)
    place = np.add(cv2.minMaxLoc(depth)[3], 0.5) / PER_MM
    paint(sheet, *place, 0.3, 0.3, PAPER)
    record = inspected(sheet, file, scanner)
    assert (kinds(record), record.judgement.verdict) == (["missing_ink"], "fail")
    assert centre(record.defects[0].roi_mm) == pytest.approx(scanner.place(*place), abs=0.15)


def test_a_void_is_found_in_a_dark_detail_that_toner_spread_has_widened(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(29.885, 30, 0.23, 8, (0.1,) * 3))
    sheet = sheet_of(file, colour=True)
    paint(sheet, 30, 34, 0.4, 8, INK, is_round=False)
    assert inspected(sheet, file).defects == []
    paint(sheet, 30, 30.4, 0.24, 0.24, PAPER)
    assert kinds(inspected(sheet, file)) == ["missing_ink"]


def gradient(box, _):
    """From pale yellow to pink, where the first dots of magenta come in at once."""
    for step, share in enumerate(np.linspace(0, 1, 120)):
        box(5 + step / 2, 15, 0.6, 35, (1, min(1, 1.08 - 0.3 * share), 0.72 + 0.28 * share))


def test_a_gradient_may_print_in_steps_but_not_with_a_blot_or_streak(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", gradient)
    sheet = sheet_of(file, colour=True, spread_um=30)
    assert inspected(sheet, file).defects == []
    for box, step in (((40, 32.5, 1, 35), 8), ((35, 42, 60, 1), 3)):
        spoilt, cover = sheet.copy(), np.zeros_like(sheet)
        paint(cover, *box, 1, is_round=False)
        press.shade(spoilt, cover[..., 0], step)
        paint(spoilt, 22, 30, 0.3, 0.3, INK)
        assert kinds(inspected(spoilt, file)) == ["streak", "extra_ink"]


def test_a_screen_may_thin_a_fine_coloured_stroke_but_no_glyph_may_be_lost(tmp_path):
    def slashes(lost):
        def draw(_, text):
            for row in range(8):
                words = "xvy<>/z4kw" * 3
                text(5 + row / 7, 16 + 5.1 * row, words[: 30 - lost * (row == 3)], (1, 0, 0.6), 9)

        return draw

    good, bad = (drawn_pdf(tmp_path / f"{lost}.pdf", slashes(lost)) for lost in (0, 1))
    assert inspected(sheet_of(good, spread_um=5), good).defects == []
    assert inspected(sheet_of(bad, spread_um=5), good).judgement.verdict == "fail"


@pytest.mark.parametrize(
    ("left", "right", "followed"),
    [(11, 17, 11), (10, 22, 10), (13, 19, 13), (19, 25, 10)],
    ids=["a dot aside", "with a blot beside it", "three dots aside", "far aside"],
)
def test_a_glyph_is_followed_by_a_few_dots_and_never_to_a_blot(left, right, followed):
    known, seen, wanted = np.zeros((3, 40, 40), np.uint8)
    known[10:30, 10:16] = seen[10:30, left:right] = wanted[10:30, followed : followed + 6] = 255
    for shift in glyph_shifts(seen, known, seen > known, Pitch(1 / PER_MM, 1 / PER_MM)):
        shift.apply(known)
    assert np.array_equal(known, wanted)


@pytest.mark.parametrize(("step", "is_learnt"), [(1, True), (10, False)])
def test_a_tone_just_beyond_belief_is_learnt_with_its_neighbour(step, is_learnt):
    """Mid grey is printed ever darker, with the next lighter grey `step` L* darker again."""
    numbers = colour_numbers(np.uint8([[108], [116]])).repeat(10)
    outcomes = []
    for lightness in np.arange(45, 22, -0.5):
        tones = ((np.array([lightness, lightness - step]) + 16) / 116) ** 3
        learnt = learn_inks(numbers, tones.repeat(10)[:, None], 1.0).tones[0, numbers[::10]]
        outcomes.append(np.isclose(learnt, tones, rtol=0.01).tolist())
    assert (outcomes[0][0], outcomes[-1]) == (True, [False, False])
    assert ([True, False] not in outcomes) == is_learnt


def test_a_gap_in_a_coloured_rule_and_a_blot_beside_it_are_found(tmp_path):
    def draw(box, _):
        for y_mm in (30, 30.9):
            box(5, y_mm, 60, 0.25, (0, 0, 1))

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet = sheet_of(file, colour=True)
    paint(sheet, 20, 30.1, 0.3, 0.6, PAPER, is_round=False)
    paint(sheet, 45, 30.58, 0.3, 0.3, INK)
    assert sorted(kinds(inspected(sheet, file))) == ["extra_ink", "missing_ink"]


@pytest.mark.parametrize(
    ("spread_mm", "darkened", "is_learnt"),
    [(0.04, slice(None), True), (0.0, slice(None), False), (0.04, slice(1, 2), False)],
    ids=["all tints and the edges", "the tints alone", "one tint alone"],
)
def test_heavy_dot_gain_is_believed_only_where_the_whole_sheet_shows_it(
    spread_mm, darkened, is_learnt
):
    codes = np.uint8([[204], [172], [156], [228], [188]])
    tones = (codes[:, 0] / 255) ** 2.2
    # Three screens of 150 lines whose dots have each grown by 40 µm.
    cover = np.minimum((np.sqrt(1 - codes[:, 0] / 255) + np.sqrt(np.pi) * 0.04 / 0.17) ** 2, 1)
    tones[darkened] = np.maximum((1 - cover) ** 1.5, 0.04)[darkened]
    numbers = colour_numbers(codes).repeat(10)
    learnt = learn_inks(numbers, tones.repeat(10)[:, None], 1.0, spread_mm).tones[0, numbers[10]]
    assert np.isclose(learnt, tones[1], rtol=0.01) == is_learnt


def test_a_rule_is_not_measured_where_a_tint_joins_it(tmp_path):
    def draw(box, _):
        box(5, 30, 60, 0.8)
        box(35, 30.8, 30, 10, (0.4,) * 3)

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    record = inspected(sheet_of(file), file, Scanner(skew_deg=0))
    widths = [e.value for e in record.attributes["line_width"].samples if e.kind == "rule"]
    assert widths == pytest.approx([840] * len(widths), abs=50) != []
    assert not any(each.value for each in record.attributes["character_void"].samples)


def test_three_blots_in_line_in_a_dark_tint_are_no_streak(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(5, 20, 60, 25, (0.45,) * 3))
    sheet = sheet_of(file)
    for x_mm in (15, 35, 55):
        paint(sheet, x_mm, 32, 0.8, 0.8, INK)
    assert kinds(inspected(sheet, file, Scanner(spi=300))) == ["extra_ink"] * 3


def test_a_sliver_may_print_as_a_line_but_a_blot_beside_it_is_found(tmp_path):
    file = write_pdf(tmp_path / "a.pdf")  # for its font
    canvas = Canvas(str(file), (WIDTH_MM * mm, HEIGHT_MM * mm))
    canvas.setFont("Serif", 10)
    for y_mm in (52, 28, 14):
        canvas.drawString(5 * mm, y_mm * mm, PROSE)
    sliver = canvas.beginPath()
    sliver.moveTo(20 * mm, 20 * mm)
    sliver.lineTo(26 * mm, 25 * mm)
    sliver.lineTo(26 * mm, 25.004 * mm)
    sliver.lineTo(20 * mm, 20.004 * mm)
    canvas.drawPath(sliver, stroke=0, fill=1)
    canvas.save()
    sheet = sheet_of(file)
    assert inspected(sheet, file).defects == []
    paint(sheet, 23, 38.5, 0.3, 0.3, INK)
    assert kinds(inspected(sheet, file)) == ["extra_ink"]


@pytest.mark.parametrize(("shift_mm", "verdict"), [(0.3, "pass"), (2, "fail")])
def test_a_lone_page_number_is_followed_as_far_as_a_sheet_stretches(tmp_path, shift_mm, verdict):
    def draw(_, text):
        for y_mm in (12, 16):
            text(5, y_mm, PROSE)
        text(34, 52, "1")

    file = drawn_pdf(tmp_path / "a.pdf", draw)
    sheet, foot = sheet_of(file), round(40 * PER_MM)
    sheet[foot:] = np.roll(sheet[foot:], round(shift_mm * PER_MM), axis=0)
    assert inspected(sheet, file).judgement.verdict == verdict


def test_a_lone_square_that_printed_too_wide_is_not_bent_to_fit(tmp_path):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(30, 42, 8, 8))
    sheet = sheet_of(file)
    paint(sheet, 38.3, 46, 0.8, 8, INK, is_round=False)
    assert inspected(sheet, file).judgement.verdict == "fail"


@pytest.mark.parametrize("printed", ["print", "print noview"])
def test_a_form_is_expected_as_it_prints_and_not_as_a_viewer_shows_it(tmp_path, printed):
    file = tmp_path / "form.pdf"
    canvas = Canvas(str(file), (WIDTH_MM * mm, HEIGHT_MM * mm))
    for y_mm, flags in ((40, printed), (10, "")):
        box = {"x": 10 * mm, "y": y_mm * mm, "width": 40 * mm, "height": 10 * mm}
        canvas.acroForm.textfield(
            name=str(y_mm), annotationFlags=flags, fillColor=white, borderColor=black, **box
        )
    canvas.showPage()
    canvas.save()
    codes = PdfRenderer(file).render(1, 0.1, None).codes
    assert codes[90:210].min() < 64
    assert codes[120:180, 130:470].min() == 255
    assert codes[300:].min() == 255


@pytest.mark.parametrize(
    ("stops_mm", "verdict"), [([0.2], "pass"), ([], "fail"), ([-0.2, 0.2], "fail"), ([0.6], "fail")]
)
def test_a_full_stop_may_drift_a_little_but_not_be_lost_or_doubled(tmp_path, stops_mm, verdict):
    def with_stops(shifts_mm):
        def draw(_, text):
            for y_mm in (26, 30, 34):
                text(5, y_mm, PROSE if y_mm != 30 else "See the list")
            for each in shifts_mm:
                text(25.5 + each, 30, ".")

        return drawn_pdf(tmp_path / f"{shifts_mm}.pdf", draw)

    assert inspected(sheet_of(with_stops(stops_mm)), with_stops([0])).judgement.verdict == verdict


@pytest.mark.parametrize("reflectance", [INK, 0.5, (0.8, 0.72, 0.05)])
def test_a_blot_outside_a_cropped_page_is_no_plain_pass(tmp_path, reflectance):
    whole, cropped = (
        drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(10, 15, 9, 9)),
        tmp_path / "b.pdf",
    )
    with pypdfium2.PdfDocument(whole) as pdf:
        pdf[0].set_cropbox(0, 30 * mm, WIDTH_MM * mm, HEIGHT_MM * mm)
        pdf.save(cropped)
    sheet = sheet_of(whole, colour=True)
    assert inspected(sheet, cropped).judgement.verdict == "pass"
    paint(sheet, 35, 45, 1, 1, reflectance)
    assert [e.code for e in inspected(sheet, cropped).judgement.doubts] == ["ink_beyond_reference"]
