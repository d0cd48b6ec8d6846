"""What the simulated operator lays on the glass for a check, and where."""

from ...imaging.artwork import Element, Sheet
from ..scanner import TargetName

# The document target is checked for its centring, so it lies in the corner.
CORNER_MM: dict[TargetName, tuple[float, float]] = {
    "chart": (16, 20),
    "document": (0, 0),
    "film": (5, 8),
}
STRIP_MM = (0.0, 6.0, 4.0, 48.0)  # over the sample page's margin
STRIP_STEPS = 8


def sheet_of(target: TargetName) -> Sheet:
    from ...charts.document.drawing import document_sheet
    from ...charts.film import film_sheet
    from ...charts.station.drawing import station_sheet

    if target == "chart":
        return station_sheet()
    return document_sheet() if target == "document" else film_sheet()


def strip() -> tuple[Element, ...]:
    from ...charts.strip import Strip, strip_artwork

    return strip_artwork(Strip(area_mm=STRIP_MM, steps=STRIP_STEPS))
