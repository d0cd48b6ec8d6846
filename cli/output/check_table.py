"""The result of a check as a table for people."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...attributes.catalogue import ATTRIBUTES
from ...calibration.qualification.film.results import FilmResult
from ...calibration.repeatability import RepeatabilityResult
from ...calibration.results import CheckResult, Row
from ...calibration.uncertainty import COVERS, EXCLUDES
from ...reports.parts import sentence
from .record_table import plain

_STYLES = {"pass": "green", "fail": "bold red", "not_run": "yellow", "recorded": "dim"}
_UNITS = {"um": "µm", "1": "", "count": "", "ratio": "", "deg": "°", "mm2": "mm²"}
_DECIMALS = {
    "D": 4,
    "%": 2,
    "code": 1,
    "1": 3,
    "count": 0,
    "ratio": 4,
    "D/level": 6,
    "bits": 0,
    "days": 0,
    "pt": 1,
    "lp/mm": 2,
    "um": 2,
}
_MARKS = {
    "iso_repaired": ("*", "a goal that was damaged in our copy of the standard, and rebuilt"),
    "user": ("+", "a window that the lab has set"),
    "baseline": ("~", "a window from the first run"),
}


def check_table(result: CheckResult) -> RenderableType:
    """The verdict comes last, where a long table leaves the eye. A failure's cause is first too."""
    about = [f"Judged against {result.basis}."]
    if result.chart:
        about.append(f"Chart: {result.chart}.")
    if result.reference:
        about.append(
            f"Reference densities: {result.reference.origin}, from {result.reference.source}."
        )
    if result.reference and (export := result.reference.export):
        edited = ", and edited since" * export.edited
        about.append(f"Computed from {export.name} (SHA-256 {export.sha256}){edited}.")
        about.append(f"{export.method}.")
    if result.calibration_id:
        about.append(f"Calibration: {result.calibration_id}.")
    origins = {row.window_from for row in result.tests}
    notes = [f"{mark} {meaning}" for key, (mark, meaning) in _MARKS.items() if key in origins]
    verdict = plain(result.verdict.replace("_", " ").upper(), _STYLES[result.verdict])
    reason = plain(f" - {result.reason}" if result.reason else "")
    title = result.check.replace("-", " ").capitalize()
    return Group(
        plain(f"{title}, {result.scans} scan{'s' * (result.scans != 1)}", "bold"),
        *[plain(sentence(result.reason or ""), "red")] * (result.verdict == "fail"),
        *map(plain, about),
        Group(Text(), _rows(result.tests)) if result.tests else Group(),
        *_section("Notes", [*notes, *_row_notes(result.tests)]),
        *(_repeatability(result) if isinstance(result, RepeatabilityResult) else []),
        *(_classes(result) if isinstance(result, FilmResult) else []),
        *_section("Deviations", [each.message for each in result.deviations], "yellow"),
        Text.assemble("\n", verdict, reason),
    )


def _rows(rows: tuple[Row, ...]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Test", overflow="fold")
    for heading in ("Value", "Window", "Margin"):
        table.add_column(heading, justify="right", no_wrap=True)
    for heading in ("", "Result"):
        table.add_column(heading, no_wrap=True)
    for row in rows:
        known = ATTRIBUTES.get(row.quantity)
        decimals = known.decimals if known else _DECIMALS.get(row.unit, 3)
        value, low, high, margin = (
            "-" if each is None else f"{each:z.{decimals}f}"
            for each in (row.value, row.low, row.high, row.margin)
        )
        window = f"{low} to {high}"
        if row.low is None or row.high is None:
            window = (
                f">= {low}" if row.low is not None else "-" if row.high is None else f"<= {high}"
            )
        mark, _ = _MARKS.get(row.window_from or "", ("", ""))
        verdict = Text(row.verdict.replace("_", " "), _STYLES[row.verdict])
        table.add_row(plain(row.name), value, window + mark, margin, _unit(row.unit), verdict)
    return table


def _unit(unit: str) -> Text:
    return plain(_UNITS.get(unit, unit))


def _row_notes(rows: tuple[Row, ...]) -> list[str]:
    names: dict[str, list[str]] = {}
    for row in rows:
        if row.note:
            names.setdefault(row.note, []).append(row.name)
    return [
        f"{first}{f' and {len(others)} more' if others else ''}: {note}"
        for note, (first, *others) in names.items()
    ]


def _repeatability(result: RepeatabilityResult) -> list[RenderableType]:
    trend = [] if result.trend_per_scan is None else [f"{result.trend_per_scan:+z.5f} D a scan"]
    lines = [
        f"{ATTRIBUTES[key].title}: {f'{each.standard:.2g} {_unit(each.unit)}'.strip()} "
        f"({each.degrees_of_freedom + 1} scans)"
        for key, each in result.uncertainties.items()
    ]
    if lines:
        lines += [f"They cover {COVERS}.", f"They leave out {EXCLUDES}."]
    return [
        *_section("Trend", trend),
        *_section("Scatter of one sample, for the uncertainty budget", lines),
    ]


def _classes(result: FilmResult) -> list[RenderableType]:
    lines = [
        f"{each.energy}: {each.reached or 'no class'}"
        + (
            f"; short of {each.next_class} by {', '.join(each.limited_by)}"
            if each.next_class
            else ""
        )
        for each in result.classes
    ]
    return _section(f"Classes, by {result.class_table}", lines)


def _section(title: str, lines: list[str], style: str = "") -> list[RenderableType]:
    bullets = Table.grid(padding=(0, 1))
    for line in lines:
        bullets.add_row(" -", plain(line, style))
    return [Text(f"\n{title}", "bold"), bullets] if lines else []
