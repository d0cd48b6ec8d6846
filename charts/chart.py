"""One physical chart: its layout and its reference densities."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from .densities import Reference, nominal_reference, read_densities
from .design import station_layout
from .layout import Layout
from .layout_file import read_layout


@dataclass(frozen=True)
class Chart:
    layout: Layout
    reference: Reference | None

    @property
    def fingerprint(self) -> str:
        """Changes with anything that would change a value read from the chart."""
        densities = self.reference.densities if self.reference else {}
        facts = [
            self.layout.model_dump(include={"fiducials", "regions"}, exclude_defaults=True),
            densities,
        ]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def load_chart(layout_file: Path | None = None, densities_file: Path | None = None) -> Chart:
    """By default our own chart, with its nominal densities."""
    layout = read_layout(layout_file) if layout_file else station_layout()
    if densities_file:
        return Chart(layout, read_densities(densities_file, layout))
    return Chart(layout, nominal_reference(layout))
