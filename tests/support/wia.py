"""A stand-in for pyinsane2's Windows extension, under pyinsane2's own WIA classes."""

import io
import json
import os
import sys
import time

from PIL import Image

from printgauge.drivers.wia.scanner import WiaScanner

FLATBED, FEEDER = "0000\\Root\\Flatbed", "0000\\Root\\Feeder"
# The properties that pyinsane2 has words for. Their constraints stay numbers.
_WORDS = {
    "auto_deskew": ["deskew_on", "deskew_off"],
    "compression": ["none", "jpeg"],
    "format": ["bmp", "jpeg"],
}
_READ_ONLY = ("min_", "max_", "bits_per", "channels_per")


def _item(length_mil, resolutions, **more):
    """A list is its length, its default and its values; a range is low, default, high and step."""
    values = {
        **{"xres": 200, "yres": 200, "xpos": 0, "ypos": 0, "xextent": 1700, "yextent": 2340},
        **{"min_horizontal_size": 1, "max_horizontal_size": 8500},
        **{"min_vertical_size": 1, "max_vertical_size": length_mil},
        **{"depth": 24, "bits_per_channel": 8, "channels_per_pixel": 3},
        **{"format": "bmp", "compression": "none", "brightness": 100, "contrast": 0, **more},
    }
    offers = {"xres": resolutions, "yres": resolutions, "brightness": (-1000, 0, 1000, 1)}
    return values, offers | {
        name: [2, 0, 0, 1] for name in ("auto_deskew", "compression") if name in values
    }


class Extension:
    """As rawapi.cpp: each source has properties of its own. `trouble` names a misbehaviour."""

    def __init__(self, trouble=None, sheets=2):
        self.trouble, self.sheets = trouble, sheets
        names = {"dev_name": "Stand-in", "vend_desc": "Acme", "dev_desc": "Flatbed 9"}
        self.items = {
            "device": (
                {**names, "dev_type": "scanner", "document_handling_status": "feed_ready"},
                {},
            ),
            FLATBED: _item(11700, [6, 200, 75, 100, 200, 300, 1200, 2400]),
            FEEDER: _item(14000, (50, 200, 600, 50), pages=0, auto_deskew="deskew_on"),
        }

    def replay(self, properties_json):
        """Become the device of a bundle."""
        self.items = {
            name: (
                {key: value for key, value, _, _ in item["properties"]},
                {
                    key: tuple(offer) if kind == "range" else offer
                    for key, kind, offer in item["constraints"]
                },
            )
            for name, item in json.loads(properties_json).items()
        }

    def register_logger(self, level, logger):
        self.logger = logger

    def init(self):
        pass

    exit = init

    def get_devices(self):
        return [("{6BDD1FC6}\\0000", "Stand-in")]

    def open(self, name):
        return "device"

    def get_sources(self, device):
        return [(name, name) for name in self.items if name != "device"]

    def get_properties(self, item):
        return [
            (
                name,
                value,
                "ro" if item == "device" or name.startswith(_READ_ONLY) else "rw",
                _WORDS.get(name),
            )
            for name, value in self.items[item][0].items()
        ]

    def get_constraints(self, item):
        return [
            (name, offer[:] if isinstance(offer, list) else offer)
            for name, offer in self.items[item][1].items()
        ]

    def set_property(self, item, name, value):
        old = self.items[item][0]
        if item == "device" or name not in old or type(value) is not type(old[name]):
            return False
        new = {**old, name: value}
        if name in ("xres", "yres"):
            axis, new[name] = name[0], value if value <= 1200 else 200  # though it lists more
            size = new["max_horizontal_size" if axis == "x" else "max_vertical_size"]
            new[f"{axis}pos"], new[f"{axis}extent"] = 0, size * new[name] // 1000
        new["channels_per_pixel"] = new["depth"] // 8
        for axis, size in (("x", "max_horizontal_size"), ("y", "max_vertical_size")):
            if new[f"{axis}pos"] + new[f"{axis}extent"] > new[size] * new[f"{axis}res"] / 1000:
                return False
        old.update(new)
        return True

    def download(self, item, on_data, on_page_end, on_scan_end, buffer):
        """It returns when the transfer is over: None for no paper, and False for any failure."""
        while self.trouble == "silent":
            time.sleep(1)
        if isinstance(self.trouble, int):
            self.logger.warning(f"rawapi.cpp(L1): HResult error code 0x{self.trouble:X}: ...")
            return False
        if item == FEEDER:
            self.sheets -= 1
            if self.sheets < 0 and self.trouble != "bare header":
                on_scan_end()
                return None
        values = self.items[item][0]
        size = (values["xextent"], values["yextent"])
        if self.trouble == "half resolution":
            size = (size[0] // 2, size[1] // 2)
        content = io.BytesIO()
        image = Image.new("RGB", size, (200, 150, 100))
        image.convert("L" if values["depth"] == 8 else "RGB").save(content, "BMP")
        bitmap = content.getvalue()[: 56 if self.sheets < 0 else None]
        is_cut = self.trouble in ("cut", "broken off")
        # The extension writes into the buffer of the callbacks' owner.
        on_data.__self__.buffer = bitmap[: len(bitmap) * 3 // 4] if is_cut else bitmap
        on_data(len(on_data.__self__.buffer))
        if self.trouble != "broken off":
            on_page_end()
        return self.trouble not in ("broken off", "error after the page")


def wia_scanner(trouble=None, properties_json=None):
    """Only for a process of its own: it changes what pyinsane2 imports."""
    os.environ["PYINSANE_SINGLE_THREAD"] = "1"
    import pyinsane2.wia

    sys.modules["pyinsane2.wia._rawapi"] = pyinsane2.wia._rawapi = Extension(trouble)
    import pyinsane2.wia.abstract

    if properties_json:
        pyinsane2.wia._rawapi.replay(properties_json)

    Image.MAX_IMAGE_PIXELS = 1000  # as far under a test's page as the real limit is under A4
    return WiaScanner(pyinsane2.wia.abstract)


def set_trouble(scanner, trouble, sheets=2):
    extension = sys.modules["pyinsane2.wia._rawapi"]
    extension.trouble, extension.sheets = trouble, sheets
    status = "paper_jam" if trouble == "jam" else "feed_ready"
    extension.items["device"][0]["document_handling_status"] = status
