"""What a report says of the instrument, of how it was proved, and of the sampling."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime

from ..records.figures import BANDING_NOTE
from ..records.page import PageRecord, TableUsed
from ..store.checks import DECIDED, StoredCheck
from ..store.errors import NotFoundError
from ..store.store import Store
from ..store.summaries import PageSummary
from .certificate import next_due_words, part_rows, reference_words
from .check_plots import Result
from .document import Badge, Block, Cell, Grid, Notes
from .issuer import time_text
from .parts import facts, in_words
from .plain_words import settings_words

# Clause 4.1's groups of conformance results, by the quantities in each.
_GROUPS = {
    "density": ("density", "large_area_darkness", "background_darkness"),
    "graininess and mottle": ("graininess", "mottle"),
    "line": ("line_width", "character_darkness", "blurriness", "raggedness"),
}
_ASSUMED = {"srgb": "none measured; sRGB is assumed", "linear": "none measured; taken as linear"}
_OTHERS = "spatial and others"
_NOT_RULES = ("scheme", "choice", "sheet_mm", "region_rule", "page_rule")


NextDue = Callable[[StoredCheck], datetime | None]  # by the station's schedule


def instrument_blocks(
    store: Store, record: PageRecord, next_due: NextDue | None = None
) -> list[Block]:
    scanner, source, used = record.scanner, record.source, record.calibration
    spi = " × ".join(dict.fromkeys(f"{each:g}" for each in source.spi))
    rows = [
        (
            "Scanner",
            f"{scanner.vendor} {scanner.model} ({scanner.device})"
            if scanner
            else record.folder_scanner or "not stated: the scan came as a file",
        ),
        *([("Its settings", settings_words(scanner.settings))] if scanner else []),
        ("Scan", f"{spi} spi, {source.bits} bits, {'colour' if source.channels > 1 else 'grey'}"),
        ("Software", f"printgauge {record.version}, to the {record.edition} edition"),
        ("Calibration", f"number {used.id}, {used.state.replace('_', ' ')}" if used.id else "none"),
        ("Tone curve (OECF)", _table(used.oecf)),
        ("Sharpness (MTF)", _table(used.mtf)),
        (
            "Stray light",
            f"corrected ({used.light.stray_light:.0%})" if used.light else "not corrected",
        ),
        ("Uneven light", "corrected" if used.light and used.light.evenness else "not corrected"),
    ]
    if not used.id:
        note = "No conformance results: no calibration of this station was used."
        return [facts(*rows), Notes([note])]
    try:
        made = json.loads(store.checks.calibration_body(used.id))
    except NotFoundError as error:
        return [facts(*rows), Notes([f"No conformance results: {error}."])]
    span = made["dynamic_range"]
    rows.append(("Dynamic range", span and f"{span[0]:.2f} to {span[1]:.2f} D"))
    rows.append(("Reference densities", reference_words(made["reference"]) or made["source"]))
    rows += part_rows(made["parts"]) if made.get("parts") else []
    runs, tone_id = store.checks.history("calibration"), made.get("tone_id") or used.id
    own = [each for each in runs if each.calibration_id == tone_id][-1]
    if next_due:
        rows.append(("Calibration next due", next_due_words(store, own, next_due(own))))
    return [facts(*rows), _proofs(store, own, record.measured_at)]


def standing_deviations(store: Store, pages: Sequence[PageSummary]) -> list[str]:
    """Those of the station and of the method, which no record lists."""
    sources = {
        each.id: source
        for source in store.checks.calibrated_sources()
        for each in store.checks.calibrations(source)
    }
    last = {
        page.calibration_id: page
        for page in sorted(pages, key=lambda e: e.measured_at, reverse=True)
    }
    notes = []
    if not all(
        _has_conformed(store, sources.get(key) if key else None, page.measured_at)
        for key, page in last.items()
    ):
        notes.append(
            "The instrument has not passed the conformance test of clause 6 on the standard's own "
            "chart. A check on any other chart shows only that it has not changed."
        )
    return notes + [BANDING_NOTE] * any("banding" in each.figures for each in pages)


def _has_conformed(store: Store, source: str | None, moment: datetime) -> bool:
    for run in store.checks.history("conformance", source, verdicts=DECIDED) if source else ():
        basis = json.loads(store.checks.body(run.id))["basis"]
        if run.finished_at <= moment and basis.startswith("the goal values of ISO/IEC 24790"):
            return run.verdict == "pass" and "own goal" not in basis
    return False


def _table(table: TableUsed | None) -> str:
    if table is None:
        return "none"
    if not table.sha256 and table.name in _ASSUMED:
        return _ASSUMED[table.name]
    return table.name + (f" (SHA-256 {table.sha256[:16]}…)" if table.sha256 else "")


def _proofs(store: Store, own: StoredCheck, moment: datetime) -> Grid:
    """The calibration's own run, and the last of the other checks before the page was measured."""
    rows = _proof_rows(own, json.loads(store.checks.body(own.id)))
    for kind in ("light", "sharpness", "size", "repeatability", "conformance"):
        runs = store.checks.history(kind, own.source, verdicts=DECIDED)
        run = next((each for each in runs if each.finished_at <= moment), None)
        if run:
            rows += _proof_rows(run, json.loads(store.checks.body(run.id)))
        elif kind in ("repeatability", "conformance"):
            rows.append([kind.capitalize(), "", "none before this page", Badge("not_run")])
    return Grid(("Check", "When", "Judged against", "Result"), (23, 21, 44, 12), rows)


def _proof_rows(check: StoredCheck, result: Result) -> list[list[Cell]]:
    about = f"{result['basis']} (check number {check.id[:8]})"
    rows: list[list[Cell]] = [
        [check.kind.capitalize(), time_text(check.finished_at), about, Badge(check.verdict)]
    ]
    groups: dict[str, list[str]] = {name: [] for name in (*_GROUPS, _OTHERS)}
    for test in result["tests"] if check.kind == "conformance" else ():
        name = next((key for key, of in _GROUPS.items() if test["quantity"] in of), _OTHERS)
        groups[name].append(test["verdict"])
    for name, verdicts in groups.items():
        present = [v for v in ("fail", "not_run", "recorded", "pass") if v in verdicts]
        if present:
            counts = ", ".join(f"{verdicts.count(v)} {v.replace('_', ' ')}" for v in present)
            rows.append([f"– {name}", "", counts, Badge(present[0])])
    return rows


def sampling_blocks(record: PageRecord, leave_out: Sequence[str] = ()) -> list[Block]:
    """Whatever the record says of its sampling; its lists become tables."""
    sampling = record.sampling
    rows = [("Scheme", sampling["scheme"])]
    choice = {k: v for k, v in sampling.get("choice", {}).items() if k != "scheme" and v}
    if choice:
        rows.append(("To repeat it", in_words(choice)))
    if sampling["scheme"] == "discretionary" or "region_rule" in sampling:
        rows.append(("Regions chosen by", sampling.get("region_rule", "not stated")))
    rows.append(("Pages chosen by", sampling.get("page_rule", "not stated")))
    grids: list[Block] = []
    for key, value in sampling.items():
        if key in _NOT_RULES or key in leave_out or value in ([], {}):
            continue
        if key == "rules":
            rows += [(f"Rule for {name}", text) for name, text in value.items()]
        elif isinstance(value, list) and isinstance(value[0], dict):
            headings = [_heading(name) for name in value[0]]
            headings[0] = f"{_heading(key)}: {headings[0].lower()}"
            cells: list[list[Cell]] = [[in_words(e.get(k)) for k in value[0]] for e in value]
            grids.append(Grid(tuple(headings), (100 / len(headings),) * len(headings), cells))
        else:
            rows.append((_heading(key), in_words(value)))
    return [facts(*rows), *grids]


def _heading(key: str) -> str:
    return key.replace("_mm", ", mm").replace("_", " ").capitalize().replace("Roi", "Region")
