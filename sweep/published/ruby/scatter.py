"""Our means against Ruby's, on logarithmic axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sweep.published.ruby.matching import TARGETS, Match, Measure
from sweep.report.draw.style import WIDTH_INCHES, policy_style
from sweep.report.grid import group
from sweep.report.shipped import WORKLOADS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_HEIGHT_INCHES = 3.9
_ROOM = 1.4  # the factor by which the axes reach past the marks


def draw_scatter(matches: Sequence[Match], canvas: "Canvas") -> None:
    from matplotlib.lines import Line2D

    canvas.set_size_inches(WIDTH_INCHES, _HEIGHT_INCHES)
    canvas.subplots_adjust(left=0.08, right=0.98, bottom=0.1, top=0.87, wspace=0.24)
    for place, measure in enumerate(TARGETS, 1):
        compared = [match for match in matches if match.error(measure) is not None]
        if compared:
            _draw_plot(canvas.add_subplot(1, len(TARGETS), place), compared, measure)
    names = [name for name in WORKLOADS if any(match.case.workload == name for match in matches)]
    canvas.legend([Line2D([], [], **_style(name)) for name in names], names, loc="upper center", ncols=6)


def _draw_plot(axes: "Axes", matches: Sequence[Match], measure: Measure) -> None:
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    for workload, own in group(matches, lambda match: match.case.workload).items():
        ours = [max(1, match.ours(measure)) for match in own]  # a logarithmic axis has no zero
        axes.loglog([match.rubys(measure) for match in own], ours, **_style(workload))
    low, high = min(axes.dataLim.min) / _ROOM, max(axes.dataLim.max) * _ROOM
    ends, target = [low, high], TARGETS[measure] / 100
    under, over = ([end * (1 + side * target) for end in ends] for side in (-1, 1))
    axes.fill_between(ends, under, over, color="#DDDDDD", linewidth=0, zorder=1)
    axes.plot(ends, ends, color="#777777", linewidth=0.5, zorder=1)
    axes.set(xlim=ends, ylim=ends, xlabel=f"Ruby's {measure}", ylabel=f"our {measure}", aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
        axis.set_major_formatter(EngFormatter(sep=""))
        axis.set_minor_formatter(NullFormatter())
    axes.grid()


def _style(workload: str) -> dict[str, Any]:
    colour, marker = policy_style(workload, WORKLOADS)
    return {"color": colour, "marker": marker, "linestyle": "", "markersize": 4.5, "fillstyle": "none"}
