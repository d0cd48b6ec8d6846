"""The child's side of lots and comparisons. Each function is one call to the viewer's process."""

from ..reports.document import Document
from ..store.statistics.comparison import By, paired
from .viewer import Viewer


def lot_file(viewer: Viewer, name: str, suffix: str, *heading: str | None) -> bytes:
    from ..reports.formats.render import rendered
    from ..reports.lot_report import lot_report

    viewer.let_go()
    originator, description = heading
    report = lot_report(viewer.store, name, originator, description, viewer.next_due)
    return rendered(report, suffix)


def comparison_file(viewer: Viewer, by: By, first: str, second: str, suffix: str) -> bytes:
    from ..reports.comparison_report import comparison_report
    from ..reports.formats.render import rendered

    viewer.let_go()
    return rendered(comparison_report(viewer.store, first, second, by), suffix)


def comparison_pictures(viewer: Viewer, by: By, first: str, second: str) -> Document:
    from ..reports.comparison_report import crop_section

    viewer.let_go()
    section = crop_section(viewer.store, paired(viewer.store, by, first, second))
    return Document("Comparison", "", "", sections=[section])
