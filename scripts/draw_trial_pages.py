"""Draws thirty pages for a held-out part of trial_pages.py, by a rule and without inspecting them.

Each folder of the packages offers one random PDF, and that offers the most coloured or most inked
of six evenly spaced pages. A page must hold its fonts, be 80 to 650 cm² large and have 1.5 % of
ink. Ghostscript must draw what Poppler draws: a sheet on which it has lost glyphs is not clean.
"""

import argparse
import random
import subprocess
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import cv2
import numpy as np
import pypdfium2
from trial_pages import DOCUMENTS, document, unpacked

from printgauge.imaging.errors import InputError
from printgauge.inspection.references.pdf import PdfRenderer

QUOTAS = {"picture": 4, "colour": 10, "plain": 8}
TRANSLATED_PAGES = 8
_DPI, _REACH_PX, _LEAST_PX = 600, 7, 28  # 0.3 mm, and 0.05 mm²


def is_ripped_faithfully(pdf: Path, page: int) -> bool:
    lines = (
        f"gs -q -dSAFER -sDEVICE=pgmraw -r{_DPI} -dFirstPage={page} -dLastPage={page}"
        " -sstdout=%stderr -o -",
        f"pdftoppm -gray -r {_DPI} -f {page} -l {page}",
    )
    files = [subprocess.run([*e.split(), pdf], capture_output=True).stdout for e in lines]
    if not all(files):
        return False
    greys = [cv2.imdecode(np.frombuffer(each, np.uint8), cv2.IMREAD_GRAYSCALE) for each in files]
    rows, columns = np.min([each.shape for each in greys], axis=0)
    greys = [each[:rows, :columns] for each in greys]
    near = np.ones((2 * _REACH_PX + 1,) * 2, np.uint8)
    for one, other in (greys, greys[::-1]):
        alone = cv2.subtract(cv2.erode(other, near), one) > 100
        areas = cv2.connectedComponentsWithStats(alone.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
        if np.any(areas >= _LEAST_PX):
            return False
    return True


def offer(pdf: Path) -> tuple[int, str] | None:
    """Its page, and the quota that the page counts in."""
    found = []
    with pypdfium2.PdfDocument(pdf) as pages:
        for index in np.unique(np.linspace(0, len(pages) - 1, 6).astype(int)).tolist():
            page = pages[index]
            area = np.prod(page.get_size())
            if not 80 < area * (2.54 / 72) ** 2 < 650:
                continue
            codes = page.render(0.5, draw_annots=False).to_numpy()[..., :3]
            colour, ink = np.mean(np.ptp(codes, axis=2) > 20), 1 - codes.mean() / 255
            images = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
            has_picture = any(min(each.get_px_size()) >= 200 for each in images)
            sort = "picture" if has_picture else "colour" if colour > 0.002 else "plain"
            found += [(colour, ink, index + 1, sort)] * bool(ink >= 0.015)
    if not found:
        return None
    with closing(PdfRenderer(pdf)) as renderer:
        return None if renderer.missing_fonts(max(found)[2]) else max(found)[2:]


def offers(packages: list[str], chance: random.Random) -> Iterator[tuple[str, str, int, str]]:
    used = {Path(name).name for part in DOCUMENTS.values() for _, name, _ in part}
    folders: dict[tuple[str, Path], list[str]] = {}
    for package in packages:
        for file in sorted(unpacked(package).rglob("*.pdf*")):
            name = file.name.removesuffix(".gz")
            if file.is_file() and name.endswith(".pdf") and name not in used:
                folders.setdefault((package, file.parent), []).append(name)
    for package, folder in chance.sample(sorted(folders), len(folders)):
        name = f"{folder.name}/{chance.choice(sorted(set(folders[package, folder])))}"
        with suppress(pypdfium2.PdfiumError, InputError):
            if found := offer(document(package, name)):
                yield package, name, *found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packages", nargs="+", required=True)
    parser.add_argument("--translated", nargs="+", required=True, help="in other scripts")
    arguments, chance = parser.parse_args(), random.Random(0)
    for packages, left in (
        (arguments.packages, dict(QUOTAS)),
        (arguments.translated, {"any": TRANSLATED_PAGES}),
    ):
        for package, name, page, sort in offers(packages, chance):
            if not left[quota := "any" if "any" in left else sort]:
                continue
            if not is_ripped_faithfully(document(package, name), page):
                print(f"# Ghostscript and Poppler differ on page {page} of {name}.")
                continue
            left[quota] -= 1
            print(f'("{package}", "{name}", "{"c" * (sort != "plain")}{page}"),', flush=True)
            if not any(left.values()):
                break


if __name__ == "__main__":
    main()
