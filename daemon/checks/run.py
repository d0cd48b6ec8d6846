"""One run of a check, wherever its scans come from: gather them, judge them, store the result."""

from __future__ import annotations

import json
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, TypeVar, cast

from ...imaging.deviation import Deviation
from ...store.checks import DECIDED, SCANNER, Part, StoredCheck
from ...store.jobs import Job
from ...store.scans import StoredScan
from ..services.measurer import MeasuringProcess
from ..shared.log import log
from ..shared.measure_options import folder_of
from ..shared.setups import FILES, Setup, differences, has_strip, named
from ..shared.station import Station
from . import batches
from .budgets import budget_after
from .calibration_state import calibration_for, has_vouched, last_light_check
from .chart_densities import flag_pages_of_old_densities
from .earlier_runs import first_use, pages_in_doubt, why_stale
from .inputs import STRIP, CheckInput, Outcome, ScanFile
from .kinds.kind import Kind

Result = TypeVar("Result")


class Run:
    """With `gathers`, it goes on from the scans that earlier jobs left; else only from its own."""

    def __init__(
        self,
        station: Station,
        process: MeasuringProcess,
        job: Job,
        kind: Kind,
        source: str,
        setup: Setup,
        *,
        form: str | None = None,
        gathers: bool = False,
        may_turn: bool = False,
        page: int = 0,
    ) -> None:
        self._station, self._process, self._job, self._page = station, process, job, page
        self._store, self._settings = station.store, station.settings
        self.kind, self.source = kind, source
        self.form = kind.form(self._settings, form)
        self.calibration = None
        if kind.uses_calibration:
            self.calibration = calibration_for(self._store, source, setup)
            if not self.calibration and not kind.needs_same_resolution:
                # Files of large areas may be coarser than pages.
                self.calibration = calibration_for(self._store, source, setup, but=("spi",))
        stored, earlier, light = self._store.checks, self.calibration, None
        if kind.makes_calibration:  # the parts that its target lacks are carried over
            earlier = calibration_for(self._store, source, setup)
            light = last_light_check(self._store, source, setup)
        self.given = CheckInput(
            self.form,
            self._settings,
            setup,
            self._store.database.clock().date(),
            has_strip(self._settings, source),
            stored.calibration_body(earlier.id) if earlier else None,
            stored.body(light.id) if light else None,
            job.kind == "check" and job.cause != "schedule",
        )
        self.wants_turn = may_turn and self.call(kind.wants_turn, self.given)
        gathers = gathers or self.wants_turn
        self._key = f"{kind.name}:{source}:{self.form}:{'gathered' if gathers else job.lane}"
        self._basis = json.dumps(
            [
                self.call(self.kind.fingerprint, self.given),
                self.calibration and self.calibration.id,
                setup if source == SCANNER else None,
                None if gathers else [job.id, page],
            ]
        )
        oldest = self._store.database.clock() - timedelta(days=kind.gathers_days)
        if any(p.basis != self._basis or (gathers and p.added_at < oldest) for p in self.parts()):
            stored.drop_parts(self._key)

    def call(self, function: Callable[..., Result], *args: Any) -> Result:
        """In the measuring process."""
        seconds = self._settings.measure.timeout_seconds
        child = self._process.get()
        return cast(Result, child.call(_call_function, function, *args, timeout_seconds=seconds))

    def parts(self) -> list[Part]:
        return self._store.checks.parts(self._key)

    def scans_made(self) -> int:
        """Of its plan, which begins again each time that the target has been turned."""
        if not self.wants_turn:
            return len(self.parts())
        return sum(scan.job_id == self._job.id for scan in self._scans(self.parts()))

    def hindrance(self) -> str | None:
        """Why there is no point in scanning."""
        if not self.kind.needs_calibration or self.calibration:
            return None
        cause = f"there is no calibration for {named(self.source)}"
        if newest := calibration_for(self._store, self.source, {}):
            changes = ", ".join(differences(newest.setup, self.given.setup))
            cause = f"the calibration was made for other settings ({changes})"
        return f"{cause}; run the calibration check first"

    def add(self, scan: StoredScan, page: int = 0) -> str | None:
        """Returns why the scan is of no use, if so."""
        if any((part.scan_id, part.page) == (scan.id, page) for part in self.parts()):
            return None
        if stale := why_stale(self._store, self.source, scan):
            return stale
        readings = self.call(self.kind.read_file, self.given, scan_file(self._station, scan, page))
        if isinstance(readings, str):
            return readings
        part = Part(scan.id, page, self._store.database.clock(), self._basis, readings)
        self._store.checks.add_part(self._key, part)
        return None

    def judge(self) -> Outcome:
        return self.call(self.kind.judge, self._with_parts())

    def stop(self, reason: str) -> StoredCheck:
        """As `not_run`. A run that gathers keeps its scans."""
        outcome = self.call(self.kind.not_run, self._with_parts(), reason)
        return self.finish(replace(outcome, wants_more=True))

    def finish(self, outcome: Outcome) -> StoredCheck:
        store, result, parts = self._store, outcome.result, self.parts()
        now, scans = store.database.clock(), self._scans(parts)
        uses = (first_use(store, self.source, scan) for scan in scans)
        now = min([now, *(each.finished_at for each in uses if each)])
        check = StoredCheck(
            id=uuid.uuid4().hex,
            kind=self.kind.name,
            source=self.source,
            form=self.form,
            cause=self._job.cause,
            job_id=self._job.id,
            page=self._page,
            scanned_at=max((scan.received_at for scan in scans), default=now),
            finished_at=now,
            verdict=result.verdict,
            reason=result.reason,
            calibration_id=result.calibration_id,
            setup=self._setup(parts),
            scan_ids=[scan.id for scan in scans],
        )
        flag_pages_of_old_densities(self._settings, store, self.source)
        if self._repeats_the_last(check):
            return check
        about = {"id": check.id, "source": self.source, "finished_at": now.isoformat()}
        flagged: Sequence[str] = []
        if self.kind.guards_batches and result.verdict == "fail":
            flagged = batches.in_doubt(self._settings, store, self.source, check.scanned_at)
        elif result.verdict == "fail" and has_vouched(store, self.kind, self.source):
            flagged = pages_in_doubt(store, self.kind.name, self.source, check.scanned_at)
        keeps_parts = outcome.wants_more and self._key.endswith("gathered")
        # Such a check may pass many times a day, and its scans would fill the disk.
        is_routine = (
            self.kind.guards_batches and result.verdict == "pass" and not outcome.baseline_key
        )
        body = about | result.model_dump(mode="json")
        if self.kind.vouches_for_pages and result.verdict == "pass" and result.calibration_id:
            body["budget"] = budget_after(store, check, body)
        store.checks.add(
            check,
            json.dumps(body),
            calibration=outcome.calibration.model_dump_json() if outcome.calibration else None,
            keeps_scans=result.verdict in DECIDED and not is_routine,
            ends_run=None if keeps_parts else self._key,
            flagged_scans=flagged,
        )
        if outcome.baseline_key:
            kept = {**self._baselines(), outcome.baseline_key: check.id}
            store.database.set_fact(f"baselines:{self.kind.name}:{self.source}", kept)
        if result.verdict in DECIDED and self.source == SCANNER:
            store.database.set_fact(
                f"look:{STRIP if self.form == STRIP else self.kind.target.name}", None
            )
            if self.kind.has_strip_form:
                store.database.set_fact(f"look:{STRIP}", None)
        said = {"reason": result.reason} if result.reason else {}
        log.info("check", kind=check.kind, source=check.source, verdict=check.verdict, **said)
        self._station.wake("measuring")
        self._station.wake("housekeeping")
        return check

    def _repeats_the_last(self, check: StoredCheck) -> bool:
        """Months of looking for the chart are one row."""
        if check.verdict in DECIDED or check.cause != "schedule":
            return False
        last = self._store.checks.history(check.kind, check.source, limit=1)
        return bool(last) and last[0].reason == check.reason

    def _setup(self, parts: list[Part]) -> Setup:
        """Of files that came one by one, the finest's. A part takes its calibration's."""
        if self.kind.makes_part and self.calibration:
            return self.calibration.setup
        setup = self.given.setup
        read_at = [min(each["spi"]) for part in parts for each in part.readings if "spi" in each]
        if setup.get("device") != FILES or not read_at:
            return setup
        return {**setup, "settings": {**setup["settings"], "spi": round(max(read_at))}}

    def _baselines(self) -> dict[str, str]:
        if self._job.payload.get("new_baseline"):
            return {}
        return self._store.database.fact(f"baselines:{self.kind.name}:{self.source}") or {}

    def _scans(self, parts: list[Part]) -> list[StoredScan]:
        return [scan for part in parts if (scan := self._store.scans.get(part.scan_id))]

    def _with_parts(self) -> CheckInput:
        parts = self.parts()
        pairs = zip(self._scans(parts), parts, strict=True)
        return replace(
            self.given,
            baselines={key: self._store.checks.body(id_) for key, id_ in self._baselines().items()},
            files=[scan_file(self._station, scan, part.page) for scan, part in pairs],
            readings=[reading for part in parts for reading in part.readings],
        )


def _call_function(_: object, function: Callable[..., Result], *args: Any) -> Result:
    """A child process passes the object that it holds first, which a check has no use for."""
    return function(*args)


def scan_file(station: Station, scan: StoredScan, page: int = 0) -> ScanFile:
    folder = folder_of(scan, station.settings)
    return ScanFile(
        station.store.scans.file(scan),
        scan.name,
        scan.sha256,
        page,
        scan.origin.get("spi") or (folder.spi if folder else None),
        tuple(Deviation(**each) for each in scan.origin.get("deviations", ())),
        scan.origin_mm,
    )
