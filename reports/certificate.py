"""The certificate of a check."""

import base64
import json
from contextlib import suppress
from datetime import datetime

from ..attributes.catalogue import ATTRIBUTES
from ..calibration.budget import EXCLUDES, TYPICAL_VALUES
from ..records.figures import unit_sign
from ..store.checks import DECIDED, SCANNER, StoredCheck
from ..store.store import Store
from .budget_table import budget_blocks
from .check_plots import Result, check_plots, history_plots
from .document import Badge, Block, Cell, Document, Grid, Notes, Picture, Pictures, Plots, Section
from .issuer import date_text, station_name, time_text
from .parts import facts, footer, number, sentence
from .plain_words import key_words, row_words, settings_words

_STATION_CHECK = "Station check, not ISO conformance"
_ROWS_NAMED = 8
_LACKING = {
    "tone": "not measured",
    "light": "not measured, so stray light and uneven light are not corrected",
    "sharpness": "not measured, so lines are not compensated",
    "size": "not measured",
}
_WINDOW_ORIGINS = {
    "iso": "standard",
    "iso_repaired": "standard, rebuilt",
    "user": "the lab",
    "baseline": "first run",
    "reference": "reference",
    "ours": "printgauge",
}


def certificate(
    store: Store,
    check: StoredCheck,
    title: str,
    originator: str | None,
    due_at: datetime | None = None,
) -> Document:
    """`due_at` is when a check of its kind is next due, if one is scheduled."""
    result = json.loads(store.checks.body(check.id))
    findings = [_reason(check.reason, result)] if check.reason else []
    findings.append(sentence(f"Judged against {result['basis']}"))
    findings += [sentence(f"Deviation: {each['message']}") for each in result["deviations"]]
    plots, history = check_plots(result), history_plots(store, check, result)
    is_station_check = check.kind == "conformance" and result.get("kind") != "iso"
    return Document(
        kind="Certificate" if check.verdict == "pass" else "Record of a check that did not pass",
        title=_STATION_CHECK if is_station_check else title,
        footer=f"{footer(store.database.clock())} · check number {check.id[:8]}",
        verdict=check.verdict,
        findings=findings,
        is_signed=True,
        sections=[
            Section("The run", _about(store, check, result, originator, due_at)),
            Section("Classes reached", _classes(result), is_gist=True),
            Section("Parts of the calibration", _parts(result)),
            Section("Uncertainty budget", _budget(result)),
            Section("Repeatability", _uncertainties(result)),
            Section("Plots", [Plots(plots)] if plots else []),
            Section("Tests", _tests(result), is_gist=True),
            Section(
                "History of the tests nearest their limits", [Plots(history)] if history else []
            ),
            Section("Crops", _crops(result)),
        ],
    )


def _reason(stored: str, result: Result) -> str:
    """It ends with the keys of some failed tests. The table of tests has them all, in words."""
    cause, _, _ = stored.partition(" (failed: ")
    if cause.startswith("not scanned: "):
        cause = "some of the chart was not scanned"
    missed = [n for n, row in enumerate(result["tests"], 1) if row["verdict"] == result["verdict"]]
    if not missed:
        return sentence(cause)
    more = f" and {len(missed) - _ROWS_NAMED} more" * (len(missed) > _ROWS_NAMED)
    rows = ", ".join(map(str, missed[:_ROWS_NAMED]))
    return f"{sentence(cause)} See row{'s' * (len(missed) > 1)} {rows}{more} of the tests."


def reference_words(reference: Result | None) -> str | None:
    if not reference:
        return None
    words = f"{reference['origin'].replace('_', ' ')}, from {reference['source']}"
    if export := reference.get("export"):
        words += (
            f"; computed from {export['name']} (SHA-256 {export['sha256']}): {export['method']}"
        )
    return words


def _operator(store: Store, check: StoredCheck) -> str | None:
    """Whoever asked for it, or else is named by its scans."""
    origins = [scan.origin for each in check.scan_ids if (scan := store.scans.get(each))]
    named = [(each.get("labels") or each.get("watch") or {}).get("operator") for each in origins]
    with suppress(IndexError):  # a rebuilt database has lost its jobs
        if asker := store.jobs.get(check.job_id).payload.get("operator"):
            return str(asker)
    return ", ".join(dict.fromkeys(filter(None, named))) or None


def next_due_words(store: Store, check: StoredCheck, due_at: datetime | None) -> str:
    latest = store.checks.history(check.kind, check.source, verdicts=DECIDED, limit=1)
    if latest and latest[0].number > check.number:
        return f"it was run again on {date_text(latest[0].finished_at)}; see that run"
    if check.verdict == "fail":
        return "now, since this check failed"
    if due_at is None:
        return "not scheduled"
    return date_text(due_at) + ", so it is due now" * (due_at <= store.database.clock())


def _about(
    store: Store,
    check: StoredCheck,
    result: Result,
    originator: str | None,
    due_at: datetime | None,
) -> list[Block]:
    made, film = result.get("calibration") or {}, result.get("certificate")
    span = made.get("dynamic_range")
    known = {
        "Device": (check.setup.get("device") or "").replace(":)", ")") or None,  # less its address
        "Folder": None if check.source == SCANNER else check.source,
        "Settings": settings_words(check.setup.get("settings", {})),
        "Form": (check.form or "").replace("_", " "),
        "Scans": f"{result['scans']}, from {time_text(check.scanned_at)}",
        "Chart": result.get("chart"),
        "Laid": "; ".join(
            f"at {each['place_mm'][0]:.0f}, {each['place_mm'][1]:.0f} mm, "
            f"turned {each['angle_deg']:z.0f}°"
            for each in result.get("placements", ())
        ),
        "Reference densities": reference_words(result.get("reference")),
        "Reference film": film and f"{film['serial']}, certified until {film['expires']}",
        "Calibration number": check.calibration_id,
        "Dynamic range": span and f"{span[0]:.2f} to {span[1]:.2f} D",
    }
    rows = [
        ("Originator", originator),
        ("Station", station_name()),
        ("Operator", _operator(store, check)),
        ("Finished", time_text(check.finished_at)),
        ("Next due", next_due_words(store, check, due_at)),
    ]
    return [facts(*rows, *((name, text) for name, text in known.items() if text))]


def _tests(result: Result) -> list[Block]:
    first_run = result.get("first_run") or {}
    rows: list[list[Cell]] = []
    notes: dict[str, list[str]] = {}
    for count, row in enumerate(result["tests"], start=1):
        first = [number(first_run.get(row["name"]))] if first_run else []
        figures = [number(row[key]) for key in ("value", "low", "high", "margin")]
        origin = _WINDOW_ORIGINS.get(row["window_from"], "")
        name, unit = row_words(row), unit_sign(row["unit"])
        rows.append([str(count), name, unit, *first, *figures, origin, Badge(row["verdict"])])
        if row["note"]:
            notes.setdefault(row["note"], []).append(str(count))
    numbers = ("First run",) * bool(first_run) + ("Value", "Low", "High", "Margin")
    grid = Grid(
        ("Row", "Test", "Unit", *numbers, "Limit from", "Result"),
        (4, 42, 5, *(8,) * len(numbers), 10, 7),
        rows,
        (0, *range(3, 3 + len(numbers))),
    )
    lines = [f"Row {', '.join(counts)}: {note}" for note, counts in notes.items()]
    return [grid, Notes(lines)] if rows else []


def _classes(result: Result) -> list[Block]:
    rows: list[list[Cell]] = [
        [e["energy"], e["reached"] or "none", e["next_class"] or "", "; ".join(e["limited_by"])]
        for e in result.get("classes") or ()
    ]
    notes = [
        sentence(each["message"])
        for each in result["deviations"]
        if each["code"] == "unconfirmed_classes"
    ]
    grid = Grid(("Energy", "Class", "Short of", "By"), (20, 10, 10, 60), rows)
    return [grid, Notes(notes)] if rows else []


def _parts(result: Result) -> list[Block]:
    parts = (result.get("calibration") or {}).get("parts")
    return [facts(*part_rows(parts))] if parts else []


def part_rows(parts: Result) -> list[tuple[str, str]]:
    return [
        (
            name.capitalize(),
            f"{date_text(datetime.fromisoformat(part['made_at']))}, from {part['source']}"
            if (part := parts.get(name))
            else lack,
        )
        for name, lack in _LACKING.items()
    ]


def _budget(result: Result) -> list[Block]:
    budget = result.get("budget")
    if not budget:
        return []
    blocks = budget_blocks(budget["terms"], budget["defaults"], TYPICAL_VALUES)
    return [*blocks, Notes([f"It leaves out {EXCLUDES}."])]


def _uncertainties(result: Result) -> list[Block]:
    known = result.get("uncertainties") or {}
    if not known:
        return []
    rows: list[list[Cell]] = [
        [
            ATTRIBUTES[key].title,
            unit_sign(each["unit"]),
            number(float(f"{each['standard']:.2g}")),
            str(each["degrees_of_freedom"]),
        ]
        for key, each in known.items()
    ]
    one = next(iter(known.values()))
    return [
        Grid(
            ("Attribute", "Unit", "Standard uncertainty", "Degrees of freedom"),
            (45, 10, 20, 25),
            rows,
            (2, 3),
        ),
        Notes([f"They cover {one['covers']}.", f"They leave out {one['excludes']}."]),
    ]


def _crops(result: Result) -> list[Block]:
    """Long strips take the page's whole width."""
    by_columns: dict[int, list[Picture]] = {3: [], 1: []}
    for each in result.get("crops") or ():
        width_mm, height_mm = each["size_mm"]
        caption = f"{key_words(each['title'])}: {width_mm:g} × {height_mm:g} mm"
        caption += ", reduced" * each["reduced"] + f", scan {each['scan']}" * (result["scans"] > 1)
        picture = Picture(base64.b64decode(each["png_base64"]), caption)
        by_columns[1 if width_mm > 2.5 * height_mm else 3].append(picture)
    return [Pictures(pictures, columns) for columns, pictures in by_columns.items() if pictures]
