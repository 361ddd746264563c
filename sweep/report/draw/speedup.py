"""Small plots of speedup over threads, with the ideal beside the policies' lines."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.report.draw import lines
from sweep.report.draw.plots import Styles, draw_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_IDEAL: dict[str, Any] = {"color": "#C4C4C4", "linewidth": 2.2, "zorder": 1}
_LEAST_TOP = 1.25  # shows where the ideal starts, even if every policy slows down


def draw_speedups(
    canvas: "Canvas", plots: Mapping[str, Sequence[lines.Line]], cores: int, policies: Sequence[str]
) -> None:
    def draw_plot(axes: "Axes", own: Sequence[lines.Line], styles: Styles) -> None:
        lines.draw_plot(axes, own, styles)
        most = max(int(threads or 1) for line in own for threads in line.means)
        # The policies set the scale, since an ideal far above them would flatten them all.
        axes.set_ylim(0, max(_LEAST_TOP, axes.get_ylim()[1]))
        threads = np.union1d(np.geomspace(1, most, 60), [min(cores, most)])
        axes.plot(threads, np.minimum(threads, cores), **_IDEAL)
        axes.axhline(1, color="black", linewidth=0.4, zorder=1)

    draw_plots(canvas, plots, draw_plot, "threads", "speedup", policies, guides={"ideal": _IDEAL})
