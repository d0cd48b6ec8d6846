"""From a measurement to its record."""

import statistics
import uuid
from dataclasses import asdict
from datetime import UTC, datetime
from functools import lru_cache
from importlib.metadata import version
from typing import Any

from ..attributes.catalogue import ATTRIBUTES
from ..attributes.results import PageResult, Sample, Spot
from ..attributes.sampling.options import Options
from ..imaging.scan import AnyScan
from ..inspection.results import Defect, Inspection, ReferenceUsed
from .page import (
    AttributeRecord,
    CalibrationUsed,
    CoverageRecord,
    DefectRecord,
    DeviationNote,
    LevelsUsed,
    LightCorrected,
    PageRecord,
    ReferenceRecord,
    SampleRecord,
    Source,
    TableUsed,
)


def assemble_record(
    result: PageResult,
    inspection: Inspection,
    scan: AnyScan,
    options: Options,
    *,
    name: str,
    sha256: str,
) -> PageRecord:
    mtf = options.mtf if options.edition.compensates_mtf else None
    oecf = options.oecf.for_scan(scan)
    return PageRecord(
        id=uuid.uuid4().hex,
        measured_at=datetime.now(UTC),
        version=version("printgauge"),
        edition=options.edition.name,
        source=Source(
            name=printable(name),
            sha256=sha256,
            page=scan.page,
            spi=scan.spi,
            size_px=(scan.pixels.shape[1], scan.pixels.shape[0]),
            bits=scan.bits,
            channels=3 if scan.is_rgb else 1,
        ),
        calibration=CalibrationUsed(
            oecf=TableUsed(name=printable(oecf.name), sha256=oecf.sha256),
            mtf=TableUsed(name=printable(mtf.name), sha256=mtf.sha256) if mtf else None,
            light=_light(scan, options),
        ),
        levels=LevelsUsed(**_rounded(asdict(result.levels))) if result.levels else None,
        sampling=_rounded(result.sampling),
        deviations=[
            DeviationNote(code=each.code, message=printable(each.message))
            for each in result.deviations
        ],
        attributes={key: _attribute(key, result) for key in ATTRIBUTES},
        reference=_reference(inspection.reference) if inspection.reference else None,
        coverage=CoverageRecord(**asdict(inspection.coverage)),
        defects=[_defect(each) for each in inspection.defects],
        diagnosis=inspection.diagnosis,
        clues=inspection.clues,
    )


def printable(text: str) -> str:
    """A file name that is not valid Unicode would make JSON and SQLite fail."""
    return text.encode(errors="replace").decode()


def _light(scan: AnyScan, options: Options) -> LightCorrected | None:
    if (light := options.light) is None:
        return None
    return LightCorrected(
        stray_light=round(sum(lobe.weight for lobe in light.lobes), 4),
        evenness=not light.why_uneven(scan.size_mm, scan.origin_mm),
    )


def _reference(used: ReferenceUsed) -> ReferenceRecord:
    return ReferenceRecord(**_rounded(asdict(used)) | {"name": used.name and printable(used.name)})


def _defect(defect: Defect) -> DefectRecord:
    figures = {
        "roi_mm": [round(mm, 2) for mm in defect.roi_mm],
        "area_mm2": round(defect.area_mm2, 4),
        "contrast": round(defect.contrast, 3),
    }
    return DefectRecord(**vars(defect) | figures)


def _attribute(key: str, result: PageResult) -> AttributeRecord:
    unit, samples = ATTRIBUTES[key].unit, [_sample(each) for each in result.samples[key]]
    if not samples:
        return AttributeRecord(unit=unit, n=0, reason=result.reasons[key])
    values = [sample.value for sample in samples]
    return AttributeRecord(
        unit=unit,
        n=len(values),
        mean=_rounded(statistics.fmean(values)),
        std=_rounded(statistics.stdev(values)) if len(values) > 1 else None,
        min=min(values),
        max=max(values),
        samples=samples,
        undrawn=[_sample(each) for each in result.undrawn.get(key, ())],
    )


def _sample(sample: Sample) -> SampleRecord:
    fields = {
        key: value if isinstance(value, str) else _figures(value)
        for key, value in zip(sample._fields, sample, strict=True)
        if value is not None and key != "spots"
    }
    if sample.spots is not None:
        fields["spots"] = [
            dict(zip(Spot._fields, map(_six_figures, e), strict=True)) for e in sample.spots
        ]
    return SampleRecord.model_validate(fields)


@lru_cache(maxsize=65536)
def _figures(value: float | tuple[float, ...]) -> Any:
    """A stroke's place and size recur in four attributes."""
    return _rounded(value)


def _six_figures(value: float) -> float:
    """Finer than any scan, and half the size in JSON."""
    return float(f"{value:z.6g}")


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return _six_figures(value)
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [_rounded(each) for each in value]
    return value
