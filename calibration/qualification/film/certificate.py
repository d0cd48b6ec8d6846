"""One physical reference film: its layout, and the densities and life on its certificate."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ....charts.chart import Chart
from ....charts.densities import nominal_reference, read_densities
from ....charts.film import film_layout
from ....charts.layout import Layout
from ....charts.layout_file import read_layout
from ....imaging.errors import InputError
from ....imaging.text.tables import Row, read_rows
from .results import Certificate

_LABELS = ("serial", "expires")
_GREATEST_DEPARTURE = 0.15  # from the nominal density (ISO 14096-1, 5.3)


@dataclass(frozen=True)
class Film:
    chart: Chart
    certificate: Certificate | None = None

    @property
    def densities(self) -> dict[str, float]:
        """Of its steps, blocks and surrounds, by name."""
        return self.chart.reference.densities if self.chart.reference else {}


def load_film(layout_file: Path | None = None, certificate_file: Path | None = None) -> Film:
    """By default the simulator's film, with its nominal densities."""
    layout = read_layout(layout_file) if layout_file else film_layout()
    if len({step.density for step in layout.of_kind("step")}) < 4:
        raise InputError(f"{layout.name}: a film's layout needs four steps or more; list them")
    wedge = _as_wedge(layout)
    if certificate_file is None:
        return Film(Chart(layout, nominal_reference(wedge)))
    labelled: dict[str, Row] = {}
    others = []
    for row in read_rows(certificate_file):
        label = row.cells[0].casefold().rstrip(":")
        if label in labelled:
            raise InputError(f"{row.place}: a second {label}; a certificate has one")
        if label in _LABELS and len(row.cells) > 1:
            labelled[label] = row
        else:
            others.append(row)
    for label in _LABELS:
        if label not in labelled:
            raise InputError(f"{certificate_file.name}: no row {label!r}; copy it from the film's")
    reference = read_densities(certificate_file, wedge, others)
    for patch in wedge.patches:
        departure = abs(reference.densities[patch.name] - (patch.density or 0))
        if round(departure, 6) > _GREATEST_DEPARTURE:
            raise InputError(
                f"{certificate_file.name}: {patch.name} is {reference.densities[patch.name]:g}, "
                f"far from the layout's {patch.density:g}; a reference film is within "
                f"{_GREATEST_DEPARTURE:g} of it, so check the two"
            )
    if reference.origin == "unstated":  # a certificate is of this very copy
        reference = reference.model_copy(update={"origin": "measured"})
    serial = " ".join(filter(None, labelled["serial"].cells[1:]))
    certificate = Certificate(serial=serial, expires=_date(labelled["expires"]))
    return Film(Chart(layout, reference), certificate)


def _as_wedge(layout: Layout) -> Layout:
    """Its regions of known density as patches, which is what a table of densities lists."""
    known = layout.of_kind("step", "block", "surround")
    patches = tuple(region.model_copy(update={"kind": "patch"}) for region in known)
    return layout.model_copy(update={"regions": patches})


def _date(row: Row) -> date:
    try:
        return date.fromisoformat(row.cells[-1])
    except ValueError:
        raise InputError(
            f"{row.place}: {row.cells[-1]!r} is not a date; write it as 2029-05-31"
        ) from None
