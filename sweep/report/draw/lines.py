"""Small plots of one measure over one setting, with a line per policy."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sweep.report.draw.plots import PLOTS_PER_ROW, Styles, draw_plots
from sweep.report.estimate import Estimate
from sweep.report.grid import spell, value_order
from sweep.report.points import Value
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

MAX_TICKS = 8
MAX_MARKS = 30
LOGARITHMIC_SPAN = 16


class Line(NamedTuple):
    policy: str
    label: str
    means: Mapping[Value | None, Estimate | None]  # under None, for a policy without the setting


def draw_lines(
    canvas: "Canvas",
    plots: Mapping[str, Sequence[Line]],
    setting: str,
    measure: str,
    policies: Sequence[str],
    per_row: int = PLOTS_PER_ROW,
) -> None:
    draw_plots(canvas, plots, draw_plot, setting, measure, policies, per_row)


def draw_plot(axes: "Axes", lines: Sequence[Line], styles: Styles) -> None:
    from matplotlib.ticker import EngFormatter, MaxNLocator

    values = sorted({value for line in lines for value in line.means if value is not None}, key=value_order)
    places = _lay_out(axes, values)
    for line in lines:
        level = line.means.get(None)
        means = {value: level or line.means.get(value) for value in values if level or value in line.means}
        xs = [places[value] for value in means]
        ys = [mean.value if mean else math.nan for mean in means.values()]
        marked = [-1] if level else math.ceil(len(values) / MAX_MARKS)
        axes.plot(xs, ys, markevery=marked, **styles[line.label])
        # One broken line holds all the error bars, and draws far faster than a line for each.
        ends = [
            (places[value], mean.value + side * margin)
            for value, mean in means.items()
            if mean and (margin := mean.margin)
            for side in (-1, 1, math.nan)
        ]
        if ends:
            axes.plot(*zip(*ends, strict=True), color=styles[line.label]["color"], linewidth=0.7)
    top = 1.07 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1
    axes.set_ylim(0, top)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(EngFormatter(sep="") if top >= 1000 else "{x:g}")
    axes.grid(axis="y")


def _lay_out(axes: "Axes", values: Sequence[Value]) -> dict[Value, float]:
    """Set up the horizontal axis, and say where each value goes on it."""
    places: dict[Value, float]
    if any(isinstance(value, str | bool) for value in values):
        places = {value: place for place, value in enumerate(values)}
    else:
        places = {value: float(value) for value in values}
        low, middle, high = (float(values[place]) for place in (0, len(values) // 2, -1))
        if 0 < low * LOGARITHMIC_SPAN <= high and middle < high / 3:
            axes.set_xscale("log")
            axes.minorticks_off()
    ticked = values[:: math.ceil(len(values) / MAX_TICKS)]
    labels = [fit(spell(value), 20) for value in ticked]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 16 else {}
    axes.set_xticks([places[value] for value in ticked], labels, **slant)
    return places
