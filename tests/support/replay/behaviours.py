"""What each backend does beyond its option list, written from its source and not from our table."""

import re

import _sane
import numpy as np

from .device import Device


class Brother(Device):
    @staticmethod
    def renamed(name):
        return re.sub(r"bus\d+;dev\d+", "bus2;dev3", name)


class Epson(Device):
    """epson2.c, `setvalue`; epson2-ops.c, `e2_init_parameters`."""

    def follow(self, name):
        super().follow(name)
        if name == "mode":
            for each, is_active in (
                ("halftoning", self.is_bilevel),
                ("auto-area-segmentation", self.is_bilevel),
                ("dropout", self["mode"] != "Color"),
                ("color-correction", self["mode"] == "Color"),
            ):
                if each in self.options:  # one that a model lacks stays inactive
                    self.activate(each, is_active and self.bench.options[each].is_active)

    @property
    def is_enhanced(self):
        return super().is_enhanced or self["color-correction"] not in (
            None,
            "None",
            "No Correction",
        )

    def window_px(self):
        left, top, columns, rows = super().window_px()
        return left, top, columns // 8 * 8, rows

    def picture(self):
        tones = super().picture()
        if self["halftoning"] not in (None, "None"):
            tones = tones > self.bench.random.random(tones.shape)
        return tones


class Epkowa(Epson):
    """epkowa.c: `handle_resolution`, `handle_mode`. The axes' lists and the matrix are made up."""

    left_out = """
    --mode Binary|Gray|Color [Color]
    --depth 8|16 [8]
    --x-resolution 200|400|600|800|1200|1600|3200dpi [400]
    --y-resolution 80|200|320|400|600|800|1200|1600|2400|3200dpi [400]
    --scan-area Maximum|A4|Letter [Maximum]
""" + "".join(
        f"    --cct-{n + 1} -2..2 [{value}]\n"
        for n, value in enumerate((1.2, -0.1, -0.1, 0.05, 1.1, -0.15, 0.01, -0.2, 1.19))
    )

    def follow(self, name):
        super().follow(name)
        if name == "resolution":
            self.options["x-resolution"].value = self.options["y-resolution"].value = self[name]
        for n in range(1, 10):
            self.activate(f"cct-{n}", self["mode"] == "Color")

    def spi(self):
        assert self["x-resolution"] == self["y-resolution"]
        return self["x-resolution"]

    @property
    def is_enhanced(self):
        return bool(self["cct-2"])

    @staticmethod
    def renamed(name):
        return re.sub(r"\d+:\d+$", "002:031", name)


class EpsonScan2(Device):
    """SaneWrapper/backend.cpp and epsonscan.cpp."""

    def __init__(self, bench):
        super().__init__(bench)
        self.events = []
        # Its settings file has the last word, until an option is set.
        self.in_force = {"scan-area": "A4", "deskew": 1, "brightness": 20}

    def follow(self, name):
        if name:
            self.in_force[name] = self.options[name].value
        self.options["deskew"].value = 1

    @property
    def is_enhanced(self):
        return bool(self.in_force["brightness"] or self.in_force["deskew"])

    @property
    def sends_jpeg(self):
        return True

    def window_px(self):
        size_mm = (
            (self["br-x"], self["br-y"]) if self.in_force["scan-area"] == "Manual" else (210, 297)
        )
        return tuple(round(mm / 25.4 * self.spi()) for mm in (self["tl-x"], self["tl-y"], *size_mm))

    def start(self):
        super().start()
        self.events = ["image", "end"]

    def get_parameters(self):
        if self.is_started and self.events.pop(0) != "image":
            raise _sane.error("Invalid argument")
        return super().get_parameters()

    def cancel(self):
        assert self.is_started, "it would wait for an event that has been taken"
        super().cancel()

    @staticmethod
    def renamed(name):
        return name.replace(":001:018", ":002:031")


class Fujitsu(Device):
    """fujitsu.c: the area of a feeder is bounded by its paper size."""

    def follow(self, name):
        super().follow(name)
        for corner, size, glass_mm in (("x", "page-width", 215.9), ("y", "page-height", 297.18)):
            self.activate(size, self.is_fed)
            for option in (self.options[f"tl-{corner}"], self.options[f"br-{corner}"]):
                option.constraint = (0.0, self[size] or glass_mm, option.constraint[2])


class Genesys(Device):
    """genesys.cpp: `sane_start_impl` names the calibration file."""

    left_out = "    --expiration-time -1..30000 (in steps of 1) [60]\n"

    def follow(self, name):
        if name is None and "calibration-file" in self.options:
            self.options["calibration-file"].value = ""
        self.activate("color-filter", self["mode"] != "Color")

    def start(self):
        super().start()
        if "calibration-file" in self.options:
            self.options["calibration-file"].value = "/home/lab/.sane/canon-lide-100.cal"


class Hpaio(Device):
    @property
    def sends_jpeg(self):
        return self["compression"] == "JPEG"


class Pixma(Device):
    """pixma.c, pixma_mp150.c (`mp150_check_param`), pixma_mp800.c and pixma_common.c."""

    def follow(self, name):
        if name == "source":
            self.options["mode"].value, self.options["resolution"].value = "Color", 75

    def spi(self):
        return min(self["resolution"], 600) if self.is_fed else self["resolution"]

    def bits(self):
        return 16 if self["source"] == "Transparency Unit" else super().bits()

    def window_px(self):
        left, top, columns, rows = super().window_px()
        if not self.is_fed and any("Feeder" in each for each in self.options["source"].constraint):
            rows = min(rows, 877 * self.spi() // 75)
        return left, top, columns, rows

    def picture(self):
        tones = super().picture()
        return np.pad(tones, ((0, self.window_px()[3] - len(tones)), (0, 0)), constant_values=1)

    def get_option(self, index):
        if list(self.options)[index] == "button-1" and self.bench.presses:
            self.bench.presses -= 1
            self.options["button-1"].value = 1
        return super().get_option(index)


class Utsushi(Device):
    def follow(self, name):
        if name == "resolution":
            self.options["x-resolution"].value = self.options["y-resolution"].value = self[name]

    @property
    def sends_jpeg(self):
        return self["transfer-format"] == "JPEG"

    @staticmethod
    def renamed(name):
        return name.replace("1-1.2", "1-1.4")


class Xerox(Device):
    """xerox_mfp.c: `jpeg` starts on, and acts on colour scans."""

    left_out = "    --jpeg[=(yes|no)] [yes] [advanced]\n"

    @property
    def sends_jpeg(self):
        return bool(self["jpeg"]) and self["mode"] == "Color"


_BY_BACKEND = {
    **{"brother4": Brother, "epkowa": Epkowa, "epson": Epson, "epson2": Epson},
    **{"epsonscan2": EpsonScan2, "fujitsu": Fujitsu, "genesys": Genesys, "hpaio": Hpaio},
    **{"pixma": Pixma, "utsushi": Utsushi, "xerox_mfp": Xerox},
}


def behaviour_of(name):
    parts = name.split(":")
    return _BY_BACKEND.get(parts[2] if parts[0] == "net" else parts[0], Device)


# No list of this backend is among the shared files, so this one is written from `init_options`.
EPSONSCAN2_LISTING = """\
All options specific to device `epsonscan2:Perfection V600:001:018:esci2:usb:ES00A1:314':
    --mode Color|Grayscale|Monochrome [Color]
    --source Flatbed [Flatbed]
    --resolution 50..6400dpi (in steps of 1) [200]
    --x-resolution 50..6400dpi (in steps of 1) [inactive]
    --y-resolution 50..6400dpi (in steps of 1) [inactive]
    --scan-area Letter|A4|Maximum|Manual [Manual]
    -l 0..215.9mm [0]
    -t 0..297.18mm [0]
    -x 0..215.9mm [215.9]
    -y 0..297.18mm [297.18]
    --deskew[=(yes|no)] [yes]
    --rotate 0 degrees|90 degrees|180 degrees|270 degrees|Auto [0 degrees]
    --brightness -100..100 (in steps of 1) [0]
    --contrast -100..100 (in steps of 1) [0]
    --gamma-correction 0.5..3 (in steps of 0.0999908) [2.2]
    --image-count 1..999 (in steps of 1) [0]
    --transfer-format[=(yes|no)] [yes]
"""
