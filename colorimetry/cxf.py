"""CxF3 (ISO 17972), which i1Profiler also saves as .mxf."""

from xml.etree.ElementTree import Element

import numpy as np

from ..imaging.errors import InputError
from ..imaging.text.tables import Row, parse_number
from ..imaging.text.xml_file import parse_xml
from .readings import Conditions, Kind, Spectra, check_count

_KINDS: dict[str, Kind] = {
    "ReflectanceSpectrum": "object",
    "TransmittanceSpectrum": "object",
    "EmissiveSpectrum": "light",
}


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def parse_cxf(text: str, name: str) -> list[Spectra]:
    """One set for each colour specification: a file may hold M0, M1 and M2 side by side."""
    root = parse_xml(text, name)
    if root.tag != "CxF":
        raise InputError(f"{name}: XML, but not CxF3; export it as CxF3, CGATS or CSV")
    specifications = {each.get("Id"): each for each in root.iter("ColorSpecification")}
    groups: dict[tuple[str | None, str, str | None, int], list[tuple[str, list[float]]]] = {}
    for number, sample in enumerate(root.iter("Object"), start=1):
        label = _sample_name(sample) or str(number)
        for spectrum in (each for each in sample.iter() if each.tag in _KINDS):
            row = Row(f"{name}, sample {label!r}", tuple((spectrum.text or "").split()))
            values = [row.number(column) for column in range(len(row.cells))]
            key = spectrum.get("ColorSpecification"), spectrum.tag, spectrum.get("StartWL")
            groups.setdefault((*key, len(values)), []).append((label, values))
    if not groups:
        raise InputError(f"{name}: no spectra; export it as CxF3 with spectral data")
    check_count(sum(map(len, groups.values())), name)
    sets = []
    for (reference, tag, own_start, count), samples in groups.items():
        only = next(iter(specifications.values())) if len(specifications) == 1 else Element("")
        specification = specifications.get(reference, only)
        found = specification.find(".//WavelengthRange")
        span = {} if found is None else found.attrib
        start = parse_number(own_start or span.get("StartWL", ""))
        step = parse_number(span.get("Increment", ""))
        if not start or not step:
            raise InputError(
                f"{name}, sample {samples[0][0]!r}: no StartWL and Increment for its spectrum; "
                "export it again with its colour specification"
            )
        kind = _KINDS[tag]
        sets.append(
            Spectra(
                tuple(label for label, _ in samples),
                start + step * np.arange(count),
                np.array([values for _, values in samples]),
                kind,
                scale=1 if kind == "object" else None,
                conditions=_conditions(specification),
            )
        )
    return sets


def _sample_name(sample: Element) -> str | None:
    tag = sample.find(".//Tag[@Name='SampleName']")
    return (None if tag is None else tag.get("Value")) or sample.get("Name")


def _conditions(specification: Element) -> Conditions:
    def said(*tags: str) -> str | None:
        found = (each for tag in tags for each in specification.iter(tag))
        return (
            " ".join(word for each in found for word in " ".join(each.itertext()).split()) or None
        )

    angles = said("IlluminationAngle"), said("MeasurementAngle")
    geometry = f"{angles[0]}°:{angles[1]}°" if all(angles) else said("SphereGeometry")
    return Conditions(
        said("Manufacturer", "Model", "SerialNumber"),
        geometry,
        said("Backing"),
        said("DeviceIllumination") or specification.get("Id"),
    )
