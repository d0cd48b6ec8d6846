"""All that is special to each backend, and where that is known from.

A file with no project named is in the folder `backend/` of sane-backends 1.2.1.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .scanner import Value

Neutral = Value | tuple[Value, ...]
"""Of several values, the first that the device offers."""


@dataclass(frozen=True)
class Backend:
    name: str
    known_from: str = ""
    # Set where the device has the option; the user's own options come later and win.
    neutral_options: Mapping[str, Neutral] = field(default_factory=dict)
    bilevel_options: Mapping[str, Neutral] = field(default_factory=dict)
    # These change no code value, so no calibration is tied to them.
    untied_options: tuple[str, ...] = ()
    # A pattern for the part of its names that a power cycle or another port changes.
    changing_address: str = ""
    network_name: str = r":net(work)?[:/]"  # a pattern for its names of scanners on the network
    is_driverless: bool = False  # it speaks HTTP: over the network, or through ipp-usb
    is_virtual: bool = False

    may_send_jpeg: bool = False
    jpeg_feeders: str = ""  # a pattern for the models whose feeder sends nothing else
    pads_rows: bool = False  # it fills a short image with white
    pads_columns: bool = False
    feeds_ahead: bool = (
        False  # it pulls sheets before they are asked for, and drops them on closing
    )

    button: str = "scan"
    latches_button: bool = False  # it reads as pressed until the device is closed

    flatbed_height_mm: float | None = None  # beside a feeder, whose length it states instead
    estimates_exactly: bool = False  # its parameters before the start are those of the scan
    tells_parameters_once: bool = False  # asking a second time loses the image
    scans_from_corner: bool = False  # only an area that starts at 0, 0 comes as it was set
    hides_state: bool = False  # an option's first value need not be the one in force
    unreadable_options: tuple[str, ...] = ()  # they take a value, and go on showing the old one


_FIXED_TONE: dict[str, Neutral] = {"brightness": 0, "contrast": 0}
_ESC_I: dict[str, Neutral] = {
    "color-correction": ("None", "No Correction"),
    "auto-area-segmentation": False,
    "sharpness": 0,
    "brightness": 0,
    "gamma-correction": ("Default", "User defined (Gamma=1.8)"),  # D-level has no Default
}
_ESC_I_UNTIED = ("auto-eject", "preview-speed", "short-resolution")
_NO_HALFTONE: dict[str, Neutral] = {"halftoning": "None"}
_UNIT_MATRIX: dict[str, Neutral] = {f"cct-{n}": float(n in (1, 5, 9)) for n in range(1, 10)}

WIA = Backend(
    "wia",
    "pyinsane2 2.0.13: wia/abstract.py, wia/properties.cpp",
    {**_FIXED_TONE, "auto_deskew": "deskew_off", "rotation": "portrait", "compression": "none"},
    untied_options=(
        *("xpos", "ypos", "xextent", "yextent", "page_size", "pages", "scan_ahead_pages"),
        *("item_time", "items_stored", "scan_available_item", "upload_item_size", "tymed"),
        *("access_rights", "endorser_string", "lamp", "lamp_auto_off", "threshold"),
        *("document_handling_select", "auto_deskew", "deskew_x", "deskew_y"),
        *("orientation", "rotation"),
    ),
    changing_address=r"(?<=\}\\)\d{4}",
)

KNOWN = (
    Backend(
        "airscan",
        "sane-airscan: airscan-device.c, and version 0.99.27 at work",
        _FIXED_TONE,
        changing_address=r"(?<=airscan:[ew])[0-9a-f]+(?=:)",
        is_driverless=True,
        may_send_jpeg=True,
        pads_rows=True,
        pads_columns=True,
        feeds_ahead=True,
    ),
    Backend(
        "brother4",
        "an option list",
        _FIXED_TONE,
        changing_address=r"bus\d+;dev\d+",
        network_name=r":net\d+;",
    ),
    Backend(
        "epkowa",
        "Image Scan! for Linux: backend/epkowa.c",
        {
            **_ESC_I,
            **_UNIT_MATRIX,
            "contrast": 0,
            "deskew": False,
            "autocrop": False,
            "wait-for-button": False,  # some models start with it on
        },
        _NO_HALFTONE,
        untied_options=(*_ESC_I_UNTIED, "detect-doc-size", "adf-auto-scan"),
        changing_address=r"(?:(?<=epkowa:interpreter)|(?<=epkowa:usb)):\d+:\d+",
        button="monitor-button",
    ),
    Backend("epson", "an option list", _ESC_I, _NO_HALFTONE, _ESC_I_UNTIED),
    Backend("epson2", "epson2.c, epson2-ops.c", _ESC_I, _NO_HALFTONE, _ESC_I_UNTIED),
    Backend("epsonds", "epsonds-jpeg.c", may_send_jpeg=True),
    Backend(
        "epsonscan2",
        "Epson Scan 2: src/SaneWrapper/backend.cpp and epsonscan.cpp",
        {
            **_FIXED_TONE,
            "scan-area": "Manual",
            "deskew": False,
            "rotate": "0 degrees",
            "dropout": "None",
            "skip-blankpages": 0,
            "remove-background": "None",
            "text-enhance": "None",
            "remove-punch-hole": False,
            "edge-correction": False,
        },
        untied_options=("image-count", "double-feed-detection", "transfer-format"),
        changing_address=r":\d{3}:\d{3}(?=[: ])",  # its model has the address too
        may_send_jpeg=True,  # each start switches compression on, whatever `transfer-format` is
        tells_parameters_once=True,
        scans_from_corner=True,  # it passes the far corner on as the size
        hides_state=True,
        feeds_ahead=True,
        unreadable_options=("deskew",),
    ),
    Backend(
        "escl",
        "escl/escl_jpeg.c",
        changing_address=r"(?:(?<=//localhost)|(?<=//127\.0\.0\.1)):600\d\d",  # ipp-usb's ports
        is_driverless=True,
        may_send_jpeg=True,
    ),
    Backend(
        "fujitsu",
        "fujitsu.c",
        {
            "swdeskew": False,
            "swcrop": False,
            "swdespeck": 0,
            "swskip": 0,  # or it drops sheets that look blank
            "hwdeskewcrop": False,
            "compression": "None",
            "offtimer": 0,  # or it switches itself off, and only its button brings it back
        },
        untied_options=(
            *("df-action", "df-skew", "df-thickness", "df-length", "df-diff", "df-recovery"),
            *("paper-protect", "adv-paper-protect", "buffermode", "prepick", "lowmemory", "swskip"),
        ),
    ),
    Backend(
        "genesys",
        "genesys/genesys.cpp",
        {**_FIXED_TONE, "custom-gamma": False, "color-filter": "Green"},
        untied_options=("calibration-file", "expiration-time"),  # the first scan fills the former
    ),
    Backend(
        "hpaio",
        "an option list",
        {"compression": "None"},
        untied_options=("batch-scan",),
        network_name=":/net/",
    ),
    Backend(
        "pixma",
        "pixma/pixma.c, pixma_common.c, pixma_mp150.c and pixma_mp800.c",
        {"custom-gamma": False, "gamma": 2.2},
        untied_options=("button-controlled", "adf-wait"),
        network_name=r"pixma:(?![0-9A-F]{8}(_|$))",  # on USB, it is named by its product number
        jpeg_feeders=r"MB(2[0137]|5[014])00|MX490|TR(4[567]|85)00",
        pads_rows=True,
        button="button-1",
        latches_button=True,
        flatbed_height_mm=297.011,
        estimates_exactly=True,  # film comes at 16 bits, and many feeders stop at 600 spi
    ),
    Backend(
        "plustek",
        "plustek.c",
        {**_FIXED_TONE, "custom-gamma": False},
        untied_options=("lamp-switch", "lampoff-time", "lamp-off-at-exit", "calibration-cache"),
        button="button 0",
    ),
    Backend("pnm", "pnm.c", {**_FIXED_TONE, "custom-gamma": False}, is_virtual=True),
    Backend("test", "test.c", is_virtual=True),
    Backend(
        "utsushi",
        "an option list",
        {**_FIXED_TONE, "transfer-format": "RAW", "rotate": "0 degrees", "blank-threshold": 0},
        untied_options=("transfer-size", "blank-threshold"),
        changing_address=r"/sys/devices/[^\s)]+",
    ),
    Backend("xerox_mfp", "xerox_mfp.c", {"jpeg": False}, network_name=":tcp "),
    WIA,
)

# What any backend may have.
UNTIED_OPTIONS = (
    *("tl-x", "tl-y", "br-x", "br-y", "page-width", "page-height", "scan-area", "quick-format"),
    *("preview", "wait-for-button", "lamp-off-time", "lamp-off-scan", "offtimer", "sleeptimer"),
)
FILM_OPTIONS = ("film-type",)
WIA_FILM_OPTIONS = ("file_scan_mode",)  # release 0.1.0 stored it for every source
JPEG_OPTIONS: dict[str, Value] = {"compression": "JPEG", "transfer-format": "JPEG", "jpeg": True}
IPP_USB_NAME = r"\(USB\)|//(localhost|127\.0\.0\.1):600\d\d"
CHANGING_ADDRESS = r"libusb:\d+:\d+|/dev/sg\d+"


def backend_named(name: str) -> Backend:
    return next((each for each in KNOWN if each.name == name), Backend(name))


def backend_of(device_name: str) -> Backend:
    """epson2 for `epson2:libusb:001:004`, and for `net:[::1]:epson2:libusb:001:004`."""
    if "\\" in device_name:  # as in `{6BDD1FC6-810F-11D0-BEC7-08002BE2092F}\0000`
        return WIA
    return backend_named(re.sub(r"^net:(\[.*?\]|[^:]*):", "", device_name).partition(":")[0])
