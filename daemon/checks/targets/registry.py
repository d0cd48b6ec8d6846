"""Every target, and telling one from a page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....drivers.scanner import TargetName
from .chart import CHART, OFFICE_CHART
from .document import DOCUMENT_TARGET
from .edge import SHARP_EDGE
from .film import REFERENCE_FILM
from .light_sheet import LIGHT_SHEET
from .target import Target

if TYPE_CHECKING:
    from ....imaging.scan import AnyScan
    from ...services.measurer import Measurer
    from ...settings.model import Settings

TARGETS = {
    each.name: each
    for each in (CHART, OFFICE_CHART, LIGHT_SHEET, SHARP_EDGE, DOCUMENT_TARGET, REFERENCE_FILM)
}


def targets_in_use(settings: Settings) -> list[Target]:
    """Those that are told from pages."""
    return [t for t in TARGETS.values() if settings.checks.recognise and t.is_in_use(settings)]


def recognise(scan: AnyScan, targets: Sequence[Target], settings: Settings) -> TargetName | None:
    return next((each.name for each in targets if each.is_shown_by(scan, settings)), None)


def recognise_page(
    measurer: Measurer, targets: Sequence[Target], settings: Settings
) -> TargetName | None:
    """In the measuring process."""
    return recognise(measurer.page, targets, settings)
