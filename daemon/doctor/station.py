"""Looking over a station's set-up, and saying how to mend it. Nothing is sent."""

import contextlib
import os
import shutil
import time
from collections.abc import Iterator
from typing import Any

from sqlalchemy.exc import DBAPIError

from ...imaging.errors import InputError
from ...store.errors import REBUILD
from ...store.store import DATABASE_NAME, Store, has_lost_its_database
from ..checks.health import CONDITIONS, calibration_states, check_troubles
from ..checks.named_files import verify_named_files
from ..settings.dead_limits import why_never_sampled
from ..settings.model import Settings
from ..shared.disk import GIB
from ..shared.lock import is_running
from ..shared.setups import named
from ..status import active_alerts, unsent_alerts
from .finding import Finding
from .opening import is_simulated
from .scanner import examine_scanner


def examine(settings: Settings, *, scan: bool = False) -> Iterator[Finding]:
    yield from _scanner(settings, scan)
    yield from _folders(settings)
    yield from _disk(settings)
    yield from _database(settings)
    yield from _calibration(settings)
    yield from _limits(settings)
    yield from _alerts(settings)


def _scanner(settings: Settings, scan: bool) -> Iterator[Finding]:
    if settings.scanner.driver != "none":
        yield from examine_scanner(settings, scan=scan)
        return
    message = 'none is used; set scanner.driver = "sane" to look for one'
    yield Finding("scanner", "problem" if scan else "ok", message)
    if not settings.watch.by_folder():
        yield Finding("watch", "problem", "no page can come in; set watch.folder or scanner.driver")


def _folders(settings: Settings) -> Iterator[Finding]:
    for folder in settings.watch.by_folder():
        if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises if it may not look
            yield Finding("watch", "problem", f"{folder} is not there; make or mount it")
        elif not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
            message = f"{folder}: this user cannot take files from it; let it read and write there"
            yield Finding("watch", "problem", message)
        else:
            yield Finding("watch", "ok", str(folder))


def _disk(settings: Settings) -> Iterator[Finding]:
    folder, least_gib = settings.station.data_dir, settings.storage.min_free_gib
    existing = next(each for each in (folder, *folder.parents) if os.access(each, os.F_OK))
    free_gib = shutil.disk_usage(existing).free / GIB
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        message = f"{existing}: this user cannot write in it; run as the station's user"
        yield Finding("disk", "problem", message)
    elif free_gib < least_gib:
        message = f"{free_gib:.1f} GiB free is under storage.min_free_gib, so nothing is taken in"
        yield Finding("disk", "problem", f"{message}; make room")
    else:
        yield Finding("disk", "ok", f"{free_gib:.1f} GiB free for {folder}")


def _database(settings: Settings) -> Iterator[Finding]:
    folder = settings.station.data_dir
    if not os.access(folder / DATABASE_NAME, os.F_OK) and not has_lost_its_database(folder):
        return
    try:
        with Store(folder, create=False) as store:
            if damage := store.database.damage():
                yield Finding("database", "problem", f"damaged ({damage[0]}); {REBUILD}")
                return
            state = "is running" if is_running(folder) else "is not running"
            yield Finding("database", "ok", f"sound, {store.count_records()} records; it {state}")
            yield from _scans(store)
            yield from _specs(settings, store)
            for alert in active_alerts(store):
                if alert["condition"].partition(":")[0] not in CONDITIONS:  # found afresh below
                    yield Finding("alert", "note", alert["message"])
            for each in unsent_alerts(store):
                if each["error"]:
                    message = "{count} not sent by {channel}: {error}; check [alerts]"
                    yield Finding("alerts", "problem", message.format(**each))
    except InputError as error:
        yield Finding("database", "problem", str(error))


def _scans(store: Store) -> Iterator[Finding]:
    """By their sizes; a backup checks their content."""
    from ...store.rebuilding import unknown_scans

    files = {store.scans.file(each): each for each in store.scans.kept()}
    lost = [s.name for f, s in files.items() if not f.is_file() or f.stat().st_size != s.size_bytes]
    if lost:
        message = f"{len(lost)} are missing or have changed, {lost[0]} first"
        yield Finding(
            "scans", "problem", f"{message}; copy them from a backup into {store.folder / 'scans'}"
        )
    # A running station lists a scan a moment after it has stored it.
    if strays := [e for e in unknown_scans(store) if e.stat().st_mtime < time.time() - 60]:
        yield Finding(
            "scans", "problem", f"the database does not know {len(strays)} of them; {REBUILD}"
        )


def _limits(settings: Settings) -> Iterator[Finding]:
    for rule in settings.limits.rules:
        if cause := why_never_sampled(rule, settings):
            yield Finding("limits", "problem", f"{rule}: no sample can match, since {cause}")
    named_ones = {
        settings.scanner.printer,
        *(e.printer for e in settings.watch.by_folder().values()),
    }
    for name in sorted(
        {e.printer for e in settings.limits.rules + settings.limits.defects if e.printer}
        - named_ones,
        key=str,
    ):
        message = f"no folder or scanner is set to the printer {name!r}"
        yield Finding(
            "limits", "note", f"{message}, so its limits hold only for scans that name it"
        )


def _specs(settings: Settings, store: Store) -> Iterator[Finding]:
    from ...imaging.files import file_sha256

    in_use = {spec.name: spec for spec in store.specs.newest() if spec.references}
    named_ones = {
        settings.scanner.spec,
        *(each.spec for each in settings.watch.by_folder().values()),
    }
    for name in sorted(each for each in named_ones if each and each not in in_use):
        message = (
            f"the settings name {name!r}, which is unknown or retired; see `printgauge spec list`"
        )
        yield Finding("specs", "problem", message)
    for spec in in_use.values():
        for reference in spec.references:
            file = store.folder / reference.path
            if not file.is_file() or file_sha256(file) != reference.sha256:
                message = (
                    f"{reference.name} of {spec.name!r} is missing or has changed; add it again"
                )
                yield Finding("specs", "problem", message)
    if not in_use:
        message = "there is none, so pages are not compared with what they should show"
        yield Finding("specs", "note", f"{message}; see `printgauge spec add`")


def _calibration(settings: Settings) -> Iterator[Finding]:
    try:
        verify_named_files(settings)
    except InputError as error:
        yield Finding("calibration", "problem", str(error))
        return
    yield from _chart(settings)
    states: list[dict[str, Any]] = []
    if os.access(settings.station.data_dir / DATABASE_NAME, os.F_OK):
        with contextlib.suppress(InputError, DBAPIError), Store(settings.station.data_dir) as store:
            states = calibration_states(settings, store)
            for condition, message in check_troubles(settings, store).items():
                is_note = condition.startswith("check_due")
                yield Finding("checks", "note" if is_note else "problem", message)
    for each in (each for each in states if each["id"]):
        about = f"{each['id']} for {named(each['source'])}"
        if each["state"] == "valid":
            yield Finding("calibration", "ok", f"{about} is valid")
        else:
            message = f"{about} is not valid: {each['reason']}; see `printgauge check --help`"
            yield Finding("calibration", "problem", message)
    lacking = [named(each["source"]) for each in states if not each["id"]]
    if lacking or not states:
        whose = f" for {', '.join(lacking)}" if lacking else ""
        message = f"there is none{whose}; run `printgauge check calibration`"
        yield Finding("calibration", "note", message)
        yield from _tables(settings)
    elif settings.measure.oecf or settings.measure.mtf:
        message = "measure.oecf and measure.mtf give way to the calibration; remove them"
        yield Finding("calibration", "note", message)


def _chart(settings: Settings) -> Iterator[Finding]:
    checks, area_mm = settings.checks, settings.scanner.area_mm
    if checks.densities is None and not is_simulated(settings.scanner):
        message = "its densities are nominal; measure its patches, and set checks.densities"
        yield Finding("chart", "note", message)
    strip_mm = checks.strip_mm
    if (
        strip_mm
        and area_mm
        and not all(
            area_mm[i] <= strip_mm[i]
            and strip_mm[i] + strip_mm[i + 2] <= area_mm[i] + area_mm[i + 2]
            for i in (0, 1)
        )
    ):
        yield Finding("strip", "problem", "pages do not show it; widen scanner.area_mm")


def _tables(settings: Settings) -> Iterator[Finding]:
    measure = settings.measure
    if measure.oecf in (None, "srgb", "linear"):
        assumed = measure.oecf or "a file's own profile, or else srgb"
        message = f"tones are assumed to be {assumed}; give the scanner's own in measure.oecf"
        yield Finding("calibration", "note", message)
    else:
        yield Finding("calibration", "ok", f"OECF {measure.oecf}")
    if measure.mtf:
        yield Finding("calibration", "ok", f"MTF {measure.mtf}")
    elif measure.edition == "2017":
        yield Finding("calibration", "note", "blur is not compensated; give an MTF in measure.mtf")


def _alerts(settings: Settings) -> Iterator[Finding]:
    alerts = settings.alerts
    if alerts.smtp_password_file and not os.access(alerts.smtp_password_file, os.R_OK):
        message = f"{alerts.smtp_password_file} cannot be read; make it, for the station's user"
        yield Finding("alerts", "problem", message)
    if not (alerts.webhook or alerts.email_to):
        message = "they reach only the log; set alerts.webhook or alerts.email_to"
        yield Finding("alerts", "note", message)
