"""Small plots of one measure over one setting, with a line per policy."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sweep.report.draw.style import WIDTH_INCHES, policy_style
from sweep.report.estimate import Estimate
from sweep.report.grid import group, spell, value_order
from sweep.report.points import Value
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_ROW = 3
MAX_TICKS = 8
MAX_MARKS = 30
LOGARITHMIC_SPAN = 16
_DASHES = ("-", "--", ":", "-.")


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
    from matplotlib.lines import Line2D

    styles = _styles([line for lines in plots.values() for line in lines], policies)
    labels = [fit(label) for label in styles]
    legend_columns = max(1, min(len(labels), 100 // (max(map(len, labels)) + 9)))
    columns = min(per_row, len(plots))
    rows = math.ceil(len(plots) / columns)
    canvas.set_size_inches(WIDTH_INCHES, 0.7 + 1.8 * rows + 0.16 * math.ceil(len(labels) / legend_columns))
    for place, (title, lines) in enumerate(plots.items(), 1):
        axes = canvas.add_subplot(rows, columns, place)
        axes.set_title(fit(title, 32, lines=3))
        _draw_plot(axes, lines, styles)
    canvas.supxlabel(fit(setting, 80), fontsize="medium")
    canvas.supylabel(measure, fontsize="medium")
    keys = [Line2D([], [], **style) for style in styles.values()]
    canvas.legend(keys, labels, loc="outside upper center", ncols=legend_columns)


def _styles(lines: Sequence[Line], policies: Sequence[str]) -> dict[str, dict[str, Any]]:
    styles = {}
    for policy, namesakes in group(lines, lambda line: line.policy).items():
        colour, marker = policy_style(policy, policies)
        for place, line in enumerate({line.label: line for line in namesakes}.values()):
            styles[line.label] = {
                "color": colour,
                "marker": "" if None in line.means else marker,
                "linestyle": _DASHES[place % len(_DASHES)],
                "linewidth": 1,
                "markersize": 3,
            }
    return styles


def _draw_plot(axes: "Axes", lines: Sequence[Line], styles: Mapping[str, dict[str, Any]]) -> None:
    from matplotlib.ticker import EngFormatter, MaxNLocator

    values = sorted({value for line in lines for value in line.means if value is not None}, key=value_order)
    places = _lay_out(axes, values)
    for line in lines:
        level = line.means.get(None)
        means = {value: level or line.means.get(value) for value in values if level or value in line.means}
        xs = [places[value] for value in means]
        ys = [mean.value if mean else math.nan for mean in means.values()]
        axes.plot(xs, ys, markevery=math.ceil(len(values) / MAX_MARKS), **styles[line.label])
        # One broken line holds all the error bars, and draws far faster than a line for each.
        ends = [
            (places[value], mean.value + side * margin)
            for value, mean in means.items()
            if mean and (margin := mean.margin)
            for side in (-1, 1, math.nan)
        ]
        if ends:
            axes.plot(*zip(*ends, strict=True), color=styles[line.label]["color"], linewidth=0.7)
    axes.set_ylim(0, 1.05 * axes.dataLim.y1 or 1)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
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
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 22 else {}
    axes.set_xticks([places[value] for value in ticked], labels, **slant)
    return places
