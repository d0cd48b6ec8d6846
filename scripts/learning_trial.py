"""Prints the figures of docs/methods/learning.md.

Simulated presses print small sheets, which a calibrated flatbed scans at random places. Limits are
learnt from many draws of five good sheets, and judge the other good sheets and the faulty ones,
under the same calibration and under later ones.
"""

import argparse
import itertools
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from printgauge.attributes.sampling.options import Options  # noqa: E402
from printgauge.calibration.budget import budget_of, standard  # noqa: E402
from printgauge.calibration.parts.sharpness import check_sharpness  # noqa: E402
from printgauge.charts.loading import load_chart  # noqa: E402
from printgauge.daemon.checks.learnt_limits import recalibration_of  # noqa: E402
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Placement  # noqa: E402
from printgauge.drivers.simulator.pages import paragraph, specks, waves  # noqa: E402
from printgauge.drivers.simulator.targets import blade_sheet  # noqa: E402
from printgauge.imaging.artwork import PAPER, Halftone, Patch, Rule, Sheet, paint  # noqa: E402
from printgauge.imaging.geometry import Rect  # noqa: E402
from printgauge.records.criteria import Criteria  # noqa: E402
from printgauge.records.judging import across_calibrations, judge  # noqa: E402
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
DRAWS, LATER_CALIBRATIONS = 100, 10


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
    """One flatbed, calibrated with an IT8, the light sheet and a blade.

    For each `later` calibration its lamp and optics have aged, the IT8 and the blade lie at other
    places, and the light sheet is a new print.
    """

    def __init__(self, seed, folder, later=0):
        flatbed, it8_at, area = replace(REAL_FLATBED, seed=seed), (20, 60), Rect(80, 100, 40, 34)
        if later:
            random = np.random.default_rng([seed, later])
            blur_um = tuple(um * random.uniform(1, 1.1) for um in flatbed.blur_um)
            aged = {"lamp": random.uniform(0.92, 1), "blur_um": blur_um}
            seed, it8_at = seed + later, random.uniform((2, 2), (35, 165))
            flatbed = replace(flatbed, seed=seed, **aged)
            area = Rect(*random.uniform((30, 30), (145, 230)), 40, 34)
        self.flatbed = flatbed
        chart = load_chart("it8", real_lab.write_it8_file(folder / "made-up.it8"))
        lit = self.flickering(random) if later else flatbed
        made = real_lab.with_tone(lit, chart, real_lab.made_up_it8(), Placement(*it8_at))
        made = real_lab.with_light(flatbed, made.changed(spi=(SPI, SPI)), seed)
        blade = real_lab.scan_glass(flatbed, blade_sheet(), SPI, Placement(*area[:2]), area)
        calibration = check_sharpness([blade], made).calibration
        self.name, self.options = f"calibration {later}", calibration.applied_to(Options())
        self.terms = budget_of(calibration, {}, {}, is_placed=True).terms
        self.recalibration = recalibration_of(calibration, "scanner")
        self.candidates = candidates_from(write_artwork(folder / "job.png"), None, "artwork", ())

    def flickering(self, random):
        return replace(self.flatbed, lamp=self.flatbed.lamp * random.normal(1, 0.002))

    def record(self, sheet, random):
        corner = random.uniform((5, 5), (140, 240))
        scan = real_lab.scan_glass(
            self.flickering(random),
            sheet,
            SPI,
            Placement(*corner, random.uniform(-1.5, 1.5)),
            Rect(*corner, *SIZE_MM).grown(2),
            count=int(random.integers(2**31)),
        )
        return measure_scan(scan, self.options, name="p", sha256="", candidates=self.candidates)

    def with_budget(self, record):
        record.calibration.id, record.calibration.state = self.name, "valid"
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
            recalibration=self.recalibration,
        )
        return record


def kept_record(file, bench, make):
    """Measuring takes nearly all the time, so the records can be kept in a folder."""
    if not file.exists():
        file.write_text(make().model_dump_json(), "utf-8")
    return bench.with_budget(PageRecord.model_validate_json(file.read_bytes()))


def records_of(benches, seed, press, sort, count, kept):
    """The sheets go to the benches in turn."""
    changes, found = FAULTS[sort][0] if sort in FAULTS else {}, []
    is_later = len(benches) > 1
    for number, bench in zip(range(count), itertools.cycle(benches)):
        key = [seed + is_later, PRESSES[press], ["good", *FAULTS].index(sort), number]
        random = np.random.default_rng(key)
        make = partial(bench.record, printed(random, PRESSES[press], **changes), random)
        name = f"{seed}-{press}-{sort}-{number}{'-later' * is_later}.json"
        found.append(kept_record(kept / name, bench, make))
    return found


def report_shifts(benches, seed, kept):
    """One sheet at one place, under every calibration: does U cover the differences?"""
    sheets, inside, ratios = [], Counter(), defaultdict(list)
    for number, bench in enumerate(benches):
        sheet = printed(np.random.default_rng(seed), 1)
        make = partial(bench.record, sheet, np.random.default_rng(seed))
        record = kept_record(kept / f"{seed}-same-{number}.json", bench, make)
        sheets.append(GoodSheet.of(record, Criteria(), ""))
    for one, other in itertools.combinations(sheets, 2):
        for subject in one.means.keys() & other.means.keys():
            value = other.means[subject]
            if allowed := across_calibrations(other.uncertainty, subject.attribute, value):
                ratios[subject.attribute].append(abs(value - one.means[subject]) / allowed)
                inside[ratios[subject.attribute][-1] <= 1] += 1
    for key, found in sorted(ratios.items()):
        print(f"  {key}: 95th percentile {np.percentile(found, 95):.2f} U", file=sys.stderr)
    print(
        f"One sheet under two calibrations: {inside[True] / inside.total():.1%} differ by under U"
    )


def shares_of(records, criteria):
    """That fail and that pass by the limits alone, whatever defects they have."""
    verdicts = [{e.verdict for e in judge(each, (), criteria=criteria).limits} for each in records]
    return np.mean([("fail" in each, each == {"pass"}) for each in verdicts], axis=0)


def report(press, good, faulty, later_good, later_pale, taught_by, random):
    sheets, found = [GoodSheet.of(each, Criteria(), "") for each in good], defaultdict(list)
    pale, (_, solid) = next(iter(FAULTS.items()))
    for _ in range(DRAWS):
        order = random.permutation(len(good))
        lesson = learn_limits([sheets[i] for i in order[:taught_by]])
        criteria = Criteria(limits=lesson.limits)
        for name, records in ("good", [good[i] for i in order[taught_by:]]), ("later", later_good):
            verdicts = (judge(each, (), criteria=criteria).verdict for each in records)
            found[name].append(statistics.fmean(each.startswith("pass") for each in verdicts))
        for sort, records in (*faulty.items(), ("later pale", later_pale)):
            found[sort].append(shares_of(records, criteria))
        found["warned"].append(any(f"fail {pale[:5]}" in each for each in lesson.warnings))
        subjects = [Subject(each.attribute, each.region) for each in lesson.limits]
        found["stated"].append(lesson.catches[subjects.index(solid)].fails_from)
    unwarned = [s[0] for s, w in zip(found["later pale"], found["warned"], strict=True) if not w]
    cells = [
        *(f"{statistics.fmean(found[name]):.1%}" for name in ("good", "later")),
        *("{:.1%} ({:.1%})".format(*np.mean(found[s], axis=0)) for s in (*FAULTS, "later pale")),
        f"{statistics.median(found['stated']):.3f} D",
        f"{sum(found['warned'])} of {DRAWS}",
        f"{statistics.fmean(unwarned):.1%}" if unwarned else "–",
    ]
    print(f"| {press} | {taught_by} | {' | '.join(cells)} |", flush=True)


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
        later = [Bench(given.seed, Path(folder), n + 1) for n in range(LATER_CALIBRATIONS)]
        report_shifts([bench, *later], given.seed, kept)
        faults = " | ".join(f"{each}: fail (pass)" for each in (*FAULTS, "later, 0.1 D lost"))
        print(
            f"| Press | Sheets | Good pass | Later | {faults} | Stated | Warned | If not warned |"
        )
        for press in PRESSES:
            sheets = partial(records_of, seed=given.seed, press=press, kept=kept)
            good = sheets([bench], sort="good", count=given.good)
            faulty = {sort: sheets([bench], sort=sort, count=given.faulty) for sort in FAULTS}
            later_good = sheets(later, sort="good", count=given.good // 2)
            later_pale = sheets(later, sort=next(iter(FAULTS)), count=given.faulty)
            for taught_by in (each for each in (5, 20) if each < given.good):
                random = np.random.default_rng(given.seed)
                report(press, good, faulty, later_good, later_pale, taught_by, random)


if __name__ == "__main__":
    main()
