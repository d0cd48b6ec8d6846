"""The plots of each kind of check, for its certificate and for the dashboard."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..attributes.compensation import aim_mtf
from ..imaging.light import EVENNESS_STEP_MM
from ..records.figures import unit_sign
from ..store.checks import DECIDED, StoredCheck
from ..store.store import Store
from .plain_words import key_words, row_words
from .plot import Mark, Plot, Series, series

Result = dict[str, Any]
"""A check's result as it is stored."""

_HISTORY_RUNS = 30
_HISTORY_ROWS = 6


def check_plots(result: Result) -> list[Plot]:
    return [
        *_tone_and_sharpness(result),
        *_light(result),
        *_repeatability(result),
        *_curves(result),
        *_windows(result),
    ]


def _tone_and_sharpness(result: Result) -> list[Plot]:
    made, plots = result.get("calibration") or {}, []
    tone = []
    if made and result["check"] == "calibration":
        table = np.array(made["oecf_table"])
        codes, step = np.linspace(0, 255, len(table)), len(table) // 256 or 1
        names = "G" if np.ptp(table, axis=1).max() == 0 else "RGB"
        tone = [series(c, codes[::step], table[::step, "RGB".index(c)]) for c in names]
    densities = (result.get("reference") or {}).get("densities", {})
    patches = [
        (255 * patch["mean"][1], 10 ** -densities[name])
        for name, patch in (result.get("wedge") or {}).items()
        if name in densities
    ]
    if patches:
        tone.append(
            series("patches (G)", [x for x, _ in patches], [y for _, y in patches], "points")
        )
    if tone:
        plots.append(Plot("OECF", "Code value, of 255", "Reflectance", tone))
    if result["check"] in ("calibration", "sharpness") and (axes := made.get("sharpness")):
        curves = [series(name, a["frequency_cy_mm"], a["curves"]["Y"]) for name, a in axes.items()]
        frequency = np.array(curves[0].x)
        curves.append(series("aim", frequency, aim_mtf(frequency), "dashed"))
        plots.append(Plot("MTF against the aim", "Cycles/mm", "Modulation", curves))
    return plots


def _light(result: Result) -> list[Plot]:
    if not (lighting := result.get("lighting")):
        return []
    away_mm, (weights, *sigmas_mm) = np.linspace(0, 40, 41), np.array(lighting["lobes"]).T
    beyond = [
        series(name, away_mm, 100 * ndtr(-away_mm[:, None] / sigma_mm) @ weights)
        for name, sigma_mm in zip(("across", "along"), sigmas_mm, strict=True)
    ]
    plots = [Plot("Stray light from white beyond a straight edge", "Distance, mm", "%", beyond)]
    if lighting["evenness"]:
        grid, (x, y, width, height) = -np.log10(lighting["evenness"]), lighting["covered_mm"]
        rows, columns = (
            np.arange(
                max(round(start / EVENNESS_STEP_MM), 0), round((start + mm) / EVENNESS_STEP_MM) + 1
            )
            for start, mm in ((y, height), (x, width))
        )
        grid = grid[np.ix_(rows.clip(max=len(grid) - 1), columns.clip(max=grid.shape[1] - 1))]
        profiles = [
            series("across", columns * EVENNESS_STEP_MM, grid.mean(axis=0), "linked"),
            series("along", rows * EVENNESS_STEP_MM, grid.mean(axis=1), "linked"),
        ]
        plots.append(Plot("Uneven light", "Place on the glass, mm", "Density added", profiles))
    return plots


def _repeatability(result: Result) -> list[Plot]:
    spreads = result.get("spreads") or []
    if not spreads:
        return []
    by_channel = defaultdict(list)
    for each in sorted(spreads, key=lambda each: each["mean_density"]):
        by_channel[each["channel"]].append(each)
    scatter = [
        series(name, [e["mean_density"] for e in of], [e["std_density"] for e in of], "linked")
        for name, of in by_channel.items()
    ]
    patches = by_channel.get("G") or next(iter(by_channel.values()))
    course = [
        series(
            f"{each['mean_density']:.2f} D",
            range(1, len(each["densities"]) + 1),
            np.array(each["densities"]) - each["mean_density"],
            "linked",
        )
        for each in (patches[i] for i in sorted({0, len(patches) // 2, len(patches) - 1}))
    ]
    return [
        Plot("Scatter of each patch", "Density", "σ of density", scatter),
        Plot("Three patches, scan by scan", "Scan", "Density less its mean", course),
    ]


def _curves(result: Result) -> list[Plot]:
    by_title = defaultdict(list)
    for each in result.get("curves") or ():
        by_title[each["title"]].append(each)

    def drawn(curve: Result) -> Series:
        label = curve["label"] + (f", scan {curve['scan']}" if result["scans"] > 1 else "")
        label = label.replace("_", " ")
        return series(label, curve["x"], curve["y"], "line" if len(curve["x"]) > 30 else "linked")

    return [
        Plot(key_words(title), of[0]["x_label"], of[0]["y_label"], [*map(drawn, of)])
        for title, of in by_title.items()
    ]


def place_in_window(row: Result) -> float | None:
    """0 is the middle of the window and ±1 its edges. A lone bound has zero as the middle."""
    value, low, high = row["value"], row["low"], row["high"]
    if value is None or row["margin"] is None:
        return None
    if low is not None and high is not None:
        return float((2 * value - low - high) / (high - low)) if high > low else None
    if high is not None:
        return float(value / high) if high > 0 and value >= 0 else None
    return float(-low / value) if low > 0 and value > 0 else None


def _windows(result: Result) -> list[Plot]:
    places = [
        (number, min(max(place, -3), 3), row["verdict"])
        for number, row in enumerate(result["tests"], start=1)
        if (place := place_in_window(row)) is not None
    ]
    groups = {v: [each for each in places if each[2] == v] for v in ("pass", "fail")}
    points = [
        series(verdict, [e[0] for e in of], [e[1] for e in of], "points")
        for verdict, of in groups.items()
        if of
    ]
    edges = [Mark("upper limit", "y", 1), Mark("lower limit", "y", -1)]
    plot = Plot("Each test within its window", "Row", "Place, cut off at ±3", points, edges)
    return [plot] if points else []


def history_plots(store: Store, check: StoredCheck, result: Result) -> list[Plot]:
    """The tests nearest to their limits, over the like runs up to this one."""
    runs = store.checks.history(check.kind, check.source, verdicts=DECIDED)
    runs = [each for each in runs if each.finished_at <= check.finished_at][::-1]
    values = []
    for run in runs[:1] + runs[1:][-_HISTORY_RUNS:]:
        earlier = json.loads(store.checks.body(run.id))
        if all(earlier.get(key) == result.get(key) for key in ("conditions", "chart")):
            values.append({row["name"]: row["value"] for row in earlier["tests"]})
    rows = [row for row in result["tests"] if place_in_window(row) is not None]
    rows.sort(key=lambda row: -abs(place_in_window(row) or 0))
    plots = []
    for row in rows[:_HISTORY_ROWS] if len(values) > 1 else ():
        name = row["name"]
        known = {n: run[name] for n, run in enumerate(values, 1) if run.get(name) is not None}
        if known:
            first = (result.get("first_run") or {}).get(name, next(iter(known.values())))
            marks = [Mark("limit", "y", row[e]) for e in ("low", "high") if row[e] is not None]
            marks.append(Mark("first run", "y", first))
            line = series(name, known, known.values(), "linked")
            plots.append(Plot(row_words(row), "Run", unit_sign(row["unit"]), [line], marks))
    return plots
