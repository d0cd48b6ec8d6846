"""The check of a document scanner: scans of a target in, a verdict out."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np

from ....charts.chart import Chart
from ....charts.document.layout import OUR_PICTURE, document_layout
from ....charts.layout import Layout
from ....charts.layout_file import nearest, read_layout
from ....charts.registration import ChartNotFoundError, register
from ....imaging.deviation import Deviation
from ....imaging.errors import InputError
from ....imaging.oecf import Oecf
from ....imaging.reflectance import Reflectance
from ....imaging.scan import Scan
from ..results import Conditions, Qualification
from ..row_collector import RowCollector
from ..view import View
from .limits import DEFAULT_DOCUMENT_LIMITS, DocumentLimits
from .rows import Examiner

LEAST_SPI = 200

_LEGIBILITY = Deviation(
    "legibility_estimated",
    "tests 5, 6 and 13 are estimates from matching glyphs, where the standard has a person read",
)
_NOMINAL = Deviation(
    "nominal_geometry", "the target's size is nominal; give its layout a measured_span_mm"
)


class DocumentResult(Qualification):
    check: Literal["document-scanner"] = "document-scanner"


def load_document_layout(path: Path | None = None) -> Layout:
    """By default our own target. Fonts and originals that lie beside the file are found there."""
    if path is None:
        return document_layout()
    layout, regions = read_layout(path), []
    for region in layout.regions:
        named = {"font": region.font, "original": region.original}
        beside = {key: path.parent / name for key, name in named.items() if name}
        found = {key: str(file.resolve()) for key, file in beside.items() if file.is_file()}
        if region.original not in (None, OUR_PICTURE) and "original" not in found:
            raise InputError(
                f"{path.name}: {region.name}: no file {region.original}; put it beside the layout"
            )
        regions.append(region.model_copy(update=found))
    return layout.model_copy(update={"regions": tuple(regions)})


def check_document_scanner(
    scans: Iterable[Scan],
    layout: Layout | None = None,
    limits: DocumentLimits = DEFAULT_DOCUMENT_LIMITS,
    first_run: DocumentResult | None = None,
) -> DocumentResult:
    """Every scan must pass. The rows of the second and later ones start with `scan N`."""
    layout = layout or document_layout()
    _check_limits_apply(limits, layout)
    collector, target = RowCollector(limits.model_fields_set), Chart(layout, None).fingerprint
    reason = "no scan was given"
    for scan in scans:
        is_bilevel = _is_bilevel(scan)
        mode: Literal["bilevel", "grey", "colour"] = "colour" if scan.is_rgb else "grey"
        conditions = Conditions(target=target, spi=scan.spi, mode="bilevel" if is_bilevel else mode)
        collector.begin(scan, conditions, first_run)
        try:
            examiner = _examiner(scan, layout, is_bilevel, limits, collector)
        except ChartNotFoundError as error:
            collector.skip("target", reason := str(error))
            continue
        examiner.examine()
        collector.deviations += [
            _LEGIBILITY,
            *([] if layout.marks.measured_span_mm else [_NOMINAL]),
        ]
        if min(scan.spi) < 0.97 * LEAST_SPI:
            message = f"the scan has {min(scan.spi):g} dpi; the check is made for {LEAST_SPI} up"
            collector.deviations.append(Deviation("low_resolution", message))
    fields = collector.fields()
    if all(row.verdict == "not_run" for row in collector.rows):
        fields |= {"reason": reason, "tests": (), "conditions": None}
    basis = "the limits in the settings" + (" and the first run" if fields["first_run"] else "")
    return DocumentResult(basis=basis, chart=layout.name, **fields)


def _check_limits_apply(limits: DocumentLimits, layout: Layout) -> None:
    """A limit on something that the target lacks would pass unseen."""
    colours = [patch.name for patch in layout.of_kind("colour")]
    for name in (*limits.colours_kept, *limits.colours_dropped):
        if name not in colours:
            raise InputError(f"{layout.name} has no colour {name!r}; {nearest(name, colours)}")
    if limits.photograph_likeness and not any(each.original for each in layout.regions):
        raise InputError(
            f"{layout.name} has no photograph with an original; remove photograph_likeness"
        )


def _is_bilevel(scan: Scan) -> bool:
    sparse = scan.pixels[::3, ::3]
    return bool(((sparse == sparse.min()) | (sparse == sparse.max())).all())


def _examiner(
    scan: Scan, layout: Layout, is_bilevel: bool, limits: DocumentLimits, collector: RowCollector
) -> Examiner:
    registration = register(scan, layout)
    codes = View(Reflectance(scan, Oecf.linear()), registration)
    reflectance = View(Reflectance(scan, Oecf.srgb()), registration)
    # Paper and black are read at the fiducials, which every target has and the scan has shown.
    size, offsets = layout.marks.size_mm, np.linspace(-0.6, 0.6, 49)
    levels = []
    for index in registration.found_mm:
        starts = layout.marks.centres_mm[index] + np.outer(offsets * size, (0, 1))
        around = reflectance.lines(starts, np.array([1, 0]), offsets * size)
        inked = layout.marks.covers(offsets * size, offsets[:, None] * size) > 0
        levels.append((np.percentile(around[~inked], 65), np.percentile(around[inked], 20)))
    paper, black = map(float, np.median(levels, axis=0))
    ink = reflectance.mapped(lambda values: (paper - values) / max(paper - black, 1e-3))
    return Examiner(codes, reflectance, ink, is_bilevel, limits, collector)
