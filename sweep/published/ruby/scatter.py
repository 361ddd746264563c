"""Our means against Ruby's, on logarithmic axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sweep.published.ruby.data import FAMILIES
from sweep.published.ruby.matching import TARGETS, Match, Measure
from sweep.report.grid import group
from sweep.report.shipped import WORKLOADS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_COLOURS = dict(zip(FAMILIES, ("#555555", "#0077BB", "#EE7733", "#009988"), strict=True))
_MARKERS = dict(zip(WORKLOADS, "osD^v<>PX*dp", strict=True))
_FILLINGS = dict(zip(FAMILIES, ("none", "full", "left", "bottom"), strict=True))  # for print in grey
_LEGEND_INCHES, _LABEL_INCHES = 0.65, 0.45
_ROOM = 1.4  # the factor by which the axes reach past the marks


def draw_scatter(matches: Sequence[Match], canvas: "Canvas") -> None:
    from matplotlib.lines import Line2D

    width = canvas.get_figwidth()
    height = _LEGEND_INCHES + 0.42 * width + _LABEL_INCHES
    canvas.set_figheight(height)
    top = 1 - _LEGEND_INCHES / height
    canvas.subplots_adjust(left=0.6 / width, right=0.98, bottom=_LABEL_INCHES / height, top=top, wspace=0.3)
    for place, measure in enumerate(TARGETS, 1):
        compared = [match for match in matches if match.error(measure) is not None]
        if compared:
            _draw_plot(canvas.add_subplot(1, len(TARGETS), place), compared, measure)
    names = [name for name in WORKLOADS if any(match.case.workload == name for match in matches)]
    shapes = [Line2D([], [], **_style(_MARKERS[name], FAMILIES[0])) for name in names]
    canvas.legend(shapes, names, loc="upper center", ncols=6)
    families = [name for name in FAMILIES if any(match.case.family == name for match in matches)]
    colours = [Line2D([], [], **_style("o", name)) for name in families]
    canvas.legend(colours, families, loc="lower center", ncols=len(FAMILIES), bbox_to_anchor=(0.5, top))


def _draw_plot(axes: "Axes", matches: Sequence[Match], measure: Measure) -> None:
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    for (workload, family), own in group(
        matches, lambda each: (each.case.workload, each.case.family)
    ).items():
        ours = [max(1, match.ours(measure)) for match in own]  # a logarithmic axis has no zero
        axes.loglog([match.rubys(measure) for match in own], ours, **_style(_MARKERS[workload], family))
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


def _style(marker: str, family: str) -> dict[str, Any]:
    return {
        "color": _COLOURS[family],
        "marker": marker,
        "linestyle": "",
        "markersize": 4.5,
        "fillstyle": _FILLINGS[family],
        "markeredgewidth": 0.6,
    }
