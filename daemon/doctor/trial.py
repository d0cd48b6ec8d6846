"""`doctor --scan`: a few small scans, which are judged and not kept."""

from collections.abc import Iterator
from dataclasses import replace

from ...drivers.errors import Fault, ScannerError
from ...drivers.identity import identity_of, tied_settings
from ...drivers.scanner import Area, Value
from ...imaging.scan import Scan
from ..settings.model import ScannerSettings
from ..shared.setups import differences
from . import proofs
from .finding import Finding
from .opening import OpenScanner, is_simulated

_FED_CORNER_MM = (90, 120)  # near the middle of a sheet, wherever the feeder guides it


def trial_scans(opened: OpenScanner, scanner: ScannerSettings) -> Iterator[Finding]:
    if is_simulated(scanner):  # or its operator lays another page for each scan
        options = {"sheet": "same", **opened.request.options}
        opened = replace(opened, request=replace(opened.request, options=options))
    before = opened.session.configure(opened.request)
    if scanner.spi_override:
        yield from _without_geometry(opened)
    elif scanner.source == "feeder":
        yield from _from_feeder(opened)
    else:
        yield from _on_glass(opened)
    yield _steadiness(opened, before, opened.session.configure(opened.request))


def _scan(opened: OpenScanner, area_mm: Area | None) -> tuple[Scan, tuple[float, float]]:
    """With its top left corner on the glass, as the device holds it."""
    held = opened.session.configure(replace(opened.request, area_mm=area_mm))
    x, y = (area_mm or (0, 0))[:2]
    return opened.session.acquire(), (float(held.get("tl-x", x)), float(held.get("tl-y", y)))


def _on_glass(opened: OpenScanner) -> Iterator[Finding]:
    whole = replace(opened.request, area_mm=None)
    held = opened.session.configure(whole)
    left, top = (float(held.get(name, 0)) for name in ("tl-x", "tl-y"))
    preview = opened.session.preview(whole)
    corner = proofs.detailed_corner_mm(preview)
    if corner is None:
        message = "not proved: the glass shows no print; lay a page of text on it, and ask again"
        yield from (Finding(topic, "problem", message) for topic in proofs.TOPICS)
        return
    x, y, side = round(left + corner[0]), round(top + corner[1]), proofs.WINDOW_MM
    first, at = _scan(opened, (x, y, side, side))
    second = opened.session.acquire()
    moved, moved_at = _scan(opened, (x + proofs.SHIFT_MM, y + proofs.SHIFT_MM, side, side))
    shift_mm = (moved_at[0] - at[0], moved_at[1] - at[1])
    yield proofs.prove_resolution(first, second, moved, shift_mm)
    yield proofs.prove_depth(first)
    yield proofs.prove_area(first, preview, (at[0] - left, at[1] - top))
    yield proofs.prove_agreement(first, second)


def _from_feeder(opened: OpenScanner) -> Iterator[Finding]:
    x, y, width, height = opened.request.area_mm or (*_FED_CORNER_MM, 0, 0)
    side = proofs.WINDOW_MM
    corner = (round(x + max(width - side, 0) / 2), round(y + max(height - side, 0) / 2))
    try:
        first, _ = _scan(opened, (*corner, side, side))
        second = opened.session.acquire()
    except ScannerError as error:
        if error.fault != Fault.FEEDER_EMPTY:
            raise
        raise ScannerError(
            error.fault, error.cause, "load two spare sheets of one paper"
        ) from error
    if short := next((each for each in first.deviations if each.code == "short_scan"), None):
        yield from (Finding(topic, "problem", short.message) for topic in ("resolution", "area"))
    else:
        rows, columns = first.pixels.shape[:2]
        size = f"{side} mm came as {columns} x {rows} pixels, which fits {first.spi[0]:g} spi"
        yield Finding("resolution", "note", f"{size}; a feeder allows no further proof")
        yield Finding("area", "note", "its size is right; a feeder allows no proof of its place")
    yield proofs.prove_depth(first)
    yield proofs.prove_same_paper(first, second)


def _without_geometry(opened: OpenScanner) -> Iterator[Finding]:
    first, _ = _scan(opened, opened.request.area_mm)
    second = opened.session.acquire()
    for topic in ("resolution", "area"):
        yield Finding(topic, "note", "not proved: scanner.spi_override is believed unchecked")
    yield proofs.prove_depth(first)
    is_fed = opened.request.source == "feeder"
    yield (proofs.prove_same_paper if is_fed else proofs.prove_agreement)(first, second)


def _steadiness(opened: OpenScanner, before: dict[str, Value], after: dict[str, Value]) -> Finding:
    identity = identity_of(opened.device)
    setups = [
        {"device": identity, "settings": tied_settings(identity, each)} for each in (before, after)
    ]
    if changes := differences(*setups):
        cause = f"scanning changed what a calibration is tied to: {'; '.join(changes)}"
        return Finding("steadiness", "problem", f"{cause}; give it a value in scanner.options")
    return Finding("steadiness", "ok", "scanning changed nothing that a calibration is tied to")
