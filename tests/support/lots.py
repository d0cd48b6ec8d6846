"""Records with planted values, stored without measuring anything."""

import statistics
import uuid
from datetime import UTC, datetime

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.records.judging import judge
from printgauge.records.limits import Limit
from printgauge.records.page import PageRecord

from .station import store_scan

MATCHED = {"name": "job.pdf", "sha256": "1" * 64, "page": 1, "matched": True, "spec": "job 47"}


def defect(size_mm, kind="extra_ink", contrast=1.0, basis="reference"):
    place = {"roi_mm": (5, 5, size_mm, size_mm), "area_mm2": 0.785 * size_mm**2}
    return {"kind": kind, "basis": basis, "contrast": contrast, **place}


def tones(*densities):
    """Samples of darkness."""
    return [{"value": d, "density": d, "kind": "solid" if d >= 1 else "tint"} for d in densities]


def rules(*widths_um):
    """Samples of line width."""
    return [{"value": each, "width_um": each, "kind": "rule"} for each in widths_um]


def planted(
    values=None, rules=(), deviations=(), state="valid", name="p.tif", criteria=None, **fields
):
    """`values` maps attributes to lists of numbers, or of samples' fields."""
    attributes = {}
    for key, about in ATTRIBUTES.items():
        given = [v if isinstance(v, dict) else {"value": v} for v in (values or {}).get(key, ())]
        samples = [{"roi_mm": (i, 0, 1, 1), "kind": "tint", **v} for i, v in enumerate(given)]
        numbers = [each["value"] for each in samples]
        attributes[key] = {"unit": about.unit, "n": len(numbers), "samples": samples}
        attributes[key] |= (
            {"mean": statistics.fmean(numbers), "min": min(numbers), "max": max(numbers)}
            if numbers
            else {"reason": "nothing of the kind"}
        )
        attributes[key]["std"] = statistics.stdev(numbers) if len(numbers) > 1 else None
    source = {"name": name, "sha256": "0" * 64, "page": 1, "spi": (1200, 1200)}
    record = PageRecord.model_validate(
        {
            "id": uuid.uuid4().hex,
            "measured_at": datetime(2026, 1, 1, tzinfo=UTC),
            "version": "0",
            "edition": "2017",
            "source": source | {"size_px": (128, 128), "bits": 8, "channels": 1},
            "calibration": {"state": state, "oecf": {"name": "srgb"}},
            "sampling": {"scheme": "whole-page"},
            "deviations": [{"code": code, "message": f"about {code}"} for code in deviations],
            "attributes": attributes,
            **fields,
        }
    )
    return record.model_copy(
        update={"judgement": judge(record, [Limit(**r) for r in rules], criteria=criteria)}
    )


def sheet_of_job(store, density=1.5, width_um=200, grain=1.0, calibration="c1", **fields):
    """A stored page of the spec "job 47", judged by its newest version."""
    spec = store.specs.get("job 47")
    fields = job_fields(density, width_um, grain, calibration, fields.pop("basis", None)) | fields
    fields["reference"] = fields["reference"] | {"spec_version": spec.version}
    return stored(store, criteria=spec.criteria, **fields)


def job_fields(density=1.5, width_um=200, grain=1.0, calibration="c1", basis=None):
    """For `planted`. U is 2 √(0.012² + 0.003² + 0.004²) = 0.026 D, or 0.01 D with no bias.

    With a `basis`, each calibration brings 0.003 D anew.
    """
    terms = {"reference": (0.012, 0), "repeatability": (0.003, 0), "laying": (0.004, 0)}
    values = {
        "large_area_darkness": [{"value": density, "region": "solid-1", "kind": "solid"}],
        "graininess": [{"value": grain, "region": "tint-1", "roi_mm": (20, 5, 12, 12)}],
        "line_width": [{"value": width_um, "region": "rule-1", "kind": "rule"}],
    }
    quoted = {"check_id": "k", "checked_at": datetime(2026, 1, 1, tzinfo=UTC), "covers": ""}
    quoted |= {"excludes": "", "degrees_of_freedom": {}, "standard": dict.fromkeys(values, 0.013)}
    if basis is not None:
        usual = {"source": "scanner", "setup": "s", "target": "t", "parts": ["light"]}
        quoted["recalibration"] = {
            "basis": usual | {"tone_id": calibration, "is_even": True} | basis,
            "terms": {key: {"lamp": (0.003, 0)} for key in values},
        }
    return {
        "values": values,
        "reference": MATCHED | {"to_reference": (1, 0, 0, 0, 1, 0)},
        "calibration": {"id": calibration, "state": "valid", "oecf": {"name": "own"}},
        "uncertainty": quoted | {"terms": dict.fromkeys(values, terms)},
    }


def stored(store, values=None, *, scan_id=None, origin=None, **fields):
    """The page's summary. With `scan_id`, that scan is measured again."""
    if scan_id is None:
        content, lot = uuid.uuid4().bytes, fields.get("lot")
        scan_id = store_scan(store, content, then=None, lot=lot, origin=origin or {}).id
    job_id = store.jobs.add("measure", "measure", "test")
    store.jobs.finish(store.jobs.get(job_id))
    record = planted(values, scan_id=scan_id, **fields)
    store.add_record(record, job_id)
    return store.summaries.find(record.id)
