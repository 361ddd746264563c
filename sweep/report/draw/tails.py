"""Small plots of a distribution's tail, with a line per policy."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.report.diagnosis.pooling import Histogram
from sweep.report.draw.plots import Styles, draw_plots
from sweep.report.draw.style import GRID_COLOUR, GRID_WIDTH

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_MOST_LABELS = 4  # along the bottom of a plot


class Tail(NamedTuple):
    policy: str
    label: str
    histogram: Histogram


def draw_tails(
    canvas: "Canvas", plots: Mapping[str, Sequence[Tail]], measure: str, offset: int, policies: Sequence[str]
) -> None:
    """`offset` is added to each value, since a logarithmic axis has no zero."""

    def draw_plot(axes: "Axes", tails: Sequence[Tail], styles: Styles) -> None:
        for tail in tails:
            values, shares = tail.histogram.tail()
            xs, ys = np.log10(values + offset), np.log10(shares)
            axes.plot(xs, ys, drawstyle="steps-pre", markevery=[-1], **styles[tail.label])
        _label_decades(axes)

    draw_plots(canvas, plots, draw_plot, measure, "share of commits with at least as many", policies)


def _label_decades(axes: "Axes") -> None:
    """Logarithms on plain axes, labelled with plain text, draw far faster than logarithmic axes."""
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import EngFormatter
    from matplotlib.transforms import ScaledTranslation

    left = math.floor(axes.dataLim.x0)
    right, bottom = max(left + 1, math.ceil(axes.dataLim.x1)), min(-1, math.floor(axes.dataLim.y0))
    across, down = range(left, right + 1), range(bottom, 1)
    (x0, x1), (y0, y1) = (left - 0.05, right + 0.05), (bottom - 0.1, 0.1)
    axes.set(xlim=(x0, x1), ylim=(y0, y1), xticks=[], yticks=[])
    grid = [np.array([(x, y0), (x, y1)]) for x in across] + [np.array([(x0, y), (x1, y)]) for y in down]
    axes.add_collection(
        LineCollection(grid, colors=GRID_COLOUR, linewidths=GRID_WIDTH, zorder=0), autolim=False
    )
    below = axes.transData + ScaledTranslation(0, -0.06, axes.figure.dpi_scale_trans)
    beside = axes.transData + ScaledTranslation(-0.05, 0, axes.figure.dpi_scale_trans)
    for x in across[:: math.ceil(len(across) / _MOST_LABELS)]:
        axes.text(x, y0, EngFormatter(sep="")(10**x), ha="center", va="top", transform=below)
    for y in down:
        share = f"{10.0 ** (y + 2):.{max(0, -y - 2)}f}%"
        axes.text(x0, y, share, ha="right", va="center", transform=beside)
