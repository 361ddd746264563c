"""Stacked bars, in a cluster per workload."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sweep.report.draw.style import CATEGORY_COLOURS, CHARACTER_INCHES, LINE_INCHES, WIDTH_INCHES
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

SLOTS_PER_ROW = 40  # a slot holds a bar, or the gap after a cluster
CLUSTERS_PER_ROW = 6
CHARACTERS_PER_ROW = 100
PLOT_INCHES = 1.6
LEGEND_INCHES = 0.4
HALF_WIDTH = 0.4
TALLEST = 2.5  # a taller bar is cut off, so that it does not flatten the others


class Bar(NamedTuple):
    label: str
    heights: Mapping[str, float]  # by category, from the bottom up; empty if there is no result
    margin: float | None

    @property
    def total(self) -> float:
        return sum(self.heights.values())


def draw_bars(canvas: "Canvas", clusters: Mapping[str, Sequence[Bar]], unit: str) -> None:
    from matplotlib.patches import Patch

    slots = max(map(len, clusters.values())) + 1
    rows = math.ceil(len(clusters) / max(1, min(CLUSTERS_PER_ROW, SLOTS_PER_ROW // slots)))
    per_row = math.ceil(len(clusters) / rows)
    longest = max(len(fit(bar.label)) for bars in clusters.values() for bar in bars)
    upright = longest * slots * per_row > CHARACTERS_PER_ROW
    # Placing the rows by arithmetic takes half the time of a layout engine.
    title_lines = max(fit(name, CHARACTERS_PER_ROW // per_row, lines=3).count("\n") + 1 for name in clusters)
    below = 0.15 + (CHARACTER_INCHES * longest if upright else LINE_INCHES)
    row_height = below + PLOT_INCHES + 0.08 + LINE_INCHES * title_lines
    height = LEGEND_INCHES + rows * row_height
    canvas.set_size_inches(WIDTH_INCHES, height)
    for row in range(rows):
        bottom = (rows - 1 - row) * row_height + below
        axes = canvas.add_axes((0.075, bottom / height, 0.915, PLOT_INCHES / height))
        _draw_row(axes, list(clusters.items())[row * per_row : (row + 1) * per_row], slots, per_row, upright)
        axes.set_ylabel(fit(unit, 30))
    used = {
        name for bars in clusters.values() for bar in bars for name, height in bar.heights.items() if height
    }
    keys = [Patch(color=colour, label=name) for name, colour in CATEGORY_COLOURS.items() if name in used]
    if keys:
        columns = len(keys) if len(keys) < 7 else math.ceil(len(keys) / 2)
        canvas.legend(handles=keys, loc="upper center", ncols=columns, handlelength=1)


def _draw_row(
    axes: "Axes", clusters: Sequence[tuple[str, Sequence[Bar]]], slots: int, per_row: int, upright: bool
) -> None:
    bars = {
        place * slots + offset: bar
        for place, (_, cluster) in enumerate(clusters)
        for offset, bar in enumerate(cluster)
    }
    reach = [bar.total + min(bar.margin or 0, 0.5) if bar.total <= TALLEST else 1.5 for bar in bars.values()]
    top = 1.05 * max(1, *reach)
    _stack(axes, bars)
    _annotate(axes, bars, top)
    axes.axhline(1, color="black", linewidth=0.5, linestyle=":")
    along_x = axes.get_xaxis_transform()
    for x, bar in bars.items():
        axes.text(x, -0.03, fit(bar.label), ha="center", va="top", rotation=90 * upright, transform=along_x)
    axes.set(xticks=[], xlim=(-1, per_row * slots - 1), ylim=(0, top))
    axes.grid(axis="y")
    for place, (name, cluster) in enumerate(clusters):
        middle = place * slots + (len(cluster) - 1) / 2
        title = fit(name, CHARACTERS_PER_ROW // per_row, lines=3)
        axes.text(middle, 1.02, title, ha="center", va="bottom", transform=along_x)


def _stack(axes: "Axes", bars: Mapping[int, Bar]) -> None:
    """One collection draws several times faster than a patch per layer."""
    from matplotlib.collections import PolyCollection

    boxes, colours = [], []
    for x, bar in bars.items():
        left, right, bottom = x - HALF_WIDTH, x + HALF_WIDTH, 0.0
        for category, height in bar.heights.items():
            if height:
                boxes.append(
                    [(left, bottom), (right, bottom), (right, bottom + height), (left, bottom + height)]
                )
                colours.append(CATEGORY_COLOURS[category])
                bottom += height
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0))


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
