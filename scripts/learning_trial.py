"""Prints the figures of docs/methods/learning.md.

Simulated presses print small sheets, which a calibrated flatbed scans at random places. Limits are
learnt from many draws of five good sheets, and judge the other good sheets and the faulty ones.
"""

import argparse
import statistics
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from printgauge.attributes.sampling.options import Options  # noqa: E402
from printgauge.calibration.budget import budget_of, standard  # noqa: E402
from printgauge.calibration.parts.sharpness import check_sharpness  # noqa: E402
from printgauge.charts.loading import load_chart  # noqa: E402
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Placement  # noqa: E402
from printgauge.drivers.simulator.pages import paragraph, specks, waves  # noqa: E402
from printgauge.drivers.simulator.targets import blade_sheet  # noqa: E402
from printgauge.imaging.artwork import PAPER, Halftone, Patch, Rule, Sheet, paint  # noqa: E402
from printgauge.imaging.geometry import Rect  # noqa: E402
from printgauge.records.criteria import Criteria  # noqa: E402
from printgauge.records.judging import judge  # noqa: E402
from printgauge.records.learning import GoodSheet, Subject, learn_limits  # noqa: E402
from printgauge.records.measure import candidates_from, measure_scan  # noqa: E402
from printgauge.records.page import PageRecord, UncertaintyQuoted  # noqa: E402
from support import real_lab  # noqa: E402

SPI, SIZE_MM = 600, (68, 44)
TINT, SOLID, TYPE = Rect(3, 3, 28, 28), Rect(33, 3, 15, 15), Rect(3, 34, 60, 8)
RULES = ((22, 200), (28, 350))  # y in mm, and width in µm
PRESSES = {"steady": 1, "loose": 2}  # times the standard deviations in `printed`
FAULTS = {
    "0.1 D lost": ({"lost_density": 0.1}, Subject("large_area_darkness", "solid-1")),
    "20 µm growth": ({"growth_um": 20}, Subject("line_width", "rule-1")),
    "graininess doubled": ({"grain": 2}, Subject("graininess", "tint-1")),
}
DRAWS = 100


def design(tint, ink, rule):
    words = [replace(each, reflectance=ink()) for each in paragraph(TYPE, 9)]
    return [tint, Patch(SOLID, ink()), *(rule(y_mm, um) for y_mm, um in RULES), *words]


def write_artwork(path):
    mm = 25.4 / SPI
    canvas = np.ones([round(side / mm) for side in SIZE_MM[::-1]], np.float32)
    elements = design(Patch(TINT, 0.6), lambda: 0, lambda y, um: Rule(48, y, 28, um, 0, 0))
    paint(canvas, elements, np.array([[mm, 0, mm / 2], [0, mm, mm / 2]]))
    Image.fromarray(np.rint(255 * canvas).astype(np.uint8)).save(path, dpi=(SPI, SPI))
    return path


def printed(random, spread, lost_density=0, growth_um=0, grain=1):
    """Each sheet has its own ink, spread, textures, paper and specks; each object varies again."""

    def off(sigma):
        return random.normal(0, sigma * spread)

    density, wider_um = 1.5 - lost_density + off(0.01), growth_um + off(2)
    area, seeds = 0.4 + off(0.005), random.integers(2**31, size=3).tolist()
    fine = waves(0, 0.02 * grain * np.exp(off(0.05)), (0.4, 1.4), seeds[0])
    coarse = waves(area, 0.008 * np.exp(off(0.05)), (0.05, 0.35), seeds[1])

    def ink():
        return 10 ** -(density + off(0.004))

    def rule(y_mm, width_um):
        width_um += wider_um + off(1)
        return Rule(48, y_mm, 28, width_um, 0, ink(), 5 * np.exp(off(0.08)))

    tint = Halftone(TINT, lambda x, y: fine(x, y) + coarse(x, y), reflectance=ink())
    dirt = specks(Rect(0, 0, *SIZE_MM), random.poisson(2), 120, seed=seeds[2])
    return Sheet(*SIZE_MM, design(tint, ink, rule) + dirt, PAPER + off(0.002))


class Bench:
    """One flatbed, calibrated with an IT8, the light sheet and a blade."""

    def __init__(self, seed, folder):
        self.flatbed = flatbed = replace(REAL_FLATBED, seed=seed)
        chart = load_chart("it8", real_lab.write_it8_file(folder / "made-up.it8"))
        made = real_lab.with_tone(flatbed, chart, real_lab.made_up_it8(), Placement(20, 60))
        made = real_lab.with_light(flatbed, made.changed(spi=(SPI, SPI)), seed)
        area = Rect(80, 100, 40, 34)
        blade = real_lab.scan_glass(flatbed, blade_sheet(), SPI, Placement(*area[:2]), area)
        calibration = check_sharpness([blade], made).calibration
        self.options = calibration.applied_to(Options())
        self.terms = budget_of(calibration, {}, {}, is_placed=True).terms
        self.candidates = candidates_from(write_artwork(folder / "job.png"), None, "artwork", ())

    def record(self, sheet, random):
        corner = random.uniform((5, 5), (140, 240))
        scan = real_lab.scan_glass(
            replace(self.flatbed, lamp=random.normal(1, 0.002)),
            sheet,
            SPI,
            Placement(*corner, random.uniform(-1.5, 1.5)),
            Rect(*corner, *SIZE_MM).grown(2),
            count=int(random.integers(2**31)),
        )
        record = measure_scan(scan, self.options, name="p", sha256="", candidates=self.candidates)
        record.calibration.id, record.calibration.state = "first", "valid"
        record.uncertainty = UncertaintyQuoted(
            check_id="",
            checked_at=record.measured_at,
            standard={
                k: standard(t, record.attributes[k].mean or 0) for k, t in self.terms.items()
            },
            degrees_of_freedom={},
            covers="",
            excludes="",
            terms=self.terms,
        )
        return record


def records_of(bench, seed, press, sort, count, kept):
    """Measuring takes nearly all the time, so the records can be kept in a folder."""
    changes, found = FAULTS[sort][0] if sort in FAULTS else {}, []
    for number in range(count):
        file = kept / f"{seed}-{press}-{sort}-{number}.json"
        if not file.exists():
            key = [seed, PRESSES[press], ["good", *FAULTS].index(sort), number]
            random = np.random.default_rng(key)
            record = bench.record(printed(random, PRESSES[press], **changes), random)
            file.write_text(record.model_dump_json(), "utf-8")
        found.append(PageRecord.model_validate_json(file.read_bytes()))
    return found


def recalibrated(record):
    """The same values, as if under a later calibration: so the whole of U counts."""
    calibration = record.calibration.model_copy(update={"id": "later"})
    return record.model_copy(update={"calibration": calibration})


def report(press, good, faulty, taught_by, random):
    sheets = [GoodSheet.of(each, Criteria(), "") for each in good]
    counts, shares, missed = Counter(), [], Counter()
    for _ in range(DRAWS):
        order = random.permutation(len(good))
        lesson = learn_limits([sheets[i] for i in order[:taught_by]])
        criteria, others = Criteria(limits=lesson.limits), [good[i] for i in order[taught_by:]]
        judged = [judge(each, (), criteria=criteria) for each in others]
        shares.append(statistics.fmean(each.verdict.startswith("pass") for each in judged))
        missed.update(
            (each.text.partition(":")[0], each.verdict)
            for judgement in judged
            for each in (*judgement.limits, *judgement.defect_limits)
            if each.verdict != "pass"
        )
        later = judge(recalibrated(others[0]), (), criteria=criteria).verdict
        counts["later"] += later.startswith("pass")
        counts["warned"] += any("too wide" in each for each in lesson.warnings)
        counts["limits"] += len(lesson.limits)
        for sort, records in faulty.items():
            for each in records:  # by the limits alone, whatever defects it has
                verdicts = {e.verdict for e in judge(each, (), criteria=criteria).limits}
                counts[sort] += ("fail" in verdicts) / len(records)
                counts[sort, "passed"] += (verdicts == {"pass"}) / len(records)
    cells = [
        f"{statistics.fmean(shares):.1%}",
        f"{sum(each >= 0.95 for each in shares)} of {DRAWS}",
        *(f"{counts[s] / DRAWS:.1%} ({counts[s, 'passed'] / DRAWS:.1%})" for s in FAULTS),
        f"{counts['warned']} of {DRAWS}",
        f"{counts['later'] / DRAWS:.0%}",
    ]
    print(f"| {press} | {taught_by} | {' | '.join(cells)} |", flush=True)
    print(f"  {counts['limits'] / DRAWS:.0f} limits; {missed.most_common(4)}", file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=500)
    parser.add_argument("--good", type=int, default=80, help="sheets of each press")
    parser.add_argument("--faulty", type=int, default=20, help="sheets of each fault and press")
    parser.add_argument("--keep", type=Path, help="a folder for the records, to judge them again")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench, kept = Bench(given.seed, Path(folder)), given.keep or Path(folder)
        kept.mkdir(parents=True, exist_ok=True)
        faults = " | ".join(f"{each}: fail (pass)" for each in FAULTS)
        print(f"| Press | Sheets | Good pass | Draws at 95 % | {faults} | Warned | Whole U |")
        for press in PRESSES:
            good = records_of(bench, given.seed, press, "good", given.good, kept)
            faulty = {
                s: records_of(bench, given.seed, press, s, given.faulty, kept) for s in FAULTS
            }
            for sort, (_, subject) in FAULTS.items():
                before, after = (
                    [GoodSheet.of(each, Criteria(), "").means[subject] for each in records]
                    for records in (good, faulty[sort])
                )
                figures = f"{np.mean(before):.4g}, s {np.std(before, ddof=1):.2g}"
                print(f"  {subject}: {figures}; faulty {np.mean(after):.4g}", file=sys.stderr)
            for taught_by in (each for each in (5, 20) if each < given.good):
                report(press, good, faulty, taught_by, np.random.default_rng(given.seed))


if __name__ == "__main__":
    main()
