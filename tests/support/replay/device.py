"""A device as python-sane's C extension shows it, with what the SANE standard says of all."""

import copy
import re
from functools import cache

import _sane
import numpy as np

from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.imaging.geometry import Rect

from .listing import BUTTON, STRING

LID = 0.9
_SELECT, _HARD_SELECT, _DETECT, _INACTIVE = 1, 2, 4, 32


@cache
def _drawn(draw, corner_mm, spi, gamma):
    """The glass from its corner to just beyond the sheet, with no noise."""
    sheet = draw()
    area = Rect(0, 0, corner_mm[0] + sheet.width_mm + 3, corner_mm[1] + sheet.height_mm + 3)
    flatbed = Flatbed(gamma=gamma, noise=0, lid=LID)
    scan = flatbed.scan(sheet, spi, area=area, placement=Placement(*corner_mm), bits=16)
    return scan.pixels.astype(np.float32) / 65535


class Device:
    """One opening. `bench` is the hardware, which outlasts it."""

    left_out = ""  # options that the backend has and some lists lack

    def __init__(self, bench):
        self.bench, self.options = bench, copy.deepcopy(bench.options)
        self.is_started = False
        self.follow(None)

    def __getitem__(self, name):
        option = self.options.get(name)
        return option.value if option and option.is_active else None

    def activate(self, name, is_active):
        if name in self.options:
            self.options[name].is_active = bool(is_active)

    @property
    def is_fed(self):
        return bool(re.search("adf|feeder", self["source"] or "", re.I))

    @property
    def is_bilevel(self):
        return self["mode"] in ("Lineart", "Binary", "Monochrome", "Black & White")

    @property
    def is_enhanced(self):
        """Then its tone curve is another."""
        return bool(self["brightness"] or self["contrast"])

    @property
    def sends_jpeg(self):
        return False

    def follow(self, name):
        """What else changes when that option is set, or with None, when the device is opened."""
        if name == "mode" and "depth" in self.options:
            has_choice = len(self.options["depth"].constraint or ()) > 1
            self.activate("depth", has_choice and not self.is_bilevel)

    def window_px(self):
        """Left, top, columns, rows."""
        left, top, right, bottom = (self[name] for name in ("tl-x", "tl-y", "br-x", "br-y"))
        per_mm = self.spi() / 25.4
        size = (int((right - left) * per_mm), int((bottom - top) * per_mm))
        return round(left * per_mm), round(top * per_mm), *size

    def spi(self):
        return self["resolution"]

    def bits(self):
        if self.is_bilevel or self["depth"] == 1:
            return 1
        return 16 if (self["depth"] or 8) > 8 or re.match("48|16", self["mode"]) else 8

    def channels(self):
        return 3 if "color" in self["mode"].lower() else 1

    def picture(self):
        """Shares of full scale, as (rows, columns)."""
        left, top, columns, rows = self.window_px()
        gamma = 2.4 if self.is_enhanced else 1.8
        tones = np.full((rows, columns), LID ** (1 / gamma), np.float32)
        if self.bench.sheet:
            part = _drawn(*self.bench.sheet, self.spi(), gamma)[top:, left:][:rows, :columns]
            noise = self.bench.random.standard_normal(part.shape, np.float32)
            tones[: part.shape[0], : part.shape[1]] = part + 0.002 * noise
        return self.bench.spoil(tones)

    def get_options(self):
        return [
            (
                *(index, each.name, "", "", each.type, 0),
                1024 if each.is_table or each.type == STRING else 4,
                _DETECT
                | (_SELECT if each.is_settable else _HARD_SELECT)
                | _INACTIVE * (not each.is_active),
                each.constraint,
            )
            for index, each in enumerate(self.options.values())
        ]

    def get_option(self, index):
        return list(self.options.values())[index].value

    def set_option(self, index, value):
        option = list(self.options.values())[index]
        if self.is_started or option.type == BUTTON:
            raise _sane.error("Device busy")
        if option.type == STRING and value not in (option.constraint or [value]):
            raise _sane.error("Invalid argument")
        if isinstance(option.constraint, tuple):
            low, high, step = option.constraint
            value = low + round((value - low) / step) * step if step else value
            value = min(max(value, low), high)
        elif option.constraint and option.type != STRING:
            value = min(option.constraint, key=lambda each: abs(each - value))
        option.value = value
        self.follow(option.name)
        return _sane.INFO_RELOAD_OPTIONS

    def get_parameters(self):
        _, _, columns, rows = self.window_px()
        row_bytes = (columns * self.channels() * self.bits() + 7) // 8
        return (
            "color" if self.channels() == 3 else "gray",
            1,
            (columns, rows),
            self.bits(),
            row_bytes,
        )

    def start(self):
        if self.is_started and not self.is_fed:
            raise _sane.error("Device busy")
        if self.is_fed:
            if not self.bench.sheets_in_feeder:
                raise _sane.error("Document feeder out of documents")
            self.bench.sheets_in_feeder -= 1
        self.is_started = self.bench.is_lamp_on = True

    def snap(self, no_cancel, keeps_16_bits, progress):
        _, _, _, bits, _ = self.get_parameters()
        tones = self.picture()
        if bits == 1:
            tones = tones > 0.5
        kind = np.uint16 if bits == 16 and keeps_16_bits else np.uint8
        codes = (np.clip(tones, 0, 1) * np.float32(np.iinfo(kind).max) + 0.5).astype(kind)
        pixels = np.repeat(codes[..., None], self.channels(), axis=2)
        self.bench.scans.append(self.sends_jpeg)
        progress(len(pixels), len(pixels))
        if not no_cancel:
            self.cancel()
        return bytearray(pixels), pixels.shape[1], len(pixels), self.channels(), pixels.itemsize

    def cancel(self):
        self.is_started = False

    def close(self):
        self.bench.closings += 1

    @staticmethod
    def renamed(name):
        """After a power cycle, on another port."""
        return re.sub(r"libusb:\d+:\d+", "libusb:003:042", name)
