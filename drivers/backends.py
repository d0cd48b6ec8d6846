"""What each SANE backend needs before its scans are fit to measure."""

from .scanner import Value

_FIXED_TONE: dict[str, Value] = {"brightness": 0, "contrast": 0}

# Set where the device has the option; the user's own options come later and win.
NEUTRAL_OPTIONS: dict[str, dict[str, Value]] = {
    "epson2": {
        "color-correction": "None",
        "auto-area-segmentation": False,
        "sharpness": 0,
        "brightness": 0,
        "gamma-correction": "Default",
    },
    "genesys": {**_FIXED_TONE, "custom-gamma": False, "color-filter": "Green"},
    "pixma": {"custom-gamma": False, "gamma": 2.2},
    "hpaio": {"compression": "None"},
    "fujitsu": {
        "swdeskew": False,
        "swcrop": False,
        "swdespeck": 0,
        "hwdeskewcrop": False,
        "compression": "None",
        "offtimer": 0,  # or it switches itself off, and only its button brings it back
    },
    "airscan": _FIXED_TONE,
    "pnm": {**_FIXED_TONE, "custom-gamma": False},
    "wia": _FIXED_TONE,
}

MAY_SEND_JPEG = ("epsonds", "airscan", "escl")
PADS_WITH_WHITE = ("airscan",)


def backend_of(device_name: str) -> str:
    """`epson2` for `epson2:libusb:001:004`, and for `net:[::1]:epson2:libusb:001:004`."""
    if device_name.startswith("net:"):
        device_name = device_name[4:].rpartition("]")[2].partition(":")[2]
    return device_name.partition(":")[0]
