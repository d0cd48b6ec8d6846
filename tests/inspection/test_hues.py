"""Which printed colours are believed to be a working printer's rendering of the artwork."""

import numpy as np
import pytest

from printgauge.imaging.oecf import Oecf
from printgauge.inspection.comparing.hues import has_its_hue
from support import press
from support.artwork import drawn_pdf, inspected, kinds, sheet_of

CYAN, MAGENTA, YELLOW = range(3)


def columns_of(file, first):
    rows = file.read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0].strip().splitlines()
    return np.array([row.split()[first : first + 3] for row in rows], float)


@pytest.mark.parametrize(
    ("meant", "printed"),
    [((1, 0, 0), (1, 0.5, 0)), ((0.5, 0, 0.5), (0.55, 0, 0.15)), ((0, 0, 1), (0.6, 0, 0.8))],
)
def test_a_field_of_the_next_hue_fails(tmp_path, meant, printed):
    good, bad = (
        drawn_pdf(tmp_path / f"{ink}.pdf", lambda box, _, ink=ink: box(9, 20, 30, 12, ink))
        for ink in (meant, printed)
    )
    assert inspected(sheet_of(bad, colour=True), good).judgement.verdict == "fail"


def test_every_colour_of_a_real_inkjets_chart_is_believed_as_a_real_scanner_saw_it(shared_data):
    codes = columns_of(shared_data / "spectra" / "Pro1000_CG_Chart_522_Patches_M2.txt", 2)
    scanned = columns_of(shared_data / "spectra" / "scanner_i1pro2.txt", 1)
    seen = np.interp(scanned, np.arange(256), Oecf.srgb().lookup(8)[1])
    believed = has_its_hue(seen / seen[codes.sum(axis=1).argmax()], codes)
    assert (len(codes), codes[~believed].tolist()) == (522, [])


@pytest.mark.parametrize(
    ("colour", "lost"),
    [((0, 0, 153), MAGENTA), ((0, 255, 0), CYAN), ((0, 230, 153), YELLOW), ((0, 0, 255), CYAN)],
)
def test_a_pages_only_colour_passes_but_not_without_one_of_its_inks(tmp_path, colour, lost):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(9, 20, 30, 20, np.divide(colour, 255)))
    assert inspected(sheet_of(file, colour=True, spread_um=8), file).defects == []
    planes = press.rip(file, colour=True)
    planes[lost][round(15 * press.PER_MM) :] = False
    assert len(kinds(inspected(press.printed(planes, 8), file))) == 1


@pytest.mark.parametrize("colour", [(0.5, 0.35, 0.25), (0.12, 0.2, 0.38), (1, 0.78, 0.8)])
def test_a_muted_colour_that_was_printed_in_black_fails(tmp_path, colour):
    file = drawn_pdf(tmp_path / "a.pdf", lambda box, _: box(9, 20, 30, 12, colour))
    assert inspected(sheet_of(file).repeat(3, axis=2), file).judgement.verdict == "fail"
