"""A lab that owns only an IT8, an office printer and a blade, with a faulty flatbed."""

import math
from dataclasses import replace

import numpy as np

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.model import Setup
from printgauge.calibration.parts.joining import carried_over
from printgauge.calibration.parts.light import check_light, read_light_sheet
from printgauge.charts.bought.it8 import BOXES, GREY_SCALE, it8_sheet
from printgauge.charts.light.drawing import light_sheet
from printgauge.drivers.simulator.flatbed import Placement
from printgauge.imaging.geometry import Rect

GLASS = Rect(0, 0, 216, 297)


def it8_lab():
    """L*, a* and b* of a made-up batch, by patch: ramps and hue rows like the standard's."""
    lab = {}
    for name in BOXES.keys() - GREY_SCALE.keys():
        row, column = ord(name[0]) - 65, int(name[1:]) - 1
        hue = math.radians(30 * row + 16 if column < 12 else 50 * column)
        light = 20 + 25 * (column // 4) + 8 * math.sin(hue) + 2 * (row % 3)
        chroma = 8 + 7 * (column % 4)
        if column >= 12:
            light, chroma = (
                92 - row * (2, 4, 1.5, 7.5, 4.5, 5, 6.5, 3, 7, 1)[column - 12],
                4 + 2 * row,
            )
        lab[name] = (light, chroma * math.cos(hue), chroma * math.sin(hue))
    ends = {"GS0": (93, 0, 0), "GS23": (3.5, 0, 0)}
    greys = {f"GS{n}": (max(91 - 4 * n, 27 - 0.9 * n), 0, 0) for n in range(1, 23)}
    return dict(sorted(lab.items())) | greys | ends


def reflectance_of(light):
    return ((light + 16) / 116) ** 3 if light > 8 else light / 903.3


def write_it8_file(path, header=""):
    rows = "".join(f"{n} {v[0]:.2f} {v[1]:.2f} {v[2]:.2f}\n" for n, v in it8_lab().items())
    path.write_text(
        f'IT8.7/2\nSERIAL "5x7 T1"\n{header}\nBEGIN_DATA_FORMAT\nSAMPLE_ID LAB_L LAB_A LAB_B\n'
        f"END_DATA_FORMAT\nBEGIN_DATA\n{rows}END_DATA\n"
    )
    return path


def made_up_it8():
    return it8_sheet({name: reflectance_of(lab[0]) for name, lab in it8_lab().items()})


def scan_glass(flatbed, sheet, spi, placement, area=GLASS, **keys):
    """As a station's own scanner gives it, with its place on the glass."""
    scan = flatbed.scan(sheet, spi, area=area, placement=placement, **keys)
    return replace(scan, origin_mm=tuple(area[:2]))


def office_paper(seed):
    """Lighter towards one corner, and cloudy."""
    random = np.random.default_rng(seed)
    (a, b), phases = random.normal(0, 0.008, 2), random.uniform(0, 6, 2)
    return lambda x, y: (
        0.82
        * (
            1
            + a * (x / 105 - 1)
            + b * (y / 148 - 1)
            + 0.003 * np.sin(x / 3.1 + phases[0]) * np.sin(y / 4.3 + phases[1])
        )
    )


def light_scans(flatbed, seed=0, spi=75, **keys):
    sheet = light_sheet(office_paper(seed))
    return [
        scan_glass(flatbed, sheet, spi, Placement(x_mm, 0, angle_deg), count=n, **keys)
        for n, (x_mm, angle_deg) in enumerate(((1, 0.4), (4, 179.7)), start=1)
    ]


def with_tone(flatbed, chart, sheet, placement, spi=100):
    result = check_calibration([scan_glass(flatbed, sheet, spi, placement)], chart, Setup())
    assert result.verdict == "pass", result.reason
    return carried_over(result.calibration, None)


def with_light(flatbed, calibration, seed=0):
    result = check_light(
        [read_light_sheet(s, True) for s in light_scans(flatbed, seed)], calibration
    )
    assert result.verdict == "pass", result.reason
    return result.calibration
