"""What each SANE backend needs before its scans are fit to measure."""

from ..configuring import Backend
from ..scanner import Value

_FIXED_TONE: dict[str, Value] = {"brightness": 0, "contrast": 0}

_KNOWN = (
    Backend("airscan", _FIXED_TONE, may_send_jpeg=True, pads_with_white=True),
    Backend(
        "epson2",
        {
            "color-correction": "None",
            "auto-area-segmentation": False,
            "sharpness": 0,
            "brightness": 0,
            "gamma-correction": "Default",
        },
    ),
    Backend("epsonds", may_send_jpeg=True),
    Backend("escl", may_send_jpeg=True),
    Backend(
        "fujitsu",
        {
            "swdeskew": False,
            "swcrop": False,
            "swdespeck": 0,
            "hwdeskewcrop": False,
            "compression": "None",
            "offtimer": 0,  # or it switches itself off, and only its button brings it back
        },
    ),
    Backend("genesys", {**_FIXED_TONE, "custom-gamma": False, "color-filter": "Green"}),
    Backend("hpaio", {"compression": "None"}),
    Backend("pixma", {"custom-gamma": False, "gamma": 2.2}),
    Backend("pnm", {**_FIXED_TONE, "custom-gamma": False}, is_virtual=True),
    Backend("test", is_virtual=True),
)


def backend_named(name: str) -> Backend:
    return next((each for each in _KNOWN if each.name == name), Backend(name))


def backend_of(device_name: str) -> str:
    """`epson2` for `epson2:libusb:001:004`, and for `net:[::1]:epson2:libusb:001:004`."""
    if device_name.startswith("net:"):
        device_name = device_name[4:].rpartition("]")[2].partition(":")[2]
    return device_name.partition(":")[0]
