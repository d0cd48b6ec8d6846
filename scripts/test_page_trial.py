"""Measure clean sheets of the test page, ripped by Ghostscript, against what was planted.

python scripts/test_page_trial.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from printgauge.charts.printer.drawing import write_test_page
from printgauge.charts.printer.layout import DIRECTIONS
from printgauge.records.measure import measure_pixels
from printgauge.records.test_page import is_test_page, line_growth_um, tone_curve
from support.press import Scanner, printed, rip
from support.printed_test_page import true_densities, true_growth_um

# The paper that a driver fits it to, the toner's spread in µm, whether in colour, and the scanner.
SHEETS = (
    (None, 5, False, Scanner(1, skew_deg=0.3)),
    (None, 20, False, Scanner(2, skew_deg=-2, quarter_turns=1, margin_mm=5, lid=0.05)),
    (None, 35, False, Scanner(3, skew_deg=1.2, quarter_turns=2)),
    ("a4", 25, True, Scanner(4, skew_deg=-0.8, scale=0.96, margin_mm=4, quarter_turns=3)),
    ("letter", 10, False, Scanner(5, skew_deg=2, scale=0.9, margin_mm=8)),
    (None, 20, False, Scanner(6, spi=1200)),
)


def fitted(pdf: Path, paper: str) -> Path:
    copy = pdf.with_stem(paper)
    flags = ["-q", "-sDEVICE=pdfwrite", f"-sPAPERSIZE={paper}", "-dFIXEDMEDIA", "-dPDFFitPage"]
    subprocess.run(["gs", *flags, "-o", copy, pdf], check=True)
    return copy


def main(folder: Path) -> None:
    (pdf,), _ = write_test_page(folder)
    for paper, spread_um, is_colour, scanner in SHEETS:
        sheet = printed(rip(fitted(pdf, paper) if paper else pdf, colour=is_colour), spread_um)
        record = measure_pixels(scanner.scan(sheet), spi=scanner.spi)
        print(f"{paper or 'as drawn'}, {spread_um} µm of spread, {scanner}")
        print(
            f"  recognised: {is_test_page(record)}; defects: {len(record.defects)}; "
            f"diagnoses: {len(record.diagnosis)}; "
            f"attributes: {sum(each.n > 0 for each in record.attributes.values())}; "
            f"banding samples: {record.attributes['banding'].n}; tones: {len(tone_curve(record))}"
        )
        if paper:
            continue  # the planted values are read where the page was drawn
        curve = tone_curve(record)
        errors = (f"{curve[key] - true:+.3f}" for key, true in true_densities(sheet).items())
        print("  density less planted:", *errors)
        for way in DIRECTIONS:
            growth = line_growth_um(record, way)
            pairs = (
                f"{growth[k]:.0f}/{true:.0f}" for k, true in true_growth_um(sheet, way).items()
            )
            print(f"  growth {way}, measured/planted µm:", *pairs, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
