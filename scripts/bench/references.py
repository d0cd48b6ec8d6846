"""A page against its reference, and recognising it among a hundred.

Run as a program, it draws the pages, or times the recognising.
"""

import json
import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
from measuring import MOST_GIB, floor_seconds, measure_command
from pages import GAMMA, SPI, write_tables
from timing import against, heading, row, timed

SPECS = 100
_WORDS = "the press prints each sheet with toner and a drum while our gauge reads lines 0.25 (B)"


def reference_page(folder: Path) -> None:
    scan, floor = _scan_and_floor(folder)
    cache, record = folder / "reference-cache", folder / "report.json"
    command = ["env", f"PRINTGAUGE_CACHE={cache}", *measure_command(folder, scan)]
    command += ["--reference", _artwork(folder, 0)]
    heading(
        "With a reference", "Reference", "Measure, s", "Floor, s", "Ratio (goal 3.5)", "Peak, GiB"
    )
    shutil.rmtree(cache, ignore_errors=True)
    for name, repeats, most, most_gib in (("new", 1, np.inf, np.inf), ("seen", 3, 3.5, MOST_GIB)):
        ours = timed(command, record, repeats)
        ratio = ours.seconds / floor
        row(
            name,
            f"{ours.seconds:.1f}",
            f"{floor:.1f}",
            against(ratio, f"{ratio:.1f}", at_most=most),
            against(ours.peak_gib, f"{ours.peak_gib:.2f}", at_most=most_gib),
        )


def recognising(folder: Path) -> None:
    _, floor = _scan_and_floor(folder)
    result = folder / "recognising.json"
    # The first run analyses the references, as a station does when a spec is added.
    timed([sys.executable, __file__, "recognise", folder], result, repeats=2)
    heading(f"Among {SPECS} specs", "Page", "Recognise, s", "Floor, s", "Ratio (goal 0.5)")
    for name, seconds in json.loads(result.read_text()).items():
        ratio = seconds / floor
        row(name, f"{seconds:.2f}", f"{floor:.1f}", against(ratio, f"{ratio:.2f}", at_most=0.5))


def _scan_and_floor(folder: Path) -> tuple[Path, float]:
    scan = folder / "report.tif"
    if not scan.exists():
        timed([sys.executable, __file__, "draw", folder], repeats=1)
    return scan, floor_seconds(folder, scan)


def _artwork(folder: Path, number: int) -> Path:
    return folder / "artwork" / f"report-{number}.pdf"


def _write_artwork(path: Path, seed: int) -> None:
    """Text, a table with tints, a solid and a photograph. All have one layout, and other words."""
    import matplotlib
    from reportlab.lib.units import mm
    from reportlab.pdfbase import pdfmetrics
    from reportlab.pdfbase.ttfonts import TTFont
    from reportlab.pdfgen.canvas import Canvas

    data, random = Path(matplotlib.get_data_path()), np.random.default_rng(seed)
    pdfmetrics.registerFont(TTFont("Serif", data / "fonts" / "ttf" / "DejaVuSerif.ttf"))
    canvas = Canvas(str(path), (210 * mm, 297 * mm), invariant=True)

    def write(x_mm: float, y_mm: float, letters: int) -> None:
        words = " ".join(random.choice(_WORDS.split(), 40))
        canvas.drawString(x_mm * mm, y_mm * mm, words[:letters])

    photograph = str(data / "sample_data" / "grace_hopper.jpg")
    canvas.drawImage(photograph, 130 * mm, 205 * mm, 62 * mm, 73 * mm)
    for colour, box_mm in (((0.7, 0.8, 1), (18, 102, 174, 16)), ((0.6,) * 3, (60, 15, 60, 28))):
        canvas.setFillColorRGB(*colour)
        canvas.rect(*np.multiply(box_mm, mm), stroke=0, fill=1)
    canvas.setFillGray(0)
    canvas.rect(18 * mm, 15 * mm, 30 * mm, 28 * mm, stroke=0, fill=1)
    canvas.setLineWidth(0.2 * mm)
    columns_mm, rows_mm = np.linspace(18, 192, 5), np.arange(54, 119, 8)
    canvas.grid(list(columns_mm * mm), list(rows_mm * mm))
    canvas.setFont("Serif", 10)
    for y_mm in np.arange(275, 124, -5):
        write(18, y_mm, 54 if y_mm > 198 else 90)
    for x_mm in columns_mm[:-1]:
        for y_mm in rows_mm[:-1]:
            write(x_mm + 2, y_mm + 3, 18)
    canvas.save()


def _draw(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
    import cv2
    import tifffile

    from printgauge.imaging.oecf import Oecf
    from support import press

    _artwork(folder, 0).parent.mkdir(parents=True, exist_ok=True)
    for number in range(SPECS + 1):
        _write_artwork(_artwork(folder, number), number)
    sheet = press.printed(press.rip(_artwork(folder, 0), colour=True))
    codes = press.Scanner(spi=SPI, skew_deg=0.3).scan(sheet)
    table = np.rint(255 * Oecf.srgb().lookup(8)[1] ** (1 / GAMMA)).astype(np.uint8)
    cv2.LUT(codes, table, codes)
    unfinished = folder / "report.part"
    tifffile.imwrite(unfinished, codes, resolution=(SPI, SPI), rowsperstrip=16, metadata=None)
    unfinished.replace(folder / "report.tif")


def _recognise(folder: Path) -> None:
    """From the surveyed scan to the match, with references that are kept as a station's are."""
    from printgauge.attributes.sampling.options import Options
    from printgauge.attributes.sampling.page import ReadyScan
    from printgauge.charts.printer.reference import TEST_PAGE
    from printgauge.imaging.files import file_sha256, read_scans
    from printgauge.imaging.oecf import load_oecf
    from printgauge.imaging.parallel.threads import single_threaded_blas
    from printgauge.inspection.matching.choosing import choose_reference
    from printgauge.inspection.references.candidates import Candidates
    from printgauge.inspection.references.reference import Reference

    options = Options(oecf=load_oecf(os.fspath(write_tables(folder)[0])))
    ready = ReadyScan.of(next(read_scans(folder / "report.tif")), options, lambda *_: None)
    files = [_artwork(folder, number) for number in range(SPECS, -1, -1)]
    known = [Reference(e, e.name, file_sha256(e), cache=folder / "spec-cache") for e in files]
    seconds = {}
    for name, references, wanted in (
        ("the first after a start", known[1:], known[-1]),
        ("a later one", known[1:], known[-1]),
        ("one of no spec", known[:-1], None),
    ):
        start = time.perf_counter()
        with single_threaded_blas():
            survey, candidates = ready.surveyed.survey, Candidates(references)
            match, _ = choose_reference(survey, candidates, TEST_PAGE, ready.hue)
        seconds[name] = time.perf_counter() - start
        if wanted and (not match or match.reference is not wanted):
            raise SystemExit("the page was not recognised")
    print(json.dumps(seconds))


if __name__ == "__main__":
    {"draw": _draw, "recognise": _recognise}[sys.argv[1]](Path(sys.argv[2]))
