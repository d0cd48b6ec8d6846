"""Setting a device up for measuring, and proving that it obeyed.

Devices clamp and ignore settings in silence, so everything is read back at the end.
"""

import re
from dataclasses import dataclass, field

from ..imaging.deviation import Deviation
from .errors import Fault, ScannerError
from .panel import CORNERS, Panel, agree, shown
from .scanner import Area, ScanRequest, Value

_SOURCES = {
    "flatbed": r"flatbed|normal|platen|document table",
    "feeder": r"adf|feeder",
    "transparency": r"transparen|tpu|tma|film|slide",
}
_MODES = {"colour": r"colou?r", "grey": r"gr[ae]y"}
_NOT_CONTINUOUS_TONE = r"lineart|halftone|diffusion|dither|negative|infrared"
_BILEVEL_MODE = r"line ?art|binary|black\W+(and )?white"
_DEEP_MODE = r"(48|16) ?bit"
_HAVE_OWN_SETTING = ("resolution", "depth", *CORNERS)
_AREA_TOLERANCE_MM = 1.0


@dataclass(frozen=True)
class Backend:
    """What is special to the software behind a device."""

    name: str
    # Set where the device has the option; the user's own options come later and win.
    neutral_options: dict[str, Value] = field(default_factory=dict)
    may_send_jpeg: bool = False
    pads_with_white: bool = False
    is_virtual: bool = False


@dataclass(frozen=True)
class Setup:
    """What the device has agreed to; each image is checked against it."""

    request: ScanRequest
    backend: Backend
    spi: float
    area_mm: Area | None
    channels: int | None
    settings: dict[str, Value]
    deviations: tuple[Deviation, ...]


def configure(panel: Panel, request: ScanRequest, backend: Backend) -> Setup:
    """The order matters: each step can change what the later ones may be."""
    options = {_own_name(panel, name): value for name, value in request.options.items()}
    for name in options.keys() & _HAVE_OWN_SETTING:
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"scanner.options sets {name}",
            "use scanner.spi, scanner.bits and scanner.area_mm for that",
        )
    wanted = _set_source(panel, request, options.pop("source", None))
    wanted |= _set_mode(panel, request, options.pop("mode", None))
    neutral = _set_neutral(panel, backend, options)
    for name, value in options.items():
        name = _own_name(panel, name)  # an earlier option may only now have made it active
        wanted[name] = panel.set(name, value)
    if request.spi_override is None:
        wanted |= _set_resolution(panel, request)
    area_mm = _set_area(panel, request)

    settings = _read_back(panel)
    for name, value in wanted.items():
        held = settings[name] if name in settings else panel.read(name)
        if not agree(held, value):
            raise ScannerError(
                Fault.MISCONFIGURED, f"its {name} is {shown(held)} though set to {shown(value)}"
            )
        settings[name] = held
    return Setup(
        request,
        backend,
        request.spi_override or float(wanted["resolution"]),
        area_mm,
        (3 if request.mode == "colour" else 1) if "mode" in wanted else None,
        settings,
        _deviations(request, backend, neutral, settings),
    )


def _own_name(panel: Panel, name: str) -> str:
    """`read_delay` serves for `read-delay`."""
    dashed = name.replace("_", "-")
    return dashed if dashed in panel.controls() else name


def _choose(panel: Panel, name: str, meaning: str, pattern: str, named: Value | None) -> list[str]:
    control = panel.control(name)
    fitting = [
        each
        for each in map(str, control.choices or [panel.read(name)])
        if re.search(pattern, each, re.IGNORECASE)
        and not re.search(_NOT_CONTINUOUS_TONE, each, re.IGNORECASE)
        and (named is None or agree(each, named))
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
    pattern = _SOURCES[request.source]
    sole = control.choices[0] if control and control.choices and len(control.choices) == 1 else None
    given = named or sole
    if given and not re.search("|".join(_SOURCES.values()), str(given), re.IGNORECASE):
        pattern = ""  # a name such as `Auto` tells nothing, so the user is believed
    fitting = _choose(panel, "source", request.source, pattern, named)
    front = min(fitting, key=lambda each: bool(re.search("duplex|back", each, re.IGNORECASE)))
    return {"source": panel.set("source", front)}


def _set_mode(panel: Panel, request: ScanRequest, named: Value | None) -> dict[str, Value]:
    if request.mode == "bilevel":
        return _set_bilevel(panel)
    wanted: dict[str, Value] = {}
    is_deep = False
    if "mode" in panel.controls() or named is not None:
        fitting = _choose(panel, "mode", request.mode, _MODES[request.mode], named)
        deep = [each for each in fitting if re.search(_DEEP_MODE, each, re.IGNORECASE)]
        shallow = [each for each in fitting if each not in deep]
        mode = ((deep if request.bits == 16 else shallow) or fitting)[0]
        wanted["mode"], is_deep = panel.set("mode", mode), mode in deep
    if "depth" in panel.controls():
        wanted["depth"] = panel.set("depth", request.bits)
    elif request.bits == 16 and not is_deep:
        raise ScannerError(Fault.MISCONFIGURED, "it gives only 8 bits", "set scanner.bits = 8")
    return wanted


def _set_bilevel(panel: Panel) -> dict[str, Value]:
    """The device's own threshold is what is tested, so grey is never thresholded here."""
    modes = map(str, panel.control("mode").choices or ())
    if mode := next((each for each in modes if re.search(_BILEVEL_MODE, each, re.I)), None):
        return {"mode": panel.set("mode", mode)}
    grey = panel.set("mode", _choose(panel, "mode", "grey", _MODES["grey"], None)[0])
    depth = panel.controls().get("depth")
    if depth is None or 1 not in (depth.choices or ()):
        cure = "change document_scanner.mode, or give the check a file"
        raise ScannerError(Fault.MISCONFIGURED, "it offers no bilevel scan", cure)
    return {"mode": grey, "depth": panel.set("depth", 1)}


def _set_neutral(panel: Panel, backend: Backend, options: dict[str, Value]) -> dict[str, Value]:
    """Those that it refuses are declared in the record, not fatal."""
    neutral = {}
    for name, value in backend.neutral_options.items():
        if name in panel.controls() and name not in options:
            neutral[name] = value
            try:
                panel.set(name, value)
            except ScannerError as error:
                if error.fault != Fault.MISCONFIGURED:
                    raise
    return neutral


def _set_resolution(panel: Panel, request: ScanRequest) -> dict[str, Value]:
    if panel.glass_mm() is None:
        raise ScannerError(
            Fault.MISCONFIGURED,
            "it states no scan area, so its resolution cannot be checked",
            "give the true one as scanner.spi_override",
        )
    control, spi = panel.control("resolution"), float(request.spi)
    if request.preview and control.choices:
        offered = sorted(map(float, control.choices))
        spi = next((each for each in offered if each >= spi), offered[-1])
    elif request.preview and control.limits:
        spi = max(spi, control.limits[0])
    names = ["resolution", *sorted(panel.controls().keys() & {"x-resolution", "y-resolution"})]
    return {name: panel.set(name, spi) for name in names}


def _set_area(panel: Panel, request: ScanRequest) -> Area | None:
    if request.area_mm and request.source == "feeder":
        x, y, width, height = request.area_mm
        for name, mm in (("page-width", x + width), ("page-height", y + height)):
            # A feeder's area is bounded by its paper size, which starts as Letter.
            if name in panel.controls() and float(panel.read(name)) < mm:
                panel.set(name, mm)
    glass = panel.glass_mm()
    if glass is None:
        if request.area_mm:
            raise ScannerError(Fault.MISCONFIGURED, "it has no scan area", "remove scanner.area_mm")
        return None
    wanted = request.area_mm or glass
    fits = all(wanted[i] + wanted[i + 2] <= glass[i] + glass[i + 2] + 0.5 for i in (0, 1))
    if fits:
        panel.set_area(wanted)
    held = panel.area_mm()
    if not fits or any(abs(a - b) > _AREA_TOLERANCE_MM for a, b in zip(held, wanted, strict=True)):
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"it cannot scan the area {list(wanted)}; it reaches {glass[2]:g} x {glass[3]:g} mm",
            "change scanner.area_mm",
        )
    return held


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


def _deviations(
    request: ScanRequest, backend: Backend, neutral: dict[str, Value], settings: dict[str, Value]
) -> tuple[Deviation, ...]:
    found = []
    left_on = [
        name for name, value in neutral.items() if not agree(settings.get(name, value), value)
    ]
    if left_on:
        message = f"the scanner would not switch off: {', '.join(left_on)}"
        found.append(Deviation("scanner_enhancement", message))
    if backend.may_send_jpeg or agree(settings.get("compression", ""), "JPEG"):
        message = "the scanner may have sent JPEG, which alters edges and fine texture"
        found.append(Deviation("lossy_compression", message))
    if request.spi_override:
        message = f"{request.spi_override:g} spi was given in the settings, and not checked"
        found.append(Deviation("resolution_overridden", message))
    if backend.is_virtual:
        message = f"the image comes from SANE's {backend.name} backend"
        found.append(Deviation("virtual_device", message))
    return tuple(found)
