"""Prints the figures of docs/methods/diagnosis.md.

Pages of real PDFs, and the test page, go through tests/support/press.py with planted faults. The
part `lists` needs no pixels: it strews random specks, to count false pitches.
"""

import argparse
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium
from inspection_trial import press
from trial_pages import sheets

from printgauge.charts.printer.drawing import drawn_test_page
from printgauge.imaging.geometry import Pitch
from printgauge.inspection.diagnosis.pitch import Mark, find_chains
from printgauge.inspection.diagnosis.series.review import findings, review
from printgauge.inspection.diagnosis.series.sheets import Sheet
from printgauge.inspection.diagnosis.sheet import Ground
from printgauge.inspection.diagnosis_results import Diagnosis
from printgauge.records.measure import measure_pixels
from printgauge.store.summaries import summary_row

INK, POINTS_PER_MM = 0.03, 72 / 25.4
TEST_PAGE_BAR_MM = 259.0  # the middle of its solid bar
Spoil = Callable[[np.ndarray], None]


@dataclass
class Job:
    name: str
    pdf: Path
    page: int = 1
    is_colour: bool = False

    def printed(self, random: np.random.Generator) -> np.ndarray:
        dots = press.rip(self.pdf, self.page, self.is_colour)
        return press.printed(dots, spread_um=random.uniform(5, 35))


@dataclass
class Trial:
    random: np.random.Generator
    folder: Path
    spi: int
    width_mm: float | None
    counts: Counter = field(default_factory=Counter)
    errors_mm: list[float] = field(default_factory=list)

    def jobs(self, count: int, test_pages: int = 0) -> Iterator[Job]:
        test_page = self.folder / "test-page.pdf"
        test_page.write_bytes(drawn_test_page())
        real = [Job(*each[:4]) for each in sheets("manuals")]
        yield from [Job("test page", test_page)] * test_pages
        for index in np.resize(self.random.permutation(len(real)), count - test_pages):
            yield self._cut(real[index])

    def _cut(self, job: Job) -> Job:
        """The page alone, and only a strip down its middle if time is short."""
        copy, path = pdfium.PdfDocument.new(), self.folder / f"{job.pdf.stem}-{job.page}.pdf"
        copy.import_pages(pdfium.PdfDocument(job.pdf), [job.page - 1])
        if self.width_mm:
            page = copy[0]
            left, bottom, right, top = page.get_mediabox()
            cut = max(right - left - self.width_mm * POINTS_PER_MM, 0) / 2
            page.set_mediabox(left + cut, bottom, right - cut, top)
            page.set_cropbox(*page.get_mediabox())
        copy.save(path)
        return Job(job.name, path, 1, job.is_colour)

    def scanner(self, **given) -> press.Scanner:
        chosen = {
            "skew_deg": self.random.uniform(-2, 2),
            "scale": self.random.choice([1, 1, 0.96]),
            "quarter_turns": int(self.random.choice([0, 0, 1, 2, 3])),
        }
        seed = int(self.random.integers(2**31))
        return press.Scanner(seed, self.spi, margin_mm=4, **chosen | given)

    def measured(self, job: Job, pixels: np.ndarray) -> Sheet:
        record = measure_pixels(pixels, spi=self.spi, reference=job.pdf, reference_page=job.page)
        self.counts["sheets that did not match their reference"] += record.clues is None
        return Sheet(
            record.diagnosis,
            record.clues,
            glass=str(pixels.shape),
            reference=job.name,
            to_reference=record.reference.to_reference,
            spots=summary_row(record, {})["spots"],
        )

    def specked(self, sheet: np.ndarray, count: int) -> np.ndarray:
        sheet, size_mm = sheet.copy(), size_of(sheet)
        for _ in range(count):
            across = np.exp(self.random.uniform(np.log(0.25), np.log(1.5)))
            ink = INK if self.random.random() < 0.8 else press.PAPER
            press.paint(sheet, *self.random.uniform(5, size_mm - 5), across, across, ink)
        return sheet

    def note(self, part: str, outcome: str, about: str, found: list[Diagnosis]) -> None:
        self.counts[f"{part}: {outcome}"] += 1
        said = [(each.kind, each.points_to, *each.pitches_mm) for each in found]
        print(f"{part}, {about}: {outcome} {said}", flush=True)

    def note_pitch(self, part: str, pitch_mm: float, about: str, found: list[Diagnosis]) -> None:
        errors = [abs(each.pitch_mm - pitch_mm) for each in found if each.pitch_mm]
        possible = [each for one in found for each in one.possible_pitches_mm]
        if errors:
            outcome = "recovered" if max(errors) <= 0.5 else "WRONG PITCH"
            self.errors_mm.append(max(errors))
        elif any(abs(each - pitch_mm) <= 0.5 for each in possible):
            outcome = "among the possible pitches"
        else:
            outcome = "missed"
        self.note(part, outcome, f"{about}, {pitch_mm:.2f} mm", found)


def size_of(sheet: np.ndarray) -> np.ndarray:
    return np.array(sheet.shape[1::-1]) / press.PER_MM


def of_lot(lot: list[Sheet]) -> list[Diagnosis]:
    return [each.diagnosis for each in findings(lot, review(lot, range(len(lot))))]


def with_black_boxes(job: Job, centres_mm: list[tuple[float, float]], path: Path) -> Job:
    """Few real pages have a black field that could hide a spot."""
    document, raw = pdfium.PdfDocument(job.pdf), pdfium.raw
    copy = pdfium.PdfDocument.new()
    copy.import_pages(document, [job.page - 1])
    page = copy[0]
    left, _, _, top = page.get_mediabox()
    for x_mm, y_mm in centres_mm:
        corner = (left + (x_mm - 9) * POINTS_PER_MM, top - (y_mm + 6) * POINTS_PER_MM)
        box = raw.FPDFPageObj_CreateNewRect(*corner, 18 * POINTS_PER_MM, 12 * POINTS_PER_MM)
        raw.FPDFPageObj_SetFillColor(box, 0, 0, 0, 255)
        raw.FPDFPath_SetDrawMode(box, raw.FPDF_FILLMODE_WINDING, False)
        raw.FPDFPage_InsertObject(page, box)
    page.gen_content()
    copy.save(path)
    return Job(job.name, path, 1, job.is_colour)


def spots(trial: Trial, count: int = 14) -> None:
    """One repeat of the first sheet is hidden in black, or two of six and more.

    If that sheet gives no pitch, the roller goes on to print up to three more.
    """
    random = trial.random
    pitches_mm = 30 + 70 * (random.permutation(count) + random.random(count)) / count
    for number, job in enumerate(trial.jobs(count, count // 4)):
        pitch_mm, scale = pitches_mm[number], random.choice([1, 1, 0.96])
        step_mm, across_mm = pitch_mm / scale, random.uniform(0.5, 1.2)
        width_mm, height_mm = (
            np.array(pdfium.PdfDocument(job.pdf)[job.page - 1].get_size()) / POINTS_PER_MM
        )
        lane_mm, phase_mm = random.uniform(15, width_mm - 15), random.uniform(0, step_mm)
        if job.name == "test page":
            phase_mm = TEST_PAGE_BAR_MM % step_mm
        else:
            places = np.arange(phase_mm, height_mm, step_mm)
            inner = places[(places > 12) & (places < height_mm - 12)]
            hidden = random.choice(inner, 1 + (len(places) >= 6), replace=False)
            path = trial.folder / f"boxed-{number}.pdf"
            job = with_black_boxes(job, [(lane_mm, each) for each in hidden], path)
        clean, lot, specks = job.printed(random), [], int(random.integers(15, 41))
        while len(lot) < 4 and not any(each.pitch_mm for each in of_lot(lot)):
            sheet = trial.specked(clean, specks)
            for y_mm in np.arange(phase_mm, height_mm - 1, step_mm):
                x, y = random.normal((lane_mm, y_mm), 0.05)
                press.paint(sheet, x, y, *across_mm * random.uniform(0.9, 1.1, 2), INK)
            lot.append(trial.measured(job, trial.scanner(scale=scale).scan(sheet)))
            phase_mm = random.uniform(0, step_mm)
        part = "spots, on one sheet" if len(lot) == 1 else "spots, on 2 to 4 sheets"
        about = f"{job.name}, {specks} specks, {len(lot)} sheets"
        trial.note_pitch(part, pitch_mm, about, of_lot(lot))


def other_repeats(trial: Trial) -> None:
    random = trial.random
    test_page, *real = trial.jobs(3, 1)
    for job, what in (
        *((test_page, each) for each in ("voids", "bands", "ghost", "banding")),
        (real[0], "bands"),
        (real[1], "ghost"),
    ):
        sheet = job.printed(random)
        (width_mm, height_mm), pitch_mm = (
            size_of(sheet),
            random.uniform(30, 55 if what == "banding" else 70),
        )
        places = np.arange(random.uniform(0, pitch_mm), height_mm - 1, pitch_mm)
        cover = np.zeros((*sheet.shape[:2], 1), np.float32)
        if what == "voids":
            for y_mm in places:
                press.paint(sheet, 16, y_mm, 1, 1, press.PAPER)
        elif what == "bands":
            for y_mm in places:
                press.paint(cover, width_mm / 2, y_mm, width_mm, 1, 1, is_round=False)
        elif what == "banding":
            wave = np.sin(2 * np.pi * np.arange(len(sheet)) / press.PER_MM / pitch_mm)
            sheet[:] = (
                press.PAPER * (sheet / press.PAPER) ** np.float32(1 + 0.08 * wave)[:, None, None]
            )
        else:
            shift = round(pitch_mm * press.PER_MM)
            cover[shift:, :, 0] = np.clip(1 - sheet[:-shift].mean(axis=2) / press.PAPER, 0, 1)
        press.shade(sheet, cover[..., 0], 4)
        scanner = trial.scanner(scale=1, skew_deg=random.choice([-1, 1]) * random.uniform(0.6, 2))
        found = trial.measured(job, scanner.scan(trial.specked(sheet, 20))).diagnosis
        trial.note_pitch(what, pitch_mm, job.name, list(found))


def dirt(random: np.random.Generator, is_even: bool) -> Spoil:
    """On the glass: two streaks, or a row of evenly spaced ones, and dust."""
    shares = np.arange(0.1, 0.95, 0.17) if is_even else random.uniform(0.15, 0.85, 2)
    widths = random.integers(5, 25, len(shares)) if not is_even else [10] * len(shares)
    gains = random.choice([0.4, 0.7, 0.93, 0.95], 1 if is_even else 2)
    dust = random.uniform(0.1, 0.9, (12, 2))

    def spoil(pixels: np.ndarray) -> None:
        rows, columns = pixels.shape[:2]
        for share, width, gain in zip(shares, widths, np.resize(gains, len(shares)), strict=True):
            part = pixels[:, round(share * columns) : round(share * columns) + width]
            part[:] = part * gain
        for x, y in dust:
            cv2.circle(pixels, (round(x * columns), round(y * rows)), 5, (50, 50, 50), -1)

    return spoil


def glass(trial: Trial) -> None:
    lyings = {
        "square, one turned": [{"skew_deg": 0}, {"skew_deg": 0, "quarter_turns": 2}],
        "square and alike": [{"skew_deg": 0}] * 3,
        "a little askew": [{"skew_deg": each} for each in (0.1, -0.2, 0.35)],
        "askew": [{"skew_deg": each} for each in (0.6, -1.0, 1.9)],
        "evenly spaced streaks": [{"skew_deg": each} for each in (0, -0.8)],
    }
    for job, (name, ways) in zip(trial.jobs(len(lyings)), lyings.items(), strict=True):
        sheet, lot = job.printed(trial.random), []
        spoil = dirt(trial.random, "evenly" in name)
        for way in ways:
            pixels = trial.scanner(
                **{"scale": 1, "quarter_turns": 0, "stretch_mm": 0.15} | way
            ).scan(sheet)
            spoil(pixels)
            lot.append(trial.measured(job, pixels))
            note_blame(trial, "dirty glass, one sheet", f"{job.name}, {way}", lot[-1].diagnosis)
        note_blame(trial, "dirty glass, lot", f"{job.name}, {name}", of_lot(lot))


def note_blame(trial: Trial, part: str, about: str, found: list[Diagnosis]) -> None:
    blamed = {each.points_to for each in found}
    outcome = next(
        (each for each in ("printer", "scanner", "unknown") if each in blamed), "nothing"
    )
    trial.note(part, f"points to {outcome}", about, found)


def printer(trial: Trial) -> None:
    random = trial.random
    for number, job in enumerate(trial.jobs(3)):
        sheet = job.printed(random)
        (width_mm, height_mm), cover = size_of(sheet), np.zeros((*sheet.shape[:2], 1), np.float32)
        at_mm = random.uniform(0.15, 0.4) * width_mm
        press.paint(cover, at_mm, height_mm / 2, (0.4, 1, 2)[number], height_mm, 1, is_round=False)
        press.shade(sheet, cover[..., 0], (25, 6, 4)[number])
        ways = (
            [{"skew_deg": (0.6, -1.5)[number]}]
            if number < 2
            else [{"skew_deg": 0, "quarter_turns": each, "scale": 1} for each in (0, 2)]
        )
        lot = [trial.measured(job, trial.scanner(**way).scan(sheet)) for way in ways]
        note_blame(trial, "streak of the printer", f"{job.name}, {ways}", of_lot(lot))
    for job in trial.jobs(3, 1):
        sheet = job.printed(random)
        across = np.linspace(0, 1, sheet.shape[1], dtype=np.float32)
        kept = 1 - 0.4 * np.exp(-(((across - random.uniform(0.3, 0.7)) / 0.15) ** 2))
        sheet = press.PAPER - (press.PAPER - sheet) * kept[:, None]
        found = trial.measured(job, trial.scanner().scan(sheet)).diagnosis
        is_found = any(each.kind == "fading" for each in found)
        trial.note("fading by 40 %", "found" if is_found else "missed", job.name, list(found))


def clean(trial: Trial, pages: int = 15) -> None:
    """Each page once clean, and once with random specks."""
    every = []
    for job in [*trial.jobs(pages, 1)][::-1]:
        sheet = job.printed(trial.random)
        for specks in (0, int(trial.random.integers(10, 81))):
            every.append(trial.measured(job, trial.scanner().scan(trial.specked(sheet, specks))))
            found = list(every[-1].diagnosis)
            outcome = "A DIAGNOSIS" if found else "no diagnosis"
            trial.note("clean or specked", outcome, f"{job.name}, {specks} specks", found)
    found = of_lot(every)
    trial.note("all of them as a lot", "A DIAGNOSIS" if found else "no diagnosis", "", found)


def lists(trial: Trial, count: int = 300) -> None:
    """On blank A4. In half of the lists all marks are of one size, which is the hardest case."""
    random = trial.random

    def pitches(places_mm, specks: int, is_one_size: bool, black_mm=()) -> list[list[float]]:
        tone = np.ones((297, 210))
        for each in black_mm:
            tone[max(round(each) - 4, 0) : round(each) + 4] = INK
        ground = Ground(tone, np.ones(tone.shape, bool), Pitch(1, 1))
        strewn = [e for e in random.uniform(0, (210, 297), (specks, 2)) if tone[int(e[1]), 0] == 1]
        sizes = np.exp(random.uniform(-1.4, 0.4, len(strewn)) * (not is_one_size))
        marks = [
            Mark(tuple(at), (size, size), 0.785 * size**2, 1, True)
            for at, size in (*zip(strewn, sizes, strict=True), *((at, 1) for at in places_mm))
        ]
        chains = (each for axis in (0, 1) for each in find_chains(marks, axis, ground, False))
        return [each.pitches_mm for each in chains if each.is_proven]

    for number in range(count):
        for specks in (5, 20, 50):
            outcome = "A PITCH" if pitches([], specks, number % 2) else "no pitch"
            trial.counts[f"{specks} random specks: {outcome}"] += 1
        pitch_mm = random.uniform(30, 100)
        along = np.arange(random.uniform(0, pitch_mm), 297, pitch_mm)
        is_hidden = random.random(len(along)) < 0.25
        places = [random.normal((70, each), 0.12) for each in along[~is_hidden]]
        found = pitches(places, 30, number % 2, along[is_hidden])
        is_right = [any(abs(mm - pitch_mm) <= 0.5 for mm in each) for each in found]
        if not found or not all(is_right):
            outcome = "WRONG PITCH" if found else "nothing said"
        else:
            outcome = "recovered" if len(found[0]) == 1 else "among the possible pitches"
        shown = {3: "3", 4: "4 or more"}.get(min(len(places), 4), "under 3")
        trial.counts[f"a roller among 30 specks, {shown} repeats showing: {outcome}"] += 1


PARTS = {each.__name__: each for each in (spots, clean, glass, printer, other_repeats, lists)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--spi", type=int, default=600)
    parser.add_argument("--width-mm", type=float, help="cut the real pages to this width")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        for name in given.parts or PARTS:
            random = np.random.default_rng([given.seed, list(PARTS).index(name)])
            trial, started = (
                Trial(random, Path(folder), given.spi, given.width_mm),
                time.process_time(),
            )
            PARTS[name](trial)
            print(f"\n{name}, in {time.process_time() - started:.0f} s of CPU:")
            for outcome, count in sorted((+trial.counts).items()):
                print(f"  {outcome}: {count}")
            if trial.errors_mm:
                print(f"  greatest error of a pitch: {max(trial.errors_mm):.2f} mm")
            print(flush=True)


if __name__ == "__main__":
    main()
