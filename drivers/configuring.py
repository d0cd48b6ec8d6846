"""Setting a device up for measuring, and proving that it obeyed.

Devices clamp and ignore settings in silence, so everything is read back at the end.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..imaging.deviation import Deviation
from ..imaging.units import MM_PER_INCH
from . import names
from .area import set_area
from .backends import JPEG_OPTIONS, Backend, Neutral
from .errors import Fault, ScannerError
from .names import is_secret_option
from .panel import CORNERS, Control, Panel, agree, shown
from .scanner import Area, Mode, ScanRequest, Value

_HAVE_OWN_SETTING = ("resolution", "depth", *CORNERS)
_AXES = ("x-resolution", "y-resolution")


@dataclass(frozen=True)
class Setup:
    """What the device has agreed to; each image is checked against it."""

    request: ScanRequest
    backend: Backend
    spi: float
    bits: int  # of each sample as it is sent: 1, 8 or 16
    area_mm: Area | None
    channels: int | None
    settings: dict[str, Value]
    deviations: tuple[Deviation, ...]


def configure(panel: Panel, request: ScanRequest, backend: Backend, model: str = "") -> Setup:
    """The order matters: each step can change what the later ones may be."""
    panel.writes_unchanged_values = backend.hides_state
    options = {_own_name(panel, name): value for name, value in request.options.items()}
    for name in options.keys() & _HAVE_OWN_SETTING:
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"scanner.options sets {name}",
            "use scanner.spi, scanner.bits and scanner.area_mm for that",
        )
    wanted = _set_source(panel, request, options.pop("source", None))
    wanted |= _set_mode(panel, request, options.pop("mode", None))
    neutral = _set_neutral(panel, request, backend, options)
    for name, value in options.items():
        name = _own_name(panel, name)  # an earlier option may only now have made it active
        wanted[name] = panel.set(name, value)
    if request.spi_override is None:
        wanted |= _set_resolution(panel, request)
    area_mm = set_area(panel, request, backend)

    settings = _read_back(panel)
    for name in settings.keys() & backend.unreadable_options:
        settings[name] = {**settings, **neutral, **wanted}[name]
    for name, value in wanted.items():
        held = settings[name] if name in settings else panel.read(name)
        if not agree(held, value):
            raise ScannerError(
                Fault.MISCONFIGURED, f"its {name} is {shown(held)} though set to {shown(value)}"
            )
        settings[name] = held
    if backend.scans_from_corner and request.area_mm:  # the scan is cut to start there
        settings["tl-x"], settings["tl-y"] = map(float, request.area_mm[:2])
    spi = request.spi_override or float(wanted["resolution"])
    depth = _depth(request, wanted)
    if backend.estimates_exactly and area_mm and (frame := panel.estimated_frame()):
        depth = frame.bits
        _check_estimate(frame.columns, area_mm, spi)
    if depth == 8 and request.bits == 16:
        raise ScannerError(Fault.MISCONFIGURED, "it gives only 8 bits", "set scanner.bits = 8")
    return Setup(
        request,
        backend,
        spi,
        16 if depth > 8 else depth,
        area_mm,
        (3 if request.mode == "colour" else 1) if "mode" in wanted else None,
        {name: value for name, value in settings.items() if not is_secret_option(name)},
        (
            *_substitutes(request, spi, depth),
            *_enhancements(request, neutral, settings),
            *_deviations(request, backend, model, settings),
        ),
    )


def _own_name(panel: Panel, name: str) -> str:
    """`read_delay` serves for `read-delay`."""
    dashed = name.replace("_", "-")
    return dashed if dashed in panel.controls() else name


def _choose(
    panel: Panel, name: str, meaning: str, fits: Callable[[str], bool], named: Value | None
) -> list[str]:
    control = panel.control(name)
    fitting = [
        each
        for each in map(str, control.choices or [panel.read(name)])
        if fits(each) and (named is None or agree(each, named))
    ]
    if not fitting:
        called = "" if named is None else f" called {shown(named)}"
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"it has no {meaning} {name}{called}, only {control.offer}",
            f"change scanner.{name}",
        )
    return fitting


def _set_source(panel: Panel, request: ScanRequest, named: Value | None) -> dict[str, Value]:
    control = panel.controls().get("source")
    if control is None and request.source == "flatbed" and named is None:
        return {}
    sole = control.choices[0] if control and control.choices and len(control.choices) == 1 else None
    given = named or sole
    is_believed = bool(given) and not names.tells_source(str(given))
    fitting = _choose(
        panel,
        "source",
        request.source,
        lambda each: is_believed or names.is_source(each, request.source),
        named,
    )
    return {"source": panel.set("source", min(fitting, key=names.is_back_side))}


def _modes(panel: Panel, mode: Mode, named: Value | None) -> list[str]:
    return _choose(panel, "mode", mode, lambda each: names.is_mode(each, mode), named)


def _set_mode(panel: Panel, request: ScanRequest, named: Value | None) -> dict[str, Value]:
    if request.mode == "bilevel":
        return _set_bilevel(panel)
    wanted: dict[str, Value] = {}
    if "mode" in panel.controls() or named is not None:
        fitting = _modes(panel, request.mode, named)
        exact = [each for each in fitting if names.is_deep_mode(each) == (request.bits == 16)]
        wanted["mode"] = panel.set("mode", (exact or fitting)[0])
    if control := panel.controls().get("depth"):
        # 12 or 14 bits come in samples of 16, so they are the next best to 16.
        deepest = max((int(each) for each in control.choices or () if int(each) <= 16), default=0)
        depth = min(control.next_from(request.bits) or deepest or request.bits, 16)
        wanted["depth"] = panel.set("depth", depth if depth >= 8 else request.bits)
    return wanted


def _set_bilevel(panel: Panel) -> dict[str, Value]:
    """The device's own threshold is what is tested, so grey is never thresholded here."""
    modes = map(str, panel.control("mode").choices or ())
    if mode := next(filter(names.is_bilevel_mode, modes), None):
        return {"mode": panel.set("mode", mode)}
    grey = panel.set("mode", _modes(panel, "grey", None)[0])
    depth = panel.controls().get("depth")
    if depth is None or 1 not in (depth.choices or ()):
        cure = "change document_scanner.mode, or give the check a file"
        raise ScannerError(Fault.MISCONFIGURED, "it offers no bilevel scan", cure)
    return {"mode": grey, "depth": panel.set("depth", 1)}


def _depth(request: ScanRequest, wanted: Mapping[str, Value]) -> int:
    if request.mode == "bilevel":
        return 1
    return int(wanted.get("depth", 16 if names.is_deep_mode(str(wanted.get("mode"))) else 8))


def _set_neutral(
    panel: Panel, request: ScanRequest, backend: Backend, options: Mapping[str, Value]
) -> dict[str, Value]:
    """Returns what each should be. One that is refused is declared in the record, not fatal."""
    table = {**backend.neutral_options, **(backend.bilevel_options if request.bits == 1 else {})}
    neutral = {}
    for name, offer in table.items():
        control = panel.controls().get(name)
        if control is None or name in options:
            continue
        neutral[name] = _first_offered(offer, control)
        try:
            # Changing what a calibration was made with would cost the station that calibration.
            made_with = None if name in backend.bilevel_options else request.calibrated.get(name)
            is_kept = made_with is not None and agree(made_with, panel.read(name))
            panel.set(name, panel.read(name) if is_kept else neutral[name])
        except ScannerError as error:
            if error.fault != Fault.MISCONFIGURED:
                raise
    return neutral


def _first_offered(neutral: Neutral, control: Control) -> Value:
    if not isinstance(neutral, tuple):
        return neutral
    offered = (each for each in neutral if any(agree(each, c) for c in control.choices or ()))
    return next(offered, neutral[0])


def _set_resolution(panel: Panel, request: ScanRequest) -> dict[str, Value]:
    if panel.glass_mm() is None:
        raise ScannerError(
            Fault.MISCONFIGURED,
            "it states no scan area, so its resolution cannot be checked",
            "give the true one as scanner.spi_override",
        )
    control = panel.control("resolution")
    axes = {name: each for name, each in panel.controls().items() if name in _AXES}
    spi = control.next_from(request.spi)
    if spi is None and not request.preview:
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"its resolution cannot be {request.spi}; it takes {control.offer}",
            f"ask for {control.greatest:g} spi or less, in scanner.spi or the check's settings",
        )
    spi = spi or control.greatest
    # Each axis may have a list of its own, and pixels must be square.
    common: float | None = spi
    while common and any(each.next_from(common) != common for each in axes.values()):
        common = control.next_from(math.floor(common) + 1)
    wanted = {"resolution": panel.set("resolution", common or spi)}
    for name in sorted(axes.keys() & panel.controls().keys()):
        follows = agree(panel.read(name), wanted["resolution"])
        wanted[name] = wanted["resolution"] if follows else panel.set(name, wanted["resolution"])
    return wanted


def _check_estimate(columns: int, area_mm: Area, spi: float) -> None:
    """Before a sheet is fed, and lost."""
    expected = area_mm[2] / MM_PER_INCH * spi
    if columns < 0.6 * expected - 1:
        true_spi = spi / round(expected / max(columns, 1))
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"it offers {spi:g} spi, but would scan this source at {true_spi:g}",
            f"set scanner.spi = {true_spi:g}",
        )


def _read_back(panel: Panel) -> dict[str, Value]:
    """Sensors are left alone: reading a button can clear it."""
    settings = {}
    for name, control in panel.controls().items():
        if control.settable:
            try:
                value = panel.read(name)
            except ScannerError as error:
                if error.fault != Fault.MISCONFIGURED:  # some are listed but cannot be read
                    raise
            else:
                settings[name] = round(value, 4) if isinstance(value, float) else value
    return settings


def _substitutes(request: ScanRequest, spi: float, depth: int) -> list[Deviation]:
    found = []
    if request.spi_override is None and spi > request.spi + 1e-3:
        message = f"the scanner has no {request.spi} spi, so the next higher was taken: {spi:g}"
        found.append(Deviation("resolution_raised", message))
    if depth != request.bits:
        code = "depth_raised" if depth > request.bits else "depth_lowered"
        message = f"the scanner has no {request.bits} bits for this scan, so {depth} were taken"
        found.append(Deviation(code, message))
    return [] if request.preview else found


def _enhancements(
    request: ScanRequest, neutral: Mapping[str, Value], settings: Mapping[str, Value]
) -> list[Deviation]:
    left_on = [name for name, off in neutral.items() if not agree(settings.get(name, off), off)]
    kept = [name for name in left_on if agree(request.calibrated.get(name, ""), settings[name])]
    causes = []
    if refused := [name for name in left_on if name not in kept]:
        causes.append(f"the scanner would not switch off: {', '.join(refused)}")
    if kept:
        cure = ", ".join(f"{name} = {shown(neutral[name])}" for name in kept)
        causes.append(
            f"left on, as at the calibration: {', '.join(kept)}; "
            f"put {cure} in scanner.options, and calibrate again"
        )
    return [Deviation("scanner_enhancement", "; ".join(causes))] if causes else []


def _deviations(
    request: ScanRequest, backend: Backend, model: str, settings: Mapping[str, Value]
) -> list[Deviation]:
    found = []
    is_set = any(agree(settings.get(name, ""), value) for name, value in JPEG_OPTIONS.items())
    feeders = backend.jpeg_feeders if request.source == "feeder" else ""
    if backend.may_send_jpeg or is_set or (feeders and re.search(feeders, model)):
        message = "the scanner may have sent JPEG, which alters edges and fine texture"
        found.append(Deviation("lossy_compression", message))
    if request.spi_override:
        message = f"{request.spi_override:g} spi was given in the settings, and not checked"
        found.append(Deviation("resolution_overridden", message))
    if backend.is_virtual:
        message = f"the image comes from SANE's {backend.name} backend"
        found.append(Deviation("virtual_device", message))
    return found
