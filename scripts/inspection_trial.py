"""Prints the detection rates of docs/methods/inspection.md.

Pages of real PDFs from Debian's packages go through tests/support/press.py: once clean, and once
with planted defects. The figures are from the pages of `held-out`, which were drawn unseen. All
other parts were tuned on. With --unaided, clean sheets are measured with no reference, for
docs/methods/regions.md.
"""

import argparse
import sys
import time
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from pathlib import Path

import cv2
import numpy as np
from trial_pages import DOCUMENTS, sheets

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from printgauge.imaging.errors import ReferenceFileError  # noqa: E402
from printgauge.records.measure import measure_pixels  # noqa: E402
from support import press  # noqa: E402

SIZES_MM = (0.1, 0.15, 0.2, 0.3, 0.3, 0.3, 0.5, 1.0, 3.0)
SPOT_ATTRIBUTES = (
    "background_extraneous_mark",
    "large_area_void",
    "surround_extraneous_mark",
    "character_void",
)
_APART_MM = 7


@dataclass(frozen=True)
class Planted:
    """It is found if a defect's box comes within 0.5 mm of any of `places_mm`."""

    what: str
    size_mm: float | None
    places_mm: list[tuple[float, float]]


class Planter:
    """Places defects by what the printed sheet shows, never by what the inspection can see."""

    def __init__(self, sheet: np.ndarray, seed: int) -> None:
        self.sheet, self.planted = sheet, list[Planted]()
        self._random = np.random.default_rng(seed)
        channels = cv2.split(sheet)
        self._tone = sum(channels) / len(channels) / press.PAPER
        self._melted = cv2.GaussianBlur(self._tone, (0, 0), 0.25 * press.PER_MM)
        self._free = np.zeros(self._tone.shape, bool)
        rim = round(8 * press.PER_MM)
        self._free[rim:-rim, rim:-rim] = True
        self._in_paper, self._in_black = (
            cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 5) / press.PER_MM
            for mask in (
                reduce(np.minimum, channels) > 0.9 * press.PAPER,
                reduce(np.maximum, channels) < 0.3,
            )
        )
        square = np.ones((35, 35), np.uint8)
        is_even = cv2.morphologyEx(self._melted, cv2.MORPH_GRADIENT, square) < 0.06
        self._is_tint = is_even & (self._melted < 0.95)

    def spots(self) -> None:
        ridge = (self._in_black >= cv2.dilate(self._in_black, np.ones((3, 3)))) & (
            self._in_black > 0
        )
        in_stroke = ridge & (self._in_black < 0.15) & self._near(self._in_paper > 0.2, 0.4)
        in_stroke &= self._near_long_stroke(1)
        is_solid = self._near(self._near_long_stroke(3), 0.04)
        not_light_tint = ~self._is_tint | (self._melted < 0.3)
        not_dark_tint = ~(self._is_tint & (self._melted < 0.6))
        solid_stroke, hairline = in_stroke & is_solid, in_stroke & ~is_solid
        for size, repeats in groupby(SIZES_MM):
            radius = size / 2
            is_close = (self._in_paper >= radius + 0.02) & (self._in_paper < radius + 0.1)
            kinds = [
                ("blot on open paper", self._in_paper > radius + 2, 0.03),
                ("blot among type", is_close, 0.03),
                ("blot in a tint", ~self._near(not_light_tint, radius), 0.03),
                ("void in black", self._in_black >= radius + 0.02, press.PAPER),
                ("void in a tint", ~self._near(not_dark_tint, radius), press.PAPER),
            ]
            if size >= 0.3:
                kinds.append(("gap in a stroke", solid_stroke, press.PAPER))
            if size >= 0.5:
                kinds.append(("gap in a hairline or screen", hairline, press.PAPER))
            for _ in repeats:
                for what, where, reflectance in kinds:
                    self._spot(what, size, where, reflectance)

    def streak(self, width_mm: float, is_upright: bool) -> None:
        length_mm, side_mm = (np.array(self._tone.shape) / press.PER_MM)[:: 1 if is_upright else -1]
        at_mm = self._random.uniform(0.15, 0.85) * side_mm
        cover = np.zeros((*self._tone.shape, 1), np.float32)
        box = np.array([[at_mm, length_mm / 2], [width_mm, length_mm]])[
            :, :: 1 if is_upright else -1
        ]
        press.paint(cover, *box.ravel(), 1, is_round=False)
        press.shade(self.sheet, cover[..., 0], 3)
        self._free &= ~self._near(cover[..., 0] > 0, 3)
        along = [
            (at_mm, share * length_mm)[:: 1 if is_upright else -1]
            for share in np.linspace(0.03, 0.97, 30)
        ]
        self.planted.append(Planted("streak of 3 L*", None, along))

    def ghost(self) -> None:
        """Of the 30 mm of the page that hold most ink, one turn of a drum further down or up."""
        ink, band = np.clip(1 - self._tone, 0, 1), round(30 * press.PER_MM)
        top = int(np.convolve(ink.sum(axis=1), np.ones(band), "valid").argmax())
        shift = round(self._random.uniform(45, 95) * press.PER_MM)
        shift *= 1 if top + shift + band < len(ink) else -1
        if top + shift < 0:
            return
        cover = np.zeros_like(ink)
        cover[top + shift : top + shift + band] = ink[top : top + band] / ink.max()
        press.shade(self.sheet, cover, 3)
        rows, columns = np.nonzero(cover > 0.5)
        chosen = self._random.integers(len(rows), size=30)
        places = np.column_stack([columns[chosen], rows[chosen]]) / press.PER_MM
        self._free[max(top + shift - 100, 0) : top + shift + band + 100] = False
        self.planted.append(Planted("ghost of 3 L*", None, list(map(tuple, places))))

    def _near_long_stroke(self, dots: int) -> np.ndarray:
        ink = (self._in_black > 0).astype(np.uint8)
        lines = (np.ones(size, np.uint8) for size in ((17, dots), (dots, 17)))
        return np.any([cv2.erode(ink, line) for line in lines], axis=0)

    @staticmethod
    def _near(mask: np.ndarray, reach_mm: float) -> np.ndarray:
        side = 2 * round(reach_mm * press.PER_MM) + 1
        return cv2.dilate(mask.view(np.uint8), np.ones((side, side), np.uint8)).view(bool)

    def _spot(self, what: str, size_mm: float, where: np.ndarray, reflectance: float) -> None:
        counts = [np.count_nonzero(a & b) for a, b in zip(where, self._free, strict=True)]
        if any(counts):
            chosen, ends = self._random.integers(sum(counts)), np.cumsum(counts)
            row = int(np.searchsorted(ends, chosen, "right"))
            column = int(np.flatnonzero(where[row] & self._free[row])[chosen - ends[row]])
            x_mm, y_mm = (column + 0.5) / press.PER_MM, (row + 0.5) / press.PER_MM
            press.paint(self.sheet, x_mm, y_mm, size_mm, size_mm, reflectance, "gap" not in what)
            reach = round(_APART_MM * press.PER_MM)
            self._free[
                max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach
            ] = False
            self.planted.append(Planted(what, size_mm, [(x_mm, y_mm)]))


def printed_and_scanner(pdf: Path, page: int, is_colour: bool, seed: int):
    random = np.random.default_rng(seed)
    sheet = press.printed(press.rip(pdf, page, is_colour), spread_um=random.uniform(5, 35))
    return sheet, press.Scanner(
        seed,
        skew_deg=random.uniform(-2, 2),
        scale=random.choice([1, 1, 0.96]),
        quarter_turns=int(random.choice([0, 0, 1, 2])),
        margin_mm=4,
    )


def spoil(sheet: np.ndarray, seed: int) -> list[Planted]:
    planter = Planter(sheet, seed)
    planter.ghost()
    planter.streak((0.3, 0.5, 1.0, 2.0)[seed % 4], is_upright=True)
    planter.streak((1.0, 2.0, 0.3, 0.5)[seed % 4], is_upright=False)
    planter.spots()
    return planter.planted


def is_found(planted: Planted, scanner: press.Scanner, defects: list) -> bool:  # type: ignore[type-arg]
    """A spot must have a defect of about its own size, and a streak or ghost one of its kind."""
    places = np.array([scanner.place(*each) for each in planted.places_mm])
    for defect in defects:
        box = np.reshape(defect.roi_mm, (2, 2))
        if planted.size_mm is None:
            is_like = planted.what.startswith(defect.kind)
        else:
            is_like = box[1].max() < planted.size_mm + 3
        if (
            is_like
            and ((places > box[0] - 0.5) & (places < box.sum(axis=0) + 0.5)).all(axis=1).any()
        ):
            return True
    return False


def false_spots(record) -> int:
    return sum(s.value > 0 for key in SPOT_ATTRIBUTES for s in record.attributes[key].samples)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=DOCUMENTS, nargs="?", default="held-out")
    parser.add_argument("--unaided", action="store_true")
    arguments = parser.parse_args()
    planted, found, clean = Counter(), Counter(), Counter()
    for name, pdf, page, is_colour, seed in sheets(arguments.part):
        started = time.monotonic()
        sheet, scanner = printed_and_scanner(pdf, page, is_colour, seed)
        about = {"spi": scanner.spi}
        if not arguments.unaided:
            about |= {"reference": pdf, "reference_page": page}
        try:
            record = measure_pixels(scanner.scan(sheet), **about)
        except ReferenceFileError as error:
            clean.update(refused=1)
            print(f"{name}: {error}", flush=True)
            continue
        false = false_spots(record)
        clean.update(sheets=1, failed=bool(record.judgement and record.judgement.verdict == "fail"))
        clean.update(with_defects=bool(record.defects), with_marks=bool(false))
        print(f"{name}: clean, {len(record.defects)} defects and {false} marks or voids", end="")
        if arguments.unaided:
            print(flush=True)
            continue
        wanted = spoil(sheet, seed)
        defects = measure_pixels(scanner.scan(sheet), **about).defects
        missed = []
        for each in wanted:
            key = (each.what, each.size_mm and min(each.size_mm, 0.3))
            planted[key] += 1
            if is_found(each, scanner, defects):
                found[key] += 1
            elif key[1] in (None, 0.3):
                missed.append(f"{each.what} {each.size_mm or ''}".strip())
        print(
            f"; spoilt, missed {missed or 'none'} ({time.monotonic() - started:.0f} s)", flush=True
        )
    print(f"\nClean: {dict(clean)}\n")
    for key in sorted(planted, key=str):
        size = {None: "", 0.3: ", 0.3 mm and more"}.get(key[1], f", {key[1]} mm")
        print(f"{key[0]}{size}: {found[key]} of {planted[key]}")


if __name__ == "__main__":
    main()
