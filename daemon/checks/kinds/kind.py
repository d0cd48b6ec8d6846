"""What every kind of check offers.

Methods that take a `CheckInput` run in a child process. They import what is heavy, so that commands
start quickly.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.target import Target

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan
    from ...settings.model import Settings
    from ...settings.schedule import Schedule
    from ...shared.setups import Setup


@dataclass(frozen=True)
class Switch:
    """A flag of `printgauge check KIND`, and what it adds to the job."""

    flag: str
    help: str
    choices: Mapping[str, Any]


NEW_BASELINE = Switch(
    "--new-baseline",
    "Compare with no earlier run; a pass becomes the baseline.",
    {"new_baseline": True},
)


class UnusableScanError(Exception):
    """The scan is sound, but it does not show what the check needs."""


class Kind(ABC):
    name: str  # of its command, and of its line under [schedule]
    title: str
    summary: str  # the command's help
    switches: tuple[Switch, ...] = ()
    target: Target
    other_targets: tuple[Target, ...] = ()  # that will do in its place

    makes_calibration = False
    makes_part = False  # of a calibration; it is on schedule only once it has been run
    vouches_for_pages = False  # its failure, or its being overdue, puts them in doubt
    takes_targets_among_pages = True
    uses_calibration = False
    needs_calibration = False
    needs_same_resolution = False  # as its calibration's
    proves_calibration = False  # it is due after one of a new sort
    guards_batches = False  # it runs around batches of pages, and its failure flags them
    has_strip_form = False  # on schedule, the reference strip may stand in for its target
    gathers_days = 0  # how long a scan waits for the rest of its run
    resumes = False  # on the scanner, from the scans of an earlier try

    @abstractmethod
    def result_type(self) -> type[CheckResult]: ...

    @abstractmethod
    def judge(self, given: CheckInput) -> Outcome: ...

    @abstractmethod
    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any] | None:
        """What is kept of one page; None if it is judged from its pixels."""

    def schedule(self, settings: Settings) -> Schedule | None:
        return settings.schedule.of_check(self.name)

    def form(self, settings: Settings, asked: str | None) -> str | None:
        return asked

    def wants_turn(self, given: CheckInput) -> bool:
        """Whether the target must be scanned, laid another way, and scanned again."""
        return False

    def verify_files(self, settings: Settings) -> None:  # noqa: B027 - a kind may name no file
        """Raises `InputError` unless every file that its settings name can be used."""

    def fingerprint(self, given: CheckInput) -> str:
        """Stored readings count together only while this stays the same."""
        return ""

    def plan(self, given: CheckInput, planner: Planner) -> Sequence[PlannedScan | None]:
        """None for a scan means the whole of the target's request."""
        return [None]

    def plan_strip(self, settings: Settings) -> list[PlannedScan | None]:
        """For a kind that `has_strip_form`."""
        return []

    def plan_from_preview(
        self, given: CheckInput, preview: Scan, origin_mm: tuple[float, float]
    ) -> list[PlannedScan | None] | None:
        """None if the target is not there."""
        from ....calibration.plan import Planner

        seen = (each.find(preview, given.settings) for each in (self.target, *self.other_targets))
        found = next(filter(None, seen), None)
        planner = found and Planner(found, given.settings.scanner.spi, origin_mm)
        return list(self.plan(given, planner)) if planner else None

    def scans(self, given: CheckInput) -> Iterator[Scan]:
        return (scan for file in given.files for scan in self.target.pages(file))

    def finest_setup(self, given: CheckInput) -> Setup:
        """It reads every file, so a bad one is refused before any work is done."""
        from ...shared.setups import file_setup

        return file_setup(*max((s.spi, s.bits, 3 if s.is_rgb else 1) for s in self.scans(given)))

    def read_file(self, given: CheckInput, file: ScanFile) -> list[dict[str, Any]] | str:
        """What is kept of each page, or why it is of no use."""
        try:
            readings = [self.read(given, file, scan) for scan in self.target.pages(file)]
        except UnusableScanError as error:
            return str(error)
        return [each for each in readings if each is not None]

    def not_run(self, given: CheckInput, reason: str) -> Outcome:
        """It has the fields of its kind, and nothing judged."""
        empty = self.judge(replace(given, files=(), readings=())).result
        scans = len(given.readings) or len(given.files)
        stopped = {"verdict": "not_run", "reason": reason, "scans": scans, "tests": ()}
        return Outcome(empty.model_copy(update=stopped))
