"""A replayed scanner on the bench, put in the place of python-sane's C extension."""

import json
import zipfile

import _sane
import numpy as np

from .behaviours import behaviour_of
from .listing import device_name, read_options


class Bench:
    """The driver must run in this process: use it with the fixture `in_process`."""

    def __init__(self, monkeypatch, listing, vendor="Replayed", model="scanner"):
        self.name, self.vendor, self.model = device_name(listing), vendor, model
        self.behaviour = behaviour_of(self.name)
        self.options = read_options(self.behaviour.left_out) | read_options(listing)
        self.random = np.random.default_rng(17)
        self.sheet, self.sheets_in_feeder, self.presses = None, 0, 0
        self.spoil = lambda tones: tones
        self.scans = []  # for each, whether it came as JPEG
        self.is_on, self.is_lamp_on, self.closings = True, False, 0
        self.others = []  # devices that are listed too, and must never be opened
        for name in ("init", "exit", "get_devices", "_open"):
            monkeypatch.setattr(_sane, name, getattr(self, name))

    @classmethod
    def from_bundle(cls, monkeypatch, file):
        with zipfile.ZipFile(file) as bundle:
            device = json.loads(bundle.read("scanner.json"))["device"]
            listing = bundle.read("options.txt").decode()
            bench = cls(monkeypatch, listing, device["vendor"], device["model"])
            if "as-set/options.txt" in bundle.namelist():  # what the station's own mode offers
                for name, option in read_options(
                    bundle.read("as-set/options.txt").decode()
                ).items():
                    first = bench.options.get(name, option)
                    option.value = first.value if first.is_active else option.value
                    bench.options[name] = option
        return bench

    def lay(self, draw, corner_mm=(0, 0), copies=1):
        """On the glass, or that many in the feeder. `draw` makes the sheet."""
        self.sheet, self.sheets_in_feeder = (draw, corner_mm), copies

    def power_cycle(self):
        self.name, self.model = map(self.behaviour.renamed, (self.name, self.model))

    def init(self):
        return 0x01020001, 1, 2, 1

    def exit(self):
        self.is_lamp_on = False

    def get_devices(self, local_only=False):
        own = [(self.name, self.vendor, self.model, "scanner")] if self.is_on else []
        return [*self.others, *own]

    def _open(self, name):
        assert name not in [each[0] for each in self.others], "another scanner was opened"
        if name != self.name or not self.is_on:
            raise _sane.error("Invalid argument")
        return self.behaviour(self)
