"""What the press truly put on a sheet of the test page, read before any scanner sees it."""

import numpy as np

from printgauge.charts.printer import layout

from .press import INKS, PAPER, PER_MM


def _part(sheet, rect):
    x, y, width, height = (round(mm * PER_MM) for mm in rect)
    return sheet[y : y + height, x : x + width, sheet.shape[2] // 2]


def true_densities(sheet):
    """By per cent of black."""
    places = {each.percent: each.parts[0] for each in (*layout.TINTS, layout.SOLID)}
    return {
        percent: float(-np.log10(_part(sheet, rect.grown(-1.5)).mean()))
        for percent, rect in {0: layout.BLANK, **places}.items()
    }


def true_growth_um(sheet, direction):
    """By width drawn: the toner across each rule, as a width of full black, less that drawn."""
    growth = {}
    for rule in (each for each in layout.RULES if each.direction == direction):
        cover = (1 - _part(sheet, rule.rect.grown(1)) / PAPER) / (1 - INKS[-1, 0])
        across = (cover if direction == "along" else cover.T)[100:-100].sum(axis=1).mean()
        growth[round(rule.width_um)] = float(1000 * across / PER_MM - rule.width_um)
    return growth
