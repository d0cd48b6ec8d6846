"""Whole pages against both baselines, the wavelet filter, and how time grows with the work."""

import sys
import time
from pathlib import Path

import numpy as np
from pages import ENCODINGS, PAGES, page_path, write_tables
from timing import Cost, against, heading, row, timed

BASELINES = [sys.executable, Path(__file__).with_name("baselines.py")]
CORRECTED = [sys.executable, Path(__file__).with_name("corrected.py")]
MOST_GIB = 0.8


def measure_command(folder: Path, *scans: Path) -> list[object]:
    oecf, mtf = write_tables(folder)
    return [*CORRECTED, "measure", *scans, "--oecf", oecf, "--mtf", mtf, "--json"]


def floor_seconds(folder: Path, scan: Path) -> float:
    return timed([*BASELINES, "floor", scan, write_tables(folder)[0]]).seconds


def _page_row(folder: Path, name: str, scan: Path) -> Cost:
    record = folder / "record.json"
    floor, ours = floor_seconds(folder, scan), timed(measure_command(folder, scan), record)
    ratio = ours.seconds / floor
    row(
        name,
        f"{ours.seconds:.1f}",
        f"{floor:.1f}",
        against(ratio, f"{ratio:.1f}", at_most=2.5),
        against(ours.peak_gib, f"{ours.peak_gib:.2f}", at_most=MOST_GIB),
        f"{record.stat().st_size / 1e6:.1f}",
    )
    return ours


def whole_pages(folder: Path) -> None:
    goals = "Ratio (goal 2.5)", f"Peak, GiB (goal {MOST_GIB})"
    heading("With no reference", "Page", "Measure, s", "Floor, s", *goals, "Record, MB")
    costs = {name: _page_row(folder, name, page_path(folder, name)) for name in PAGES}
    for bits, compression in ENCODINGS:
        name = f"text, {bits} bits{', LZW' if compression else ''}"
        _page_row(folder, name, page_path(folder, "text", bits, compression))
    heading("At 2400 spi", "Page", "Measure, s", "Times as long (goal 5)", "Peak, GiB (goal 2)")
    large = timed(measure_command(folder, page_path(folder, "text-2400")), repeats=2)
    ratio = large.seconds / costs["text"].seconds
    row(
        "text",
        f"{large.seconds:.1f}",
        against(ratio, f"{ratio:.1f}", at_most=5),
        against(large.peak_gib, f"{large.peak_gib:.2f}", at_most=2),
    )


def textbook_way(folder: Path) -> None:
    heading("The textbook way", "Page", "Measure, s", "Textbook, s", "Times faster (goal 6)")
    for name in ("tint", "mixed"):
        scan, record = page_path(folder, name), folder / f"{name}.json"
        ours = timed(measure_command(folder, scan), record, repeats=2)
        plain = timed([*BASELINES, "textbook", scan, *write_tables(folder), record], repeats=1)
        ratio = plain.seconds / ours.seconds
        row(
            name,
            f"{ours.seconds:.1f}",
            f"{plain.seconds:.1f}",
            against(ratio, f"{ratio:.1f}", at_least=6),
        )


def wavelets(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
    from printgauge.attributes.texture import GRAININESS, MOTTLE, texture
    from printgauge.imaging.parallel.threads import single_threaded_blas
    from support import textbook

    def quickest(work, *arguments):
        times = []
        for _ in range(10):
            start = time.perf_counter()
            value = work(*arguments)
            times.append(time.perf_counter() - start)
        return min(times), value

    heading(
        "One cell, one thread",
        "",
        "Ours, ms",
        "PyWavelets, ms",
        "Times faster (goal 20)",
        "Difference",
    )
    for name, band, side in (("graininess", GRAININESS, 600), ("mottle", MOTTLE, 1200)):
        cell = np.random.default_rng(0).uniform(0.1, 0.7, (side, side)).astype(np.float32)
        with single_threaded_blas():
            ours, value = quickest(texture, cell, band, 1200)
            plain, expected = quickest(textbook.texture, cell, band.levels, band.zeroed_levels)
        gap = abs(value - expected)
        row(
            name,
            f"{1000 * ours:.2f}",
            f"{1000 * plain:.1f}",
            against(plain / ours, f"{plain / ours:.0f}", at_least=20),
            against(gap, f"{gap:.0e}", at_most=1e-5),
        )


def growth(folder: Path) -> None:
    heading("Ten times the work", "Of", "Once, s", "Ten times, s", "Ratio (goal 12)", "Peak, GiB")
    tenth = page_path(folder, "tenth")
    for what, small, large in (
        ("area: a page of text", [tenth], [page_path(folder, "text")]),
        ("marks: to 100,000", [page_path(folder, "few-specks")], [page_path(folder, "specks")]),
        ("pages", [tenth], [tenth] * 10),
    ):
        once, tenfold = (
            timed(measure_command(folder, *scans), repeats=1) for scans in (small, large)
        )
        ratio = tenfold.seconds / once.seconds
        figures = f"{once.seconds:.1f}", f"{tenfold.seconds:.1f}"
        row(what, *figures, against(ratio, f"{ratio:.1f}", at_most=12), f"{tenfold.peak_gib:.2f}")
    noise = timed(measure_command(folder, page_path(folder, "noise")), repeats=1)
    row("a page of noise", f"{noise.seconds:.1f}", "", "", f"{noise.peak_gib:.2f}")
