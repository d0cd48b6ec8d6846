"""A stand-in for pyinsane2's Windows extension, under pyinsane2's own WIA classes."""

import io
import os
import sys

from PIL import Image

from printgauge.drivers.wia.scanner import WiaScanner


class Extension:
    """A device with two sources that share their properties. `trouble` names a misbehaviour."""

    def __init__(self, trouble=None, sheets=2):
        self.trouble, self.sheets = trouble, sheets
        self.device = {
            "dev_name": "Stand-in",
            "vend_desc": "Acme",
            "dev_desc": "Flatbed 9",
            "dev_type": "scanner",
            "document_handling_status": "paper_jam" if trouble == "jam" else "feed_ready",
        }
        self.item = {
            **{"xres": 200, "yres": 200, "xpos": 0, "ypos": 0, "xextent": 1700, "yextent": 2340},
            **{"min_horizontal_size": 1, "max_horizontal_size": 8500},
            **{"min_vertical_size": 1, "max_vertical_size": 11700},
            **{"depth": 24, "bits_per_channel": 8, "channels_per_pixel": 3},
            **{"format": "bmp", "brightness": 100, "contrast": 0, "pages": 0},
        }

    def register_logger(self, *_):
        pass

    init = exit = register_logger

    def get_devices(self):
        return [("{6BDD1FC6}\\0000", "Stand-in")]

    def open(self, name):
        return "device"

    def get_sources(self, device):
        return [("0000\\Root\\Flatbed", "flatbed"), ("0000\\Root\\Feeder", "feeder")]

    def get_properties(self, holder):
        if holder == "device":
            return [(name, value, "ro", None) for name, value in self.device.items()]
        return [(name, value, "rw", None) for name, value in self.item.items()]

    def get_constraints(self, holder):
        return [] if holder == "device" else [("xres", (50, 1200)), ("yres", (50, 1200))]

    def set_property(self, holder, name, value):
        if holder == "device":
            return False
        item = {**self.item, name: value}
        if name in ("xres", "yres"):
            axis, item[name] = name[0], value if value <= 1200 else 200
            item[f"{axis}pos"] = 0
            item[f"{axis}extent"] = {"x": 8500, "y": 11700}[axis] * item[name] // 1000
        item["channels_per_pixel"] = item["depth"] // 8
        if item["xpos"] + item["xextent"] > 8.5 * item["xres"]:
            return False
        self.item = item
        return True

    def download(self, source, on_data, on_page_end, on_scan_end, buffer):
        if source == "feeder":
            self.sheets -= 1
            if self.sheets < 0 and self.trouble != "bare header":
                return None
        if self.trouble == "silent":
            return True
        size = (self.item["xextent"], self.item["yextent"])
        if self.trouble == "half resolution":
            size = (size[0] // 2, size[1] // 2)
        content = io.BytesIO()
        image = Image.new("RGB", size, (200, 150, 100))
        image.convert("L" if self.item["depth"] == 8 else "RGB").save(content, "BMP")
        bitmap = content.getvalue()[: 56 if self.sheets < 0 else None]
        # The extension writes into the buffer of the callbacks' owner.
        on_data.__self__.buffer = (
            bitmap[: len(bitmap) * 3 // 4] if self.trouble == "cut" else bitmap
        )
        on_data(len(on_data.__self__.buffer))
        on_page_end()
        on_scan_end()
        return True


def wia_scanner(trouble=None):
    """Only for a process of its own: it changes what pyinsane2 imports."""
    os.environ["PYINSANE_SINGLE_THREAD"] = "1"
    import pyinsane2.wia

    sys.modules["pyinsane2.wia._rawapi"] = pyinsane2.wia._rawapi = Extension(trouble)
    import pyinsane2.wia.abstract

    Image.MAX_IMAGE_PIXELS = 1000  # as far under a test's page as the real limit is under A4
    return WiaScanner(pyinsane2.wia.abstract)


def set_trouble(scanner, trouble, sheets=2):
    extension = sys.modules["pyinsane2.wia._rawapi"]
    fresh = Extension(trouble, sheets)
    extension.trouble, extension.sheets, extension.device = trouble, sheets, fresh.device
