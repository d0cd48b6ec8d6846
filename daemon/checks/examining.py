"""The reader process's side of a check: find the target, plan its scans, read and judge them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...calibration import model
from ...calibration.calibrate import CalibrationResult, check_calibration, unfit_wedge
from ...calibration.conformance import ConformanceResult, judge_conformance
from ...calibration.goals import Goals, read_goals
from ...calibration.limits import Limits
from ...calibration.plan import PlannedScan, Planner
from ...calibration.qualification.document.check import (
    DocumentResult,
    check_document_scanner,
    load_document_layout,
)
from ...calibration.qualification.document.limits import DocumentLimits
from ...calibration.qualification.files import read_target_scans
from ...calibration.qualification.film.certificate import Film, load_film
from ...calibration.qualification.film.check import check_film_digitiser
from ...calibration.qualification.film.classes import load_class_table
from ...calibration.qualification.film.limits import FilmLimits
from ...calibration.qualification.film.results import FilmResult
from ...calibration.reading import COARSE_SPI, Reading, read_chart
from ...calibration.repeatability import (
    SCANS_NEEDED,
    Form,
    RepeatabilityResult,
    judge_repeatability,
    judge_strip_repeatability,
)
from ...calibration.results import CheckResult
from ...calibration.strip import read_strip
from ...charts.chart import Chart
from ...charts.film import register_film
from ...charts.layout import bounding, corners
from ...charts.registration import ChartNotFoundError, Registration, find_chart
from ...charts.station.loading import load_chart
from ...charts.strip import Strip
from ...drivers.scanner import Target
from ...imaging.deviation import Deviation
from ...imaging.errors import InputError, MissingResolutionError
from ...imaging.files import file_sha256, read_scans
from ...imaging.geometry import Rect
from ...imaging.parallel.child_process import report_progress
from ...imaging.scan import Scan
from ..services.measurer import Measurer
from ..settings.model import Settings
from ..shared.setups import FILES, Setup, file_setup
from .kinds import KINDS, POWER_CYCLE, STRIP


@dataclass(frozen=True)
class ScanFile:
    """A stored scan, or one page of it."""

    path: Path
    name: str
    sha256: str
    page: int = 0  # every page
    fallback_spi: float | None = None
    deviations: tuple[Deviation, ...] = ()
    origin_mm: tuple[float, float] = (0, 0)


@dataclass(frozen=True)
class Order:
    """All that a check depends on but its scans. Stored things are given as their JSON."""

    kind: str
    form: str | None
    settings: Settings
    setup: Setup
    today: date
    has_strip: bool = False
    calibration: str | None = None
    baselines: dict[str, str] = field(default_factory=dict)
    files: Sequence[ScanFile] = ()
    readings: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Outcome:
    result: CheckResult
    calibration: model.Calibration | None = None
    baseline_key: str | None = None  # set if later runs should be compared with this one
    wants_more: bool = False


def chart_of(settings: Settings) -> Chart:
    return load_chart(settings.checks.layout, settings.checks.densities)


def strip_of(settings: Settings) -> Strip:
    assert settings.checks.strip_mm
    return Strip(area_mm=settings.checks.strip_mm, steps=settings.checks.strip_steps)


def limits_of(settings: Settings) -> Limits:
    return Limits(**settings.checks.limits)


def check_files(settings: Settings) -> None:
    """Raises `InputError` unless every file that the checks' settings name can be used."""
    _goals(settings)
    load_document_layout(settings.document_scanner.layout)
    _film(settings)
    load_class_table(settings.film_digitiser.classes)


def find_target(scan: Scan, target: Target, settings: Settings) -> Registration | None:
    if target == "chart":
        return find_chart(scan, chart_of(settings).layout)
    if target == "document":
        return find_chart(scan, load_document_layout(settings.document_scanner.layout))
    try:
        return register_film(scan, _film(settings).chart.layout)
    except ChartNotFoundError:
        return None


def recognise(scan: Scan, targets: Sequence[Target], settings: Settings) -> Target | None:
    return next((each for each in targets if find_target(scan, each, settings)), None)


def fingerprint(_: object, order: Order) -> str:
    """Of the chart, since stored readings of another cannot be judged with this one's."""
    if KINDS[order.kind].target != "chart":
        return ""
    chart = chart_of(order.settings)
    if order.kind != "conformance" and (reason := unfit_wedge(chart)):
        raise InputError(f"{reason}, and name the files in [checks]")
    return chart.fingerprint + str(order.settings.checks.strip_mm if order.form == STRIP else "")


def plan(
    _: object, order: Order, preview: Scan, origin_mm: tuple[float, float]
) -> list[PlannedScan | None] | None:
    """None if the target is not there. None for a scan means the whole of the usual request."""
    found = find_target(preview, KINDS[order.kind].target, order.settings)
    planner = found and Planner(found, order.settings.scanner.spi, origin_mm)
    return list(METHODS[order.kind].plan(order, planner)) if planner else None


def plan_strip(settings: Settings) -> list[PlannedScan | None]:
    scan = PlannedScan(strip_of(settings).rect, min(settings.scanner.spi, COARSE_SPI))
    return [scan] * SCANS_NEEDED["sixteen"]


def finest_setup(_: object, order: Order) -> Setup:
    """It reads every file, so a bad one is refused before any work is done."""
    seen = [(s.spi, s.bits, 3 if s.is_rgb else 1) for f in order.files for s in _pages(order, f)]
    return file_setup(*max(seen))


def read(_: object, order: Order, file: ScanFile) -> list[dict[str, Any]] | str:
    """What is kept of each page, or why it is of no use."""
    readings: list[dict[str, Any]] = []
    for scan in _pages(order, file):
        reading: Reading | model.StripReading | None
        if order.form == STRIP:
            reading = read_strip(scan, strip_of(order.settings), file.origin_mm)
            if reading is None:
                return f"{file.name} does not show the whole strip; check checks.strip_mm"
        elif KINDS[order.kind].uses_calibration:
            chart, calibration = chart_of(order.settings), _calibration(order)
            try:
                reading = read_chart(scan, chart, calibration, lambda _, s: report_progress(s))
            except ChartNotFoundError as error:
                return f"{file.name}: {error}"
        else:  # judged from its pixels
            if not find_target(scan, KINDS[order.kind].target, order.settings):
                return f"{file.name}: {_why_absent(order, scan)}"
            continue
        readings.append(reading.model_dump(mode="json"))
    return readings


def judge(_: object, order: Order) -> Outcome:
    return METHODS[order.kind].judge(order)


def not_run(_: object, order: Order, reason: str) -> Outcome:
    """It has the fields of its kind, and nothing judged."""
    empty = METHODS[order.kind].judge(replace(order, files=(), readings=())).result
    scans = len(order.readings) or len(order.files)
    stopped = {"verdict": "not_run", "reason": reason, "scans": scans, "tests": ()}
    return Outcome(empty.model_copy(update=stopped))


def imported(_: object, order: Order, tables: dict[str, Any]) -> Outcome:
    calibration = model.Calibration.new(setup=model.Setup(**order.setup), **tables)
    result = CalibrationResult(
        verdict="not_run",
        reason="the tables were imported on trust; prove them with the conformance check",
        basis=f"nothing: it is imported from {calibration.source}",
        scans=0,
        calibration=calibration,
        calibration_id=calibration.id,
        deviations=calibration.deviations,
    )
    return Outcome(result, calibration)


def _why_absent(order: Order, scan: Scan) -> str:
    """In the check's own words."""
    settings = order.settings
    if order.kind == "calibration":
        return str(check_calibration([scan], chart_of(settings), model.Setup()).reason)
    if order.kind == "film-digitiser":
        return str(check_film_digitiser([scan], _film(settings)).reason)
    layout = load_document_layout(settings.document_scanner.layout)
    return str(check_document_scanner([scan], layout).reason)


def _pages(order: Order, file: ScanFile) -> Iterator[Scan]:
    if not file.path.is_file() or file_sha256(file.path) != file.sha256:
        raise InputError(f"{file.name}: its stored copy is missing or has changed; check the disk")
    try:
        for scan in _decoded(file, KINDS[order.kind].target):
            if file.page in (0, scan.page):
                yield replace(scan, deviations=file.deviations + scan.deviations)
                if file.page:
                    return
    except MissingResolutionError as error:
        cure = "pass --spi, or set its folder's spi"
        raise InputError(f"{str(error).rpartition('; ')[0]}; {cure}") from error


def _decoded(file: ScanFile, target: Target) -> Iterator[Scan]:
    if target == "chart":
        yield from read_scans(file.path, fallback_spi=file.fallback_spi, name=file.name)
        return
    last_page = 0
    try:
        for scan in read_target_scans(file.path, name=file.name):
            last_page = scan.page
            yield scan
    except MissingResolutionError:
        if file.fallback_spi is None:
            raise
        again = read_target_scans(file.path, file.fallback_spi, name=file.name)
        yield from (scan for scan in again if scan.page > last_page)


def _scans(order: Order) -> Iterator[Scan]:
    return (scan for file in order.files for scan in _pages(order, file))


def _calibration(order: Order) -> model.Calibration | None:
    return model.Calibration.model_validate_json(order.calibration) if order.calibration else None


def _goals(settings: Settings) -> Goals | None:
    layout = chart_of(settings).layout
    return read_goals(settings.checks.goals, layout) if settings.checks.goals else None


def _film(settings: Settings) -> Film:
    return load_film(settings.film_digitiser.layout, settings.film_digitiser.certificate)


def _form(order: Order) -> Form:
    return "power_cycle" if order.form == POWER_CYCLE else "sixteen"


def _plan_calibration(order: Order, planner: Planner) -> list[PlannedScan]:
    """The strip is in the wedge's own scan, so that both see the same lamp."""
    (scan,) = planner.calibration()
    if not order.has_strip:
        return [scan]
    both = bounding(np.concatenate([corners(scan.area), corners(strip_of(order.settings).rect)]))
    return [replace(scan, area=Rect(*(round(mm, 2) for mm in both)))]


def _judge_calibration(order: Order) -> Outcome:
    settings, strip = order.settings, None
    for file in order.files[:1] if order.has_strip else ():
        strip = read_strip(next(_pages(order, file)), strip_of(settings), file.origin_mm)
    setup = model.Setup(**order.setup) if order.setup else model.Setup(device=FILES)
    result = check_calibration(
        _scans(order), chart_of(settings), setup, strip=strip, limits=limits_of(settings)
    )
    return Outcome(result, result.calibration)


def _judge_conformance(order: Order) -> Outcome:
    settings, chart = order.settings, chart_of(order.settings)
    # One of another chart is given too, so that the result says that it was set aside.
    stored = order.baselines.get(chart.fingerprint) or next(iter(order.baselines.values()), None)
    result = judge_conformance(
        [Reading.model_validate(each) for each in order.readings],
        chart,
        _calibration(order),
        baseline=ConformanceResult.model_validate_json(stored).new_baseline if stored else None,
        goals=_goals(settings),
        limits=limits_of(settings),
    )
    return Outcome(
        result,
        baseline_key=chart.fingerprint if result.new_baseline else None,
        wants_more=result.verdict == "not_run" and bool(result.tests),
    )


def _judge_repeatability(order: Order) -> Outcome:
    calibration, limits = _calibration(order), limits_of(order.settings)
    if order.form == STRIP:
        strips = [model.StripReading.model_validate(each) for each in order.readings]
        result = judge_strip_repeatability(strips, calibration, limits=limits)
    else:
        readings = [Reading.model_validate(each) for each in order.readings]
        chart = chart_of(order.settings)
        result = judge_repeatability(readings, chart, calibration, _form(order), limits)
    is_sound = all(each.get("wedge", True) for each in order.readings)
    is_short = result.verdict == "not_run" and result.scans < result.scans_needed
    return Outcome(result, wants_more=is_sound and is_short)


def _judge_document(order: Order) -> Outcome:
    document = order.settings.document_scanner
    layout, limits = load_document_layout(document.layout), DocumentLimits(**document.limits)
    result = check_document_scanner(_scans(order), layout, limits)
    key = result.conditions.model_dump_json() if result.conditions else ""
    if stored := order.baselines.get(key):
        first = DocumentResult.model_validate_json(stored)
        return Outcome(check_document_scanner(_scans(order), layout, limits, first))
    return Outcome(result, baseline_key=key if result.verdict == "pass" else None)


def _judge_film(order: Order) -> Outcome:
    film = order.settings.film_digitiser

    def against(first: FilmResult | None) -> FilmResult:
        return check_film_digitiser(
            _scans(order),
            _film(order.settings),
            FilmLimits(**film.limits),
            first,
            form="normal" if order.form == "normal" else "extended",
            class_table=load_class_table(film.classes),
            today=order.today,
        )

    result = against(None)
    conditions = result.conditions.model_dump_json() if result.conditions else ""
    key = f"{result.form} {conditions}"
    # An extended first run serves both forms; a normal one serves until there is one.
    keys = (key, f"extended {conditions}", f"normal {conditions}")
    if stored := next((order.baselines[each] for each in keys if each in order.baselines), None):
        result = against(FilmResult.model_validate_json(stored))
    is_first = result.verdict == "pass" and not order.baselines.keys() & keys[:2]
    return Outcome(result, baseline_key=key if is_first else None)


@dataclass(frozen=True)
class Method:
    result: type[CheckResult]
    judge: Callable[[Order], Outcome]
    plan: Callable[[Order, Planner], Sequence[PlannedScan | None]] = lambda *_: [None]


METHODS = {
    "calibration": Method(CalibrationResult, _judge_calibration, _plan_calibration),
    "conformance": Method(ConformanceResult, _judge_conformance, lambda _, p: p.conformance()),
    "repeatability": Method(
        RepeatabilityResult,
        _judge_repeatability,
        lambda order, planner: planner.repeatability(
            _form(order), wedge_only=order.settings.checks.wedge_only
        ),
    ),
    "document-scanner": Method(DocumentResult, _judge_document),
    "film-digitiser": Method(FilmResult, _judge_film),
}


def recognise_page(
    measurer: Measurer, targets: Sequence[Target], settings: Settings
) -> Target | None:
    return recognise(measurer.page, targets, settings)
