"""Setting the area to be scanned."""

import math

from .backends import Backend
from .errors import Fault, ScannerError
from .names import is_source
from .panel import Panel
from .scanner import Area, ScanRequest

_A4_HEIGHT_MM = 297
_TOLERANCE_MM = 1.001  # some devices take whole millimetres


def set_area(panel: Panel, request: ScanRequest, backend: Backend) -> Area | None:
    """Returns the area as the device holds it; None if it has no geometry."""
    if request.source == "feeder":
        _set_paper_size(panel, request.area_mm or (0, 0, 0, _A4_HEIGHT_MM))
    glass = _glass_mm(panel, request, backend)
    if glass is None:
        if request.area_mm:
            raise ScannerError(Fault.MISCONFIGURED, "it has no scan area", "remove scanner.area_mm")
        return None
    x, y, width, height = wanted = request.area_mm or glass
    sent = (0, 0, x + width, y + height) if backend.scans_from_corner else wanted
    fits = all(wanted[i] + wanted[i + 2] <= glass[i] + glass[i + 2] + 0.5 for i in (0, 1))
    if fits:
        panel.set_area(sent)
    held = panel.area_mm()
    if not fits or any(abs(a - b) > _TOLERANCE_MM for a, b in zip(held, sent, strict=True)):
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"it cannot scan the area {list(wanted)}; it reaches {glass[2]:g} x {glass[3]:g} mm",
            "change scanner.area_mm",
        )
    return held


def _set_paper_size(panel: Panel, area_mm: Area) -> None:
    """A feeder's area is bounded by its paper size, which starts as Letter."""
    x, y, width, height = area_mm
    for name, mm in (("page-width", x + width), ("page-height", y + height)):
        control = panel.controls().get(name)
        if control and control.settable and float(panel.read(name)) < mm:
            mm = math.ceil(mm) if control.kind is int else mm
            panel.set(name, min(mm, control.limits[1]) if control.limits else mm)


def _glass_mm(panel: Panel, request: ScanRequest, backend: Backend) -> Area | None:
    glass, source = panel.glass_mm(), panel.controls().get("source")
    if glass and source and backend.flatbed_height_mm and request.source == "flatbed":
        has_feeder = any(is_source(str(each), "feeder") for each in source.choices or ())
        return (*glass[:3], min(glass[3], backend.flatbed_height_mm)) if has_feeder else glass
    return glass
