"""Ink that fades, and paper that darkens, from sheet to sheet."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...diagnosis_results import Clues, Diagnosis, Evidence, trace
from ..words import LOW_INK, LOW_INK_OR_HAZE
from .sheets import Sheet

_RUN = 3  # the latest sheets, which must all have changed
_LEAST_BASELINE, _BASELINE = 3, 10
_SIGMAS = 4
_LEAST_COVER_LOST = 0.08  # as a share
_LEAST_DENSITY_LOST, _LEAST_FOG = 0.15, 0.02
_LEAST_GRAIN_GAINED = 0.25  # as a share
_PLOTTED = 60


@dataclass(frozen=True)
class _Change:
    values: list[float]
    before: float
    now: float

    def evidence(self, y_label: str, times: float = 1) -> Evidence:
        counts = range(1, len(self.values) + 1)[-_PLOTTED:]
        traces = [
            trace("sheets", "linked", counts, (times * each for each in self.values[-_PLOTTED:])),
            trace("first sheets", "dashed", (counts[0], counts[-1]), [times * self.before] * 2),
        ]
        return Evidence(x_label="Sheet", y_label=y_label, traces=traces)


def diagnose_trends(sheets: Sequence[Sheet], index: int) -> Iterator[Diagnosis]:
    """Up to this sheet, among those of the same page, printer, paper and calibration."""
    way = _way(sheets[index])
    alike = [each.clues for each in sheets[: index + 1] if each.clues and _way(each) == way]
    if not sheets[index].clues:
        return
    paper = _change(alike, "paper_density", _LEAST_FOG)
    # Toner lies in grains. A dim lamp, a film on the glass and darker paper are smooth.
    is_toner = _change(alike, "paper_grain", _LEAST_GRAIN_GAINED, is_share=True)
    if cover := _change(alike, "ink_cover", -_LEAST_COVER_LOST, is_share=True):
        may_be_film = paper and not is_toner
        yield Diagnosis(
            kind="fading",
            points_to="unknown" if may_be_film else "printer",
            message=(
                f"The last {_RUN} sheets have {100 * (1 - cover.now / cover.before):.0f} % less "
                f"ink than the first ones. {LOW_INK_OR_HAZE if may_be_film else LOW_INK}"
            ),
            evidence=cover.evidence("Ink, % of the first sheets'", 100 / cover.before),
        )
    elif solid := _change(alike, "solid_density", -_LEAST_DENSITY_LOST):
        yield Diagnosis(
            kind="fading",
            points_to="unknown",
            message=(
                f"The density of solids above the paper has fallen from {solid.before:.2f} on the "
                f"first sheets to {solid.now:.2f} on the last {_RUN}. {LOW_INK_OR_HAZE}"
            ),
            evidence=solid.evidence("Density of solids"),
        )
    if paper:
        cause = (
            "It has become grainier too. This points to fogging in the printer."
            if is_toner
            else "This points to fogging in the printer, or else to other paper, a film on the "
            "glass or a dim lamp. Scan one of the first sheets again to find out."
        )
        yield Diagnosis(
            kind="fog",
            points_to="printer" if is_toner else "unknown",
            message=(
                f"The density of bare paper has risen from {paper.before:.2f} on the first sheets "
                f"to {paper.now:.2f} on the last {_RUN}. {cause}"
            ),
            evidence=paper.evidence("Density of bare paper"),
        )


def _way(sheet: Sheet) -> tuple[str | None, ...]:
    return sheet.reference, sheet.printer, sheet.paper, sheet.calibration_id


def _change(
    alike: Sequence[Clues], name: str, least: float, is_share: bool = False
) -> _Change | None:
    """If the latest sheets are all beyond the first ones by `least`, and by their scatter."""
    values = [value for each in alike if (value := getattr(each, name)) is not None]
    if len(values) < _LEAST_BASELINE + _RUN or getattr(alike[-1], name) is None:
        return None
    before = statistics.median(values[: min(len(values) // 2, _BASELINE)])
    if is_share and before <= 0:
        return None
    step = abs(least) * (before if is_share else 1)
    smallest = min((each - before) * (1 if least > 0 else -1) for each in values[-_RUN:])
    if smallest < step:
        return None
    # Neither one step nor a steady fall enters this scatter. The median of these is 0.95 σ.
    rises = [b - a for a, b in pairwise(values)]
    usual = statistics.median(rises)
    if smallest < _SIGMAS * statistics.median(abs(each - usual) for each in rises) / 0.95:
        return None
    return _Change(values, before, statistics.fmean(values[-_RUN:]))
