"""The chart that a station uses: a lab's own, or by default ours."""

from pathlib import Path

from ..chart import Chart
from ..densities import nominal_reference, read_densities
from ..layout_file import read_layout
from .layout import station_layout


def load_chart(layout_file: Path | None = None, densities_file: Path | None = None) -> Chart:
    """By default our own chart, with its nominal densities."""
    layout = read_layout(layout_file) if layout_file else station_layout()
    if densities_file:
        return Chart(layout, read_densities(densities_file, layout))
    return Chart(layout, nominal_reference(layout))
