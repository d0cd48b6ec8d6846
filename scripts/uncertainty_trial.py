"""Prints the figures of docs/methods/uncertainty.md.

`coverage` calibrates simulated scanners with an IT8, the light sheet and a blade, lays one sheet
on each, and compares every attribute's error with its U. `sensitivities` and `laying` measure what
the tables in calibration/budget.py hold, on an ideal scanner.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from printgauge.attributes.catalogue import ATTRIBUTES  # noqa: E402
from printgauge.attributes.sampling.options import Options  # noqa: E402
from printgauge.calibration.measurements.objects import measure_objects  # noqa: E402
from printgauge.calibration.parts.sharpness import check_sharpness  # noqa: E402
from printgauge.calibration.parts.size import check_size  # noqa: E402
from printgauge.charts.bought.it8 import it8_sheet  # noqa: E402
from printgauge.charts.bought.maker_file import read_maker_file  # noqa: E402
from printgauge.charts.layout import Layout, Region, bounding, corners  # noqa: E402
from printgauge.charts.light.drawing import light_sheet  # noqa: E402
from printgauge.charts.light.layout import SPAN_MM  # noqa: E402
from printgauge.charts.loading import load_chart  # noqa: E402
from printgauge.charts.registration import Registration  # noqa: E402
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Flatbed, Placement  # noqa: E402
from printgauge.drivers.simulator.lighting import Lighting  # noqa: E402
from printgauge.drivers.simulator.pages import bands, waves  # noqa: E402
from printgauge.drivers.simulator.targets import blade_sheet  # noqa: E402
from printgauge.imaging.artwork import PAPER, Disc, Patch, Rule, Sheet  # noqa: E402
from printgauge.imaging.geometry import Rect  # noqa: E402
from printgauge.imaging.mtf import ScannerMtf  # noqa: E402
from printgauge.imaging.oecf import Oecf  # noqa: E402
from support import optics, real_lab  # noqa: E402

IT8_FILE = ROOT.parent / "shared" / "data" / "it8" / "R031126.it8"
INK = 0.03
MARGIN_MM = 3  # with the sheet's own, the 5 mm that any printed page has
IDEAL = Flatbed(noise=0, lid=PAPER, shadow=0)


def discs(left_mm, top_mm, columns, rows, step_mm, reflectance):
    return [
        Disc(left_mm + step_mm * x, top_mm + step_mm * y, 150 + 25 * ((x + 2 * y) % 5), reflectance)
        for x in range(columns)
        for y in range(rows)
    ]


def layout(*regions):
    named = [
        Region(name=f"{kind} {i}", kind=kind, rect_mm=rect)
        for i, (kind, rect) in enumerate(regions)
    ]
    return Layout.model_construct(name="trial", regions=tuple(named))


# Each sheet, with its objects and the resolution that it is scanned at.
SHEETS = (
    (
        Sheet(
            68,
            35,
            [
                Patch(Rect(2, 2, 29, 29), waves(0.35, 0.02, (0.1, 1.4))),
                Patch(Rect(33, 2, 15.5, 15.5), INK),
                *discs(36.7, 5.7, 5, 5, 2, PAPER),
                *discs(54, 5.7, 5, 5, 2, INK),
                Rule(41, 22, 15, 250, 0, INK, ragged_um=8),
                Rule(41, 30, 15, 450, 0, INK),
                *discs(36, 30, 8, 1, 1.4, PAPER),
                Rule(58, 22, 15, 450, 0, INK),
                *discs(53, 22.5, 8, 1, 1.4, INK),
                Patch(Rect(50.5, 29.3, 15, 1.4), 0.72),
                Rule(58, 30, 15, 450, 0, INK),
            ],
        ),
        layout(
            *((kind, (2, 2, 29, 29)) for kind in ("patch", "mottle")),
            ("graininess", (9, 9, 15, 15)),
            *((kind, (33, 2, 15.5, 15.5)) for kind in ("patch", "voids")),
            *((kind, (50.2, 2, 15.5, 15.5)) for kind in ("marks", "background")),
            ("line", (35, 20.7, 12, 2.6)),
            ("line_voids", (35, 27.4, 12, 5.2)),
            ("line_marks", (52, 19.4, 12, 5.2)),
            ("line_haze", (52, 27.4, 12, 5.2)),
        ),
        1200,
    ),
    (
        Sheet(165, 120, [Patch(Rect(2, 2, 161, 116), bands(0.35, 0.008, 9, upright=True))]),
        layout(("banding", (2, 2, 161, 116))),
        200,
    ),
)


def scans_of(flatbed, random=None):
    """Each sheet's scan and registration. With no generator they lie square in the corner."""
    for sheet, objects, spi in SHEETS:
        size = np.array([sheet.width_mm, sheet.height_mm])
        angle_deg, centre = 0, size / 2
        if random:
            angle_deg = 90 * random.integers(4) + random.uniform(-2, 2)
            centre = random.uniform(size.max() / 2 + 7, np.array([216, 297]) - size.max() / 2 - 7)
        cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
        turn = np.array([[cos, sin], [-sin, cos]])
        area = bounding((corners(Rect(0, 0, *size)) - size / 2) @ turn.T + centre).grown(MARGIN_MM)
        placement = Placement(*(centre - size / 2), angle_deg)
        scan = real_lab.scan_glass(
            flatbed, sheet, spi, placement, area, count=9, bits=8 if flatbed.noise else 16
        )
        matrix = np.c_[turn, centre - turn @ size / 2 - area[:2]] * np.c_[list(flatbed.scale)]
        yield scan, Registration(objects, matrix, scan.size_mm, {})


def measured(scans, options):
    found = (each for scan, where in scans for each in measure_objects(scan, where, options)[0])
    return {(each.attribute, each.object): each.value for each in found}


def ideal_options(blur_um=20.0):
    frequency = np.linspace(0, 23.6, 120)
    return Options(
        Oecf.srgb(), ScannerMtf("ideal", frequency, *[optics.gaussian_mtf(frequency, blur_um)] * 4)
    )


def sensitivities(_):
    scans, exact = list(scans_of(IDEAL)), ideal_options()
    true, table = measured(scans, exact), exact.oecf.table
    changes = {
        "+0.02 D": replace(exact, oecf=Oecf("", table * 10**-0.02)),
        "D × 1.02": replace(exact, oecf=Oecf("", table**1.02)),
        "σ × 1.1": ideal_options(22),
        "no MTF": replace(exact, mtf=None),
    }
    results = {name: measured(scans, options) for name, options in changes.items()}
    results["a scanner of σ × 1.25, known"] = measured(
        scans_of(replace(IDEAL, blur_um=(25, 25))), ideal_options(25)
    )
    for key, value in true.items():
        moves = (f"{name}: {each[key] - value:+.3g}" for name, each in results.items())
        print(f"{key[0]} {value:.4g}", *moves, sep="; ")


def laying(_):
    true = measured(scans_of(IDEAL), ideal_options())
    noisy = replace(IDEAL, noise=REAL_FLATBED.noise)
    runs = [
        measured(scans_of(replace(noisy, seed=n), np.random.default_rng(1000 + n)), ideal_options())
        for n in range(10)
    ]
    for key, value in true.items():
        errors = np.array([each[key] - value for each in runs])
        print(f"{key[0]} {value:.4g}: r.m.s. {np.sqrt(np.mean(errors**2)):.2g}")


def any_scanner(random, seed):
    between = random.uniform
    lighting = Lighting(
        between(0.08, 0.25),
        tuple(between(12, 26, 2)),
        random.choice(["cone", "ring"]),
        between(0, 0.05),
        tuple(between(-0.03, 0.03, 2)),
    )
    return replace(
        REAL_FLATBED,
        gamma=between(1.5, 2.4),
        contrast=between(0, 0.15),
        flare=between(0, 0.004),
        lighting=lighting,
        blur_um=tuple(between(14, 24, 2)),
        blur_at_sides=between(0, 0.15),
        noise=between(0.002, 0.006),
        scale=tuple(between(0.998, 1.002, 2)),
        seed=seed,
    )


def calibrated(flatbed, random):
    """The IT8 differs from its batch, and both the maker's instrument and the rule err."""
    copy, offset, share = (
        random.normal(),
        random.uniform(-0.005, 0.005),
        random.uniform(-0.01, 0.01),
    )
    it8 = it8_sheet(
        {
            name: patch.reflectance ** (1 + share) * 10 ** (copy * patch.scatter_density + offset)
            for name, patch in read_maker_file(IT8_FILE).patches.items()
        }
    )
    place = Placement(
        random.uniform(10, 28),
        random.uniform(35, 135),
        90 * random.integers(4) + random.uniform(-3, 3),
    )
    chart = load_chart("it8", IT8_FILE)
    new = chart.reference.model_copy(update={"made_on": None})  # a simulated one does not fade
    made = real_lab.with_tone(flatbed, replace(chart, reference=new), it8, place)
    made = made.changed(spi=(1200, 1200))  # the simulator's noise is the same at any resolution
    made = real_lab.with_light(flatbed, made, flatbed.seed)
    area = Rect(*random.uniform((0, 0), (176, 263)), 40, 34)
    blade = real_lab.scan_glass(flatbed, blade_sheet(), 1200, Placement(*area[:2]), area)
    made = check_sharpness([blade], made).calibration
    sheet = real_lab.scan_glass(flatbed, light_sheet(), 100, Placement(3, 0))
    return check_size([sheet], made, tuple(SPAN_MM + random.uniform(-0.3, 0.3, 2))).calibration


def coverage(seeds):
    from printgauge.calibration.budget import budget_of, standard

    true, rows = measured(scans_of(IDEAL), ideal_options()), defaultdict(list)
    for seed in seeds:
        random = np.random.default_rng(seed)
        flatbed = any_scanner(random, seed)
        calibration = calibrated(flatbed, random)
        terms = budget_of(calibration, {}, {}, is_placed=True).terms
        later = replace(flatbed, lamp=random.normal(1, 0.002))
        for key, value in measured(
            scans_of(later, random), calibration.applied_to(Options())
        ).items():
            rows[key].append((value - true[key], 2 * standard(terms[key[0]], value)))
        print(f"scanner {seed}", file=sys.stderr, flush=True)
    print("| Attribute | True value | Within U | Median U | Error, 95th percentile | Mean error |")
    for key in sorted(rows, key=lambda key: list(ATTRIBUTES).index(key[0])):
        errors, expanded = np.transpose(rows[key])
        within = f"{np.sum(np.abs(errors) <= expanded)} of {len(errors)}"
        figures = (np.median(expanded), np.percentile(np.abs(errors), 95), errors.mean())
        print(
            f"| {ATTRIBUTES[key[0]].title} | {true[key]:.3g} | {within} |",
            *(f"{f:.2g} |" for f in figures),
        )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (coverage, sensitivities, laying)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts, nargs="?", default="coverage")
    parser.add_argument("--seeds", nargs=2, type=int, default=(200, 240), metavar=("FROM", "TO"))
    arguments = parser.parse_args()
    parts[arguments.part](range(*arguments.seeds))
