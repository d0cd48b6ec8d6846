"""What the simulated operator lays on the glass for a check, and where."""

from collections.abc import Callable
from pathlib import Path

from ...imaging.artwork import Element, Rule, Sheet
from ..scanner import TargetName

# The document target is checked for its centring, so it lies in the corner.
CORNER_MM: dict[TargetName, tuple[float, float]] = {
    "chart": (16, 20),
    "office": (16, 20),
    "light": (3, 0),
    "edge": (16, 12),
    "document": (0, 0),
    "film": (5, 8),
}
STRIP_MM = (0.0, 6.0, 4.0, 48.0)  # over the sample page's margin
STRIP_STEPS = 8


def sheet_of(target: TargetName) -> Sheet:
    from ...charts.document.drawing import document_sheet
    from ...charts.film import film_sheet
    from ...charts.light.drawing import light_sheet
    from ...charts.station.drawing import station_sheet
    from ...charts.station.office import office_sheet

    drawings: dict[TargetName, Callable[[], Sheet]] = {
        "chart": station_sheet,
        "office": office_sheet,
        "light": light_sheet,
        "edge": blade_sheet,
        "document": document_sheet,
        "film": film_sheet,
    }
    return drawings[target]()


def it8_of(maker_file: Path) -> Sheet:
    from ...charts.bought.it8 import it8_sheet
    from ...charts.bought.maker_file import read_maker_file

    ends = {"GS0": 0.83, "GS23": 0.004}  # which some files leave out
    patches = read_maker_file(maker_file).patches
    return it8_sheet(ends | {name: patch.reflectance for name, patch in patches.items()})


def blade_sheet() -> Sheet:
    """A dark blade on white paper, turned by 5°."""
    return Sheet(40, 34, [Rule(20, 17, 24, 18_000, 5, 0.05)])


def strip() -> tuple[Element, ...]:
    from ...charts.strip import Strip, strip_artwork

    return strip_artwork(Strip(area_mm=STRIP_MM, steps=STRIP_STEPS))
