import ast
from pathlib import Path

import numpy as np
import pytest

from printgauge.drivers.simulator import flatbed
from printgauge.drivers.simulator.flatbed import Flatbed, Placement, scatter_dust
from printgauge.imaging.artwork import INK, PAPER, Disc, Halftone, Patch, Rule, Sheet
from printgauge.imaging.geometry import Rect
from support import optics
from support.pages import centres_mm

IDEAL = {"gamma": 1.0, "noise": 0.0, "lid": PAPER, "shadow": 0.0}


def light(sheet, spi=1200, scanner=(), **options):
    return Flatbed(**{**IDEAL, **dict(scanner)}).scan(sheet, spi, bits=16, **options).pixels / 65535


@pytest.mark.parametrize("angle_deg", [0, 33, 90])
def test_a_line_is_blurred_as_the_closed_form_says(angle_deg):
    x, y = centres_mm(4, 4)
    offset_mm = (x - 2) * np.sin(np.radians(angle_deg)) + (y - 2) * np.cos(np.radians(angle_deg))
    scanned = light(Sheet(4, 4, [Rule(2, 2, 9, 300, angle_deg)]))
    assert np.abs(scanned - optics.blurred_line(1000 * offset_mm, 300)).max() < 0.004


@pytest.mark.parametrize("area", [0.05, 0.3, 0.8])
@pytest.mark.parametrize("spi", [150, 1200])
def test_a_halftone_covers_its_area(area, spi):
    scanned = light(Sheet(6, 6, [Halftone(Rect(-1, -1, 8, 8), area)]), spi)
    assert scanned.mean() == pytest.approx(area * INK + (1 - area) * PAPER, abs=0.003)


def test_a_disc_has_its_area_and_skew_turns_it_anticlockwise():
    scanned = light(Sheet(10, 10, [Disc(8, 5, 200)]), placement=Placement(angle_deg=10))
    cover, (x, y) = (PAPER - scanned) / (PAPER - INK), centres_mm(10, 10)
    cover[cover < 1e-4] = 0
    assert cover.sum() * (25400 / 1200) ** 2 == pytest.approx(np.pi * 100**2, rel=0.01)
    place = [np.average(each, weights=cover) for each in (x, y)]
    assert place == pytest.approx(
        [5 + 3 * np.cos(np.radians(10)), 5 - 3 * np.sin(np.radians(10))], abs=0.001
    )


def test_tone_curve_noise_and_lamp():
    grey = Sheet(8, 8, [Patch(Rect(-1, -1, 10, 10), 0.25)])
    assert light(grey, 300, {"gamma": 2.0}).mean() == pytest.approx(0.5, abs=1e-4)
    assert light(grey, 600, {"noise": 0.01}).std() == pytest.approx(0.01 * 0.26**0.5, rel=0.03)
    assert light(grey, 300, {"lamp_drift": -0.01}, count=3).mean() == pytest.approx(
        0.25 * 0.99**3, abs=1e-4
    )
    assert light(grey, 300, {"lamp_drift_per_m": 10})[-1].mean() == pytest.approx(
        0.25 * 1.08, abs=1e-3
    )


def test_dust_stays_on_the_glass_when_the_sheet_moves():
    scanner = {"dust": scatter_dust(5, Rect(2, 2, 4, 4))}
    first, moved = (
        light(Sheet(8, 8), 600, scanner, placement=Placement(x, 0, 3 * x)) for x in (0, 1)
    )
    assert first.min() < 0.6
    assert first == pytest.approx(moved, abs=1e-4)


def test_the_simulator_never_imports_what_measures():
    for name in ("flatbed.py", "lighting.py", "pages.py"):
        tree = ast.parse((Path(flatbed.__file__).parent / name).read_text())
        relative = [n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.level]
        assert relative
        assert {module.split(".")[0] for module in relative} - {"lighting"} == {"imaging"}
