"""A plot as a picture."""

import io
import textwrap

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..plot import Plot, Series
from .fonts import families_for

_TEXT_WIDTH_INCHES = 7.0
_COLOURS = ("#0b6aa2", "#d55e00", "#009e73", "#b0589a", "#c99700", "#56b4e9", "#444b54")
_CHANNELS = {"R": "#c8372d", "G": "#1d8a4e", "B": "#0b6aa2"}
_GREY = "#5c6670"


def draw_png(plot: Plot, columns: int) -> bytes:
    height = {1: 2.4, 2: 2.3}.get(columns, 1.6)
    figure = Figure((_TEXT_WIDTH_INCHES / columns, height), dpi=170, layout="constrained")
    axes = figure.subplots()
    for index, each in enumerate(plot.series):
        channel = None if plot.x_names else _CHANNELS.get(each.label)
        colour = channel or _COLOURS[index % len(_COLOURS)]
        look = {"color": colour, "label": _literal(each.label)}
        if each.style == "bars":
            axes.bar(each.x, each.y, _bar_width(each), **look)  # type: ignore[arg-type]
            axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        else:
            line = {"line": "-", "dashed": "--", "points": "o", "linked": "o-"}[each.style]
            axes.plot(each.x, each.y, line, linewidth=1, markersize=2.5, **look)  # type: ignore[arg-type]
    for mark in plot.marks:
        is_level = mark.axis == "y"
        (axes.axhline if is_level else axes.axvline)(mark.at, color=_GREY, lw=0.7, ls=(0, (4, 2)))
        axes.annotate(
            _literal(mark.label),
            (0.99, mark.at) if is_level else (mark.at, 0.98),
            xycoords=("axes fraction", "data") if is_level else ("data", "axes fraction"),
            ha="right",
            va="bottom" if is_level else "top",
            rotation=0 if is_level else 90,
            fontsize=6,
            color=_GREY,
        )
    axes.margins(y=0.09)
    title = "\n".join(textwrap.wrap(_literal(plot.title), 96 // columns))
    font = {} if title.isascii() else {"fontfamily": families_for(plot.title)}
    axes.set_title(title, font, loc="left", fontsize=7.5, fontweight="bold")
    axes.set_xlabel(_literal(plot.x_label), fontsize=6.5, color=_GREY)
    axes.set_ylabel(_literal(plot.y_label), fontsize=6.5, color=_GREY)
    is_counted = all(x == int(x) for each in plot.series for x in each.x)
    axes.xaxis.set_major_locator(MaxNLocator(3 if columns > 2 else 6, integer=is_counted))
    axes.ticklabel_format(useOffset=False, style="plain")
    if plot.x_names:
        axes.set_xticks(range(1, len(plot.x_names) + 1), map(_literal, plot.x_names))
        axes.set_xlim(0.5, len(plot.x_names) + 0.5)
    axes.tick_params(labelsize=6.5, colors=_GREY, width=0.5, length=2)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color("#aab1b8")
    axes.grid(color="#e9ecee", linewidth=0.5)
    axes.set_axisbelow(True)
    if len(plot.series) > 1 and not plot.x_names:
        axes.legend(fontsize=6, frameon=False, ncols=1 + len(plot.series) // 5)
    content = io.BytesIO()
    figure.savefig(content, format="png", metadata={"Software": None})
    return content.getvalue()


def _bar_width(bars: Series) -> float:
    return 0.9 * (bars.x[1] - bars.x[0]) if len(bars.x) > 1 else 0.9


def _literal(text: str) -> str:
    """Dollar signs would begin a formula."""
    return text.replace("$", r"\$")
