"""A figure of small plots that share a legend, with a line per policy in each."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from sweep.report.draw.style import WIDTH_INCHES, policy_style
from sweep.report.grid import group
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_ROW = 3
_DASHES = ("-", "--", ":", "-.")


class Series(Protocol):
    @property
    def policy(self) -> str: ...
    @property
    def label(self) -> str: ...
    @property
    def is_marked(self) -> bool: ...


S = TypeVar("S", bound=Series)
Styles = Mapping[str, dict[str, Any]]  # by label


def draw_plots(
    canvas: "Canvas",
    plots: Mapping[str, Sequence[S]],
    draw_plot: Callable[["Axes", Sequence[S], Styles], None],
    across: str,
    upward: str,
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
        draw_plot(axes, lines, styles)
    canvas.supxlabel(fit(across, 80), fontsize="medium")
    canvas.supylabel(upward, fontsize="medium")
    keys = [Line2D([], [], **style) for style in styles.values()]
    canvas.legend(keys, labels, loc="outside upper center", ncols=legend_columns)


def _styles(lines: Sequence[Series], policies: Sequence[str]) -> Styles:
    styles = {}
    for policy, namesakes in group(lines, lambda line: line.policy).items():
        colour, marker = policy_style(policy, policies)
        for place, line in enumerate({line.label: line for line in namesakes}.values()):
            styles[line.label] = {
                "color": colour,
                "marker": marker if line.is_marked else "",
                "linestyle": _DASHES[place % len(_DASHES)],
                "linewidth": 1,
                "markersize": 3,
            }
    return styles
