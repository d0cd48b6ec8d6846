"""The targets' files, read and drawn in the viewer's process."""

import tempfile
from pathlib import Path
from typing import Literal

from .viewer import Viewer

SheetName = Literal["light-sheet", "office-chart", "chart"]


def prove_maker_file(_: Viewer, file: Path) -> str:
    """Its name and batch. Raises `InputError` unless it describes an IT8."""
    from ..charts.loading import load_chart

    reference = load_chart("it8", file).reference
    assert reference
    return reference.source


def sheet_pdf(_: Viewer, name: SheetName) -> bytes:
    from ..charts.light.drawing import write_light_sheet
    from ..charts.station.office import write_office_chart
    from ..charts.station.print_files import write_chart

    writers = {"light-sheet": write_light_sheet, "office-chart": write_office_chart}
    with tempfile.TemporaryDirectory() as folder:
        writers.get(name, write_chart)(Path(folder))
        return Path(folder, f"{name}.pdf").read_bytes()
