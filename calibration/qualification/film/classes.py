"""The class that a digitiser reaches for each energy range, by a table that users can replace."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from ....charts.layout_file import nearest
from ....imaging.errors import InputError
from ....imaging.text.tables import read_rows
from .limits import DENSITY_ALLOWANCE
from .results import ClassReached, Step
from .transfer import working_range

_BUILT_IN = Path(__file__).with_name("classes.csv")
_PIXEL_ALLOWANCE = 1.001  # as closely as a pixel's size is measured


@dataclass(frozen=True)
class Performance:
    """What one scan shows of a digitiser. None was not measurable, and meets no class."""

    pixel_um: float | None
    mtf20_lp_mm: float | None
    bits: int
    steps: Sequence[Step]


@dataclass(frozen=True)
class Requirement:
    energy: str
    name: str
    pixel_um: float
    mtf20_lp_mm: float
    least_density: float
    greatest_density: float
    bits: float
    contrast_sensitivity: float

    def unmet(self, performances: Sequence[Performance]) -> tuple[str, ...]:
        """By any of the scans."""
        return tuple(dict.fromkeys(name for each in performances for name in self._unmet(each)))

    def _unmet(self, seen: Performance) -> list[str]:
        def covers(sensitivity: float) -> bool:
            span = working_range(seen.steps, sensitivity)
            return (
                span is not None
                and span[0] <= self.least_density + DENSITY_ALLOWANCE
                and span[1] >= self.greatest_density - DENSITY_ALLOWANCE
            )

        in_range = covers(float("inf"))
        met = {
            "pixel size": 0 < (seen.pixel_um or 0) <= self.pixel_um * _PIXEL_ALLOWANCE,
            "MTF": (seen.mtf20_lp_mm or 0) >= self.mtf20_lp_mm,
            "density range": in_range,
            "contrast sensitivity": covers(self.contrast_sensitivity) or not in_range,
            "bit depth": seen.bits >= self.bits,
        }
        return [name for name, is_met in met.items() if not is_met]


@dataclass(frozen=True)
class ClassTable:
    source: str
    requirements: tuple[Requirement, ...]
    is_built_in: bool

    def requirement(self, energy: str, name: str) -> Requirement:
        of_energy = {r.name: r for r in self.requirements if r.energy == energy}
        if not of_energy:
            energies = {each.energy for each in self.requirements}
            raise InputError(f"{self.source} has no energy {energy!r}; {nearest(energy, energies)}")
        if name not in of_energy:
            raise InputError(f"{self.source} has no class {name!r}; give {' or '.join(of_energy)}")
        return of_energy[name]

    def reached(self, performances: Sequence[Performance]) -> list[ClassReached]:
        classes = []
        for energy in dict.fromkeys(each.energy for each in self.requirements):
            outcome = ClassReached(energy=energy)
            for requirement in (each for each in self.requirements if each.energy == energy):
                if not (unmet := requirement.unmet(performances)):
                    outcome = outcome.model_copy(update={"reached": requirement.name})
                    break
                outcome = ClassReached(energy=energy, next_class=requirement.name, limited_by=unmet)
            classes.append(outcome)
        return classes


def load_class_table(path: Path | None = None) -> ClassTable:
    """One row for each energy and class, the best class of an energy first."""
    headings = ["class" if each.name == "name" else each.name for each in fields(Requirement)]
    file = path or _BUILT_IN
    rows = read_rows(file)
    found = [cell.casefold() for cell in rows[0].cells] if rows else []
    missing = [heading for heading in headings if heading not in found]
    if missing or len(rows) < 2:
        cause = f"no column {missing[0]}" if missing else "no classes"
        raise InputError(f"{file.name}: {cause}; give rows under {', '.join(headings)}")
    columns = [found.index(heading) for heading in headings]
    requirements: dict[tuple[str, str], Requirement] = {}
    for row in rows[1:]:
        if len(row.cells) > len(found):
            raise InputError(f"{row.place}: more cells than headings; use a decimal point")
        numbers = [row.number(column) for column in columns[2:]]
        energy, name = (dict(enumerate(row.cells)).get(column, "") for column in columns[:2])
        if not (energy and name) or (energy, name) in requirements:
            raise InputError(f"{row.place}: name each energy and class, and each pair once")
        each = requirements[energy, name] = Requirement(energy, name, *numbers)
        if min(numbers) <= 0 or each.least_density >= each.greatest_density:
            raise InputError(f"{row.place}: give numbers above zero, and the least density first")
    source = path.name if path else "the built-in table"
    return ClassTable(source, tuple(requirements.values()), path is None)
