"""Draws a chart as SVG for the inside of a page."""

import io
import re
import threading
import warnings
from itertools import cycle
from typing import Any

from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.wording import printable
from ...tasks.report.blocks import Axis, Chart, Mark, Series
from ...tasks.report.wording import real

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#999999")
_MODEL_COLOUR = "#d55e00"
_INK = "#4a5360"
_INCHES = (8.6, 3.4)
_MOST_LABELLED_BARS = 16
_MOST_LARGE_DOTS = 60
_STYLE = {
    "svg.fonttype": "none",  # text stays text, in the reader's font
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b8c0ca",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}
_styling = threading.Lock()  # Matplotlib's settings are global


def plot(chart: Chart) -> str:
    """Draw a chart as SVG, without reading or changing a notebook's own Matplotlib settings."""
    settings: list[Any] = ["default", _STYLE, {"svg.hashsalt": chart.title}]
    with _styling, style.context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser finds a font for a worker's name
        figure = Figure(figsize=_INCHES, layout="constrained")
        axes = figure.subplots()
        axes.set_xscale("log" if chart.x.log else "linear")
        axes.set_yscale("log" if chart.y.log else "linear")
        colours = cycle(_COLOURS)
        drawn = {
            _draw(axes, series, _MODEL_COLOUR if series.mark is Mark.MODEL else next(colours), chart): series
            for series in chart.series
            if series.points
        }
        _mark_out(axes.xaxis, chart.x)
        _mark_out(axes.yaxis, chart.y)
        if chart.x.names:
            axes.set_xlim(-0.6, len(chart.x.names) - 0.4)
        if chart.y.from_zero:
            axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
        if len(drawn) > 1:
            names = [printable(series.name) for series in drawn.values()]
            figure.legend(list(drawn), names, loc="outside upper right", ncols=3)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return _for_a_page(text.getvalue())


def _draw(axes: Axes, series: Series, colour: str, chart: Chart) -> Any:
    """Returns what stands for the series in the legend."""
    xs, ys = ([float(value) for value in values] for values in zip(*series.points, strict=True))
    if series.mark is Mark.BARS:
        bars = axes.bar(xs, ys, (0.6 if chart.x.names else 0.85) * series.width, color=colour)
        if 0 < len(chart.x.names) <= _MOST_LABELLED_BARS:
            axes.bar_label(bars, [f"{y:,.0f}" for y in ys], padding=2)
            axes.margins(y=0.1)
        return bars
    if series.spread:
        low = [y - spread for y, spread in zip(ys, series.spread, strict=True)]
        high = [y + spread for y, spread in zip(ys, series.spread, strict=True)]
        floor = [max(y, 0) for y in low] if any(ys) else low
        axes.fill_between(xs, floor, high, color=colour, alpha=0.12, linewidth=0)
    crowded = sum(len(one.points) for one in chart.series if one.mark is Mark.DOTS) > _MOST_LARGE_DOTS
    looks: dict[Mark, dict[str, Any]] = {
        Mark.DOTS: {"linestyle": "", "marker": "o", "markersize": 2.8 if crowded else 4.5, "zorder": 3},
        Mark.LINE: {"linewidth": 1.8},
        Mark.STEPS: {"linewidth": 1.6, "drawstyle": "steps-post"},
        Mark.MODEL: {"linewidth": 1.3, "linestyle": "--", "marker": "_" if len(xs) == 1 else ""},
    }
    return axes.plot(xs, ys, color=colour, **looks[series.mark])[0]


def _mark_out(drawn: Any, axis: Axis) -> None:
    drawn.set_label_text(axis.label)
    if axis.names:
        drawn.set_ticks(range(len(axis.names)), axis.names)
        return
    if not axis.log:
        drawn.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=1))
    drawn.set_major_formatter(ticker.FuncFormatter(lambda value, place: real(value, 9)))
    drawn.set_minor_locator(ticker.NullLocator())


def _for_a_page(svg: str) -> str:
    """Without the XML prolog, a fixed size, a style for the whole page, or ids that the next chart repeats."""
    svg = re.sub(r"(?s)\A.*?<svg [^>]*?(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", svg)
    svg = re.sub(r"(?s)<style.*?</style>", "", svg)
    return re.sub(r"\s+", " ", re.sub(r"<g id=\"[^\"]*\"", "<g", svg))
