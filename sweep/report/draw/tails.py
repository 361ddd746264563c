"""Small plots of a distribution's tail, with a line per policy."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.report.diagnosis.pooling import Histogram
from sweep.report.draw.plots import Styles, draw_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas


class Tail(NamedTuple):
    policy: str
    label: str
    histogram: Histogram
    is_marked: bool = True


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
    """Logarithms on plain axes draw several times faster than logarithmic axes."""
    from matplotlib.ticker import EngFormatter

    left = math.floor(axes.dataLim.x0)
    right, bottom = max(left + 1, math.ceil(axes.dataLim.x1)), min(-1, math.floor(axes.dataLim.y0))
    across, down = range(left, right + 1), range(bottom, 1)
    axes.set_xticks(across, [EngFormatter(sep="")(10**power) for power in across])
    axes.set_yticks(down, [f"{10.0 ** (power + 2):.{max(0, -power - 2)}f}%" for power in down])
    axes.set(xlim=(left - 0.05, right + 0.05), ylim=(bottom - 0.1, 0.1))
    axes.grid()
