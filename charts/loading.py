"""The chart that a station takes its tone from: a bought target, a lab's own chart, or ours."""

from pathlib import Path
from typing import Literal

from .bought.loading import load_bought_chart
from .chart import Chart
from .densities import nominal_reference, read_densities
from .layout import BoughtLayout
from .layout_file import read_layout
from .station.layout import station_layout

LayoutChoice = Path | Literal["it8"] | None

# Darker steps are lost in a flatbed's flare, or clipped, and no ISO window reaches them.
_DARKEST_BOUGHT_STEP = 2.1


def load_chart(layout_file: LayoutChoice = None, densities_file: Path | None = None) -> Chart:
    """By default our own chart, with its nominal densities."""
    if isinstance(layout_file, str):
        chart = load_bought_chart(None, densities_file)
    elif layout_file and layout_file.suffix.lower() == ".cht":
        chart = load_bought_chart(layout_file, densities_file)
    else:
        layout = read_layout(layout_file) if layout_file else station_layout()
        read = densities_file and read_densities(densities_file, layout)
        chart = Chart(layout, read or nominal_reference(layout))
    if chart.layout.fiducials or chart.reference is None:
        return chart
    layout = chart.layout
    if not isinstance(layout, BoughtLayout):  # a plain wedge is found by its true tones
        true = chart.reference.densities
        regions = tuple(
            each.model_copy(update={"density": true[each.name]}) for each in layout.regions
        )
        layout = layout.model_copy(update={"regions": regions})
    usable = {k: d for k, d in chart.reference.densities.items() if d <= _DARKEST_BOUGHT_STEP}
    return Chart(layout, chart.reference.model_copy(update={"densities": usable}))
