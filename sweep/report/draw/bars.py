"""Stacked bars, in a cluster per workload. A layer has a pattern as well as a colour, for print in grey."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sweep.report.draw.legend import Legend
from sweep.report.draw.style import (
    CATEGORY_COLOURS,
    CHARACTER_INCHES,
    COLUMN_INCHES,
    HEIGHT_INCHES,
    LINE_INCHES,
    PAPER_INCHES,
    characters_in,
    ink_on,
)
from sweep.report.text import fit, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

SLOTS_PER_ROW = 40  # a slot holds a bar, or the gap after a cluster
SLOTS_PER_SCALE = 3
CLUSTERS_PER_ROW = 6
ROWS_PER_FIGURE = 4
LONGEST_LABEL = 14  # a longer one gives way to a number, which a key beneath the figure explains
HALF_WIDTH = 0.4
TALLEST = 2.5  # on a shared scale a taller bar is cut off, so that it does not flatten the others
# In inches.
_PLOT_HEIGHT, _LEAST_HEIGHT = 1.6, 0.7
_AXIS_NAME, _SCALE, _EDGE = 0.18, 0.42, 0.06


class Paint(NamedTuple):
    colour: str
    hatch: str = ""

    @property
    def style(self) -> dict[str, Any]:
        ink = ink_on(self.colour)
        return {"facecolor": self.colour, "edgecolor": ink, "hatch": self.hatch or None, "linewidth": 0}


_HATCHES = {
    "bad_trans": "/////",
    "aborting": "xxxxx",
    "backoff": "\\\\\\\\\\",
    "stall": "....",
    "barrier": "....",
    "magic_waiting": "-----",
    "interrupt": "|||||",
}
CATEGORY_PAINTS = {name: Paint(colour, _HATCHES.get(name, "")) for name, colour in CATEGORY_COLOURS.items()}


class Bar(NamedTuple):
    label: str
    heights: Mapping[str, float]  # by layer, from the bottom up; empty if there is no result
    margin: float | None

    @property
    def total(self) -> float:
        return sum(self.heights.values())


Cluster = tuple[str, Sequence[Bar]]


def clusters_per_row(bars: int, own_scales: bool) -> int:
    slots = max(bars + 1, 5) + SLOTS_PER_SCALE if own_scales else bars + 1
    return max(1, min(CLUSTERS_PER_ROW, SLOTS_PER_ROW // slots))


def draw_bars(
    canvas: "Canvas",
    clusters: Mapping[str, Sequence[Bar]],
    unit: str,
    paints: Mapping[str, Paint] = CATEGORY_PAINTS,
    own_scales: bool = False,
) -> None:
    """Unless each cluster has its own scale, those of a row share one, on which the baseline is 1."""
    from matplotlib.patches import Patch

    most = max(map(len, clusters.values()))
    rows = math.ceil(len(clusters) / clusters_per_row(most, own_scales))
    per_row = math.ceil(len(clusters) / rows)
    if len(clusters) == 1 and most <= SLOTS_PER_ROW // 3 and canvas.get_figwidth() <= PAPER_INCHES:
        canvas.set_figwidth(COLUMN_INCHES)
    width = canvas.get_figwidth()
    plots_per_row, per_plot = (per_row, 1) if own_scales else (1, per_row)
    plot_width = (width - _AXIS_NAME - _EDGE) / plots_per_row - _SCALE
    room = characters_in(plot_width / per_plot + own_scales * _EDGE)
    labels, key = _short_labels([bar.label for bars in clusters.values() for bar in bars], width)
    named = [
        (fit(name, room, lines=4), [bar._replace(label=labels[bar.label]) for bar in bars])
        for name, bars in clusters.items()
    ]
    used = {name for _, bars in named for bar in bars for name, height in bar.heights.items() if height}
    layers = [name for name in paints if name in used]
    legend = Legend.of(layers, width)

    # Placing the rows by arithmetic takes half the time of a layout engine.
    label_inches = CHARACTER_INCHES * max(map(len, labels.values()))
    upright = label_inches + 0.02 > plot_width / (per_plot * (most + 1))
    below = 0.12 + (label_inches if upright else LINE_INCHES)
    around = below + 0.08 + LINE_INCHES * max(title.count("\n") + 1 for title, _ in named)
    beneath = LINE_INCHES * len(key.splitlines()) + _EDGE * bool(key)
    spare = (HEIGHT_INCHES * max(1, width / PAPER_INCHES) - legend.inches - beneath) / rows - around
    plot_height = min(_PLOT_HEIGHT, max(_LEAST_HEIGHT, spare))
    height = legend.inches + rows * (around + plot_height) + beneath
    canvas.set_figheight(height)
    for place, start in enumerate(range(0, len(named), per_plot)):
        row, column = divmod(place, plots_per_row)
        left = _AXIS_NAME + _SCALE + column * (plot_width + _SCALE)
        bottom = beneath + (rows - 1 - row) * (around + plot_height) + below
        axes = canvas.add_axes((left / width, bottom / height, plot_width / width, plot_height / height))
        axes.set(xticks=[], xlim=(-1, per_plot * (most + 1) - 1))
        _draw_plot(axes, named[start : start + per_plot], most + 1, paints, own_scales, upright)
    middle = (beneath + below + height - legend.inches) / 2
    canvas.supylabel(fit(unit, 30), fontsize="medium", x=_EDGE / width, y=middle / height)
    if key:
        canvas.text(_AXIS_NAME / width, _EDGE / height, key, va="bottom")
    legend.draw(canvas, [Patch(**paints[name].style) for name in layers], is_of_lines=False)


def _short_labels(names: Sequence[str], width: float) -> tuple[dict[str, str], str]:
    """A label for each name, and the key to those that are numbers."""
    long = [name for name in dict.fromkeys(names) if len(printable(name)) > LONGEST_LABEL]
    numbers = {name: f"[{number}]" for number, name in enumerate(long, 1)}
    room = characters_in(width - _AXIS_NAME)
    lines: list[str] = []
    for name, number in numbers.items():
        item = fit(f"{number} {name}", room, lines=3)
        if lines and len(joined := f"{lines[-1]};  {item}") <= room:
            lines[-1] = joined
        else:
            lines.append(item)
    return {name: numbers.get(name, printable(name)) for name in names}, "\n".join(lines)


def _draw_plot(
    axes: "Axes",
    clusters: Sequence[Cluster],
    slots: int,
    paints: Mapping[str, Paint],
    own_scale: bool,
    upright: bool,
) -> None:
    from matplotlib.ticker import MaxNLocator

    bars = {
        place * slots + offset: bar
        for place, (_, cluster) in enumerate(clusters)
        for offset, bar in enumerate(cluster)
    }
    if own_scale:
        top = 1.05 * max(bar.total + min(bar.margin or 0, bar.total / 2) for bar in bars.values()) or 1
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(pad=1.5, length=2)
    else:
        reach = [b.total + min(b.margin or 0, 0.5) if b.total <= TALLEST else 1.5 for b in bars.values()]
        top = 1.05 * max(1, *reach)
        axes.axhline(1, color="black", linewidth=0.5, linestyle=":")
    _stack(axes, bars, paints)
    _annotate(axes, bars, top)
    axes.set_ylim(0, top)
    axes.grid(axis="y")
    along_x = axes.get_xaxis_transform()
    for x, bar in bars.items():
        axes.text(x, -0.03, bar.label, ha="center", va="top", rotation=90 * upright, transform=along_x)
    for place, (title, cluster) in enumerate(clusters):
        middle = place * slots + (len(cluster) - 1) / 2
        axes.text(middle, 1.02, title, ha="center", va="bottom", transform=along_x)


def _stack(axes: "Axes", bars: Mapping[int, Bar], paints: Mapping[str, Paint]) -> None:
    """A collection for each layer draws several times faster than a patch for each box."""
    from matplotlib.collections import PolyCollection

    boxes: dict[str, list[list[tuple[float, float]]]] = {}
    for x, bar in bars.items():
        left, right, bottom = x - HALF_WIDTH, x + HALF_WIDTH, 0.0
        for layer, height in bar.heights.items():
            if height:
                top = bottom + height
                boxes.setdefault(layer, []).append(
                    [(left, bottom), (right, bottom), (right, top), (left, top)]
                )
                bottom = top
    for layer, own in boxes.items():
        axes.add_collection(PolyCollection(own, **paints[layer].style))


def _annotate(axes: "Axes", bars: Mapping[int, Bar], top: float) -> None:
    spread = [(x, bar.total, bar.margin) for x, bar in bars.items() if bar.margin is not None]
    if spread:
        places, totals, margins = zip(*spread, strict=True)
        axes.errorbar(places, totals, margins, fmt="none", color="black", linewidth=0.7, capsize=1.5)
    for x, bar in bars.items():
        if not bar.heights:
            axes.text(x, 0.03 * top, "no result", rotation=90, ha="center", va="bottom")
        elif bar.total > top:
            backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.text(x, 0.97 * top, f"{bar.total:,.1f} →", rotation=90, ha="center", va="top", bbox=backing)
