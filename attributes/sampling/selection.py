"""Choosing among a page's cells: at random (ISO/IEC 24790, 4.3.3), or by rule (4.3.2)."""

import hashlib
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from statistics import NormalDist
from typing import Any

import numpy as np

from ...imaging.errors import InputError
from ..catalogue import ATTRIBUTES
from ..results import PageResult, Sample

FEWEST_DRAWS = 10


@dataclass(frozen=True)
class RandomDraw:
    """`strata` is `none`, `kind`, or columns and rows of the scan such as `2x3`."""

    seed: int
    accuracy_percent: float = 5.0
    confidence_percent: float = 95.0
    strata: str = "none"

    def __post_init__(self) -> None:
        if not 0 < self.accuracy_percent <= 100:
            raise InputError(f"an accuracy of {self.accuracy_percent:g} %; give over 0, up to 100")
        if not 50 <= self.confidence_percent < 100:
            raise InputError(f"a confidence of {self.confidence_percent:g} %; give 50 to under 100")
        if not re.fullmatch(r"none|kind|[1-9][0-9]?x[1-9][0-9]?", self.strata):
            raise InputError(
                f"strata {self.strata!r}; give none, kind, or columns x rows as in 2x3"
            )

    def apply(self, result: PageResult, size_mm: tuple[float, float]) -> None:
        draws: dict[str, Any] = {}
        for key, cells in result.samples.items():
            ordered = self._shuffled(key, cells, size_mm)
            count, half_width = self._enough([sample.value for sample in ordered])
            result.samples[key], result.undrawn[key] = ordered[:count], ordered[count:]
            draws[key] = {"cells": len(cells), "drawn": count, "half_width": half_width}
        result.sampling |= {
            "scheme": "random",
            "seed": self.seed,
            "generator": "the cells that apply, numbered from 0 in whole-page order, are drawn in "
            "the order of the SHA-256 of 'seed:attribute:number'; strata take turns in proportion",
            "strata": self.strata,
            "stopping_rule": f"after at least {FEWEST_DRAWS} cells, when the "
            f"{self.confidence_percent:g} % interval, from the scatter of all the page's cells, is "
            f"within {self.accuracy_percent:g} % of their mean and holds it; or when none is left",
            "draws": draws,
        }

    def _shuffled(
        self, key: str, cells: list[Sample], size_mm: tuple[float, float]
    ) -> list[Sample]:
        # A hash, because no library promises to shuffle alike in every later version.
        lots = [
            hashlib.sha256(f"{self.seed}:{key}:{i}".encode()).digest() for i in range(len(cells))
        ]
        strata = defaultdict(list)
        for i in sorted(range(len(cells)), key=lots.__getitem__):
            strata[self._stratum(cells[i], size_mm)].append(i)
        turns = [
            ((rank + 0.5) / len(members), lots[i], i)
            for members in strata.values()
            for rank, i in enumerate(members)
        ]
        return [cells[i] for *_, i in sorted(turns)]

    def _stratum(self, sample: Sample, size_mm: tuple[float, float]) -> object:
        if self.strata in ("none", "kind"):
            return self.strata == "kind" and sample.kind
        places = zip(sample.roi_mm.centre_mm, size_mm, self.strata.split("x"), strict=True)
        return tuple(math.floor(mm / size * int(parts)) for mm, size, parts in places)

    def _enough(self, values: list[float]) -> tuple[int, float]:
        """The count, and its interval's half width. A draw cannot see a rare bad cell; this can."""
        if len(values) <= FEWEST_DRAWS:
            return len(values), 0.0
        count, mean = np.arange(1, len(values) + 1), float(np.mean(values))
        error = np.std(values, ddof=1) * np.sqrt(1 / count - 1 / len(values))
        half_width = NormalDist().inv_cdf(0.5 + self.confidence_percent / 200) * error
        is_enough = (count >= FEWEST_DRAWS) & (
            half_width <= self.accuracy_percent / 100 * abs(mean)
        )
        is_enough &= np.abs(np.cumsum(np.subtract(values, mean))) / count <= half_width
        is_enough[-1] = True
        return int(count[is_enough][0]), float(half_width[is_enough][0])


@dataclass(frozen=True)
class Pick:
    """A rule such as "the ten most mottled cells"."""

    attribute: str
    highest: bool
    count: int

    def __str__(self) -> str:
        return f"{self.attribute}:{'highest' if self.highest else 'lowest'}:{self.count}"

    @classmethod
    def parse(cls, text: str) -> "Pick":
        parts = re.fullmatch(r"(\w+):(highest|lowest):([1-9][0-9]{0,5})", text.strip().lower())
        if parts is None:
            raise InputError(f"rule {text!r}: write it like mottle:highest:10 or mottle:lowest:3")
        if parts[1] not in ATTRIBUTES:
            nearest = get_close_matches(parts[1], ATTRIBUTES, 1, 0)[0]
            raise InputError(f"rule {text!r}: no such attribute; did you mean {nearest}?")
        return cls(parts[1], parts[2] == "highest", int(parts[3]))


def apply_picks(picks: tuple[Pick, ...], result: PageResult) -> None:
    """Each sample is named for the first rule that chose it. Ties go to the earlier cell."""
    for key, cells in result.samples.items():
        chosen: dict[int, Sample] = {}
        for pick in (each for each in picks if each.attribute == key):
            ranked = sorted(enumerate(cells), key=lambda cell: cell[1].value, reverse=pick.highest)
            for i, sample in ranked[: pick.count]:
                chosen.setdefault(i, sample._replace(region=str(pick)))
        if cells and not chosen:
            result.reasons[key] = "no rule chooses it"
        result.samples[key] = list(chosen.values())
    rules = {
        str(p): f"the {p.count} {'highest' if p.highest else 'lowest'} cells of the whole page"
        for p in picks
    }
    result.sampling |= {"scheme": "discretionary", "rules": result.sampling["rules"] | rules}
