"""A figure of small plots that share a legend, with a line per policy in each."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from sweep.report.draw.style import CHARACTER_INCHES, LINE_INCHES, WIDTH_INCHES, policy_style
from sweep.report.grid import group
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_ROW = 3
_DASHES = ("-", "--", ":", "-.")
# In inches.
_PLOT_HEIGHT = 1.45
_LEFT, _RIGHT = 0.5, 0.14  # of each plot, for the labels of its ticks
_TICK = 0.09
_EDGE = 0.06
_AXIS_NAME = 0.22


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
    for title, lines in plots.items():
        axes = canvas.add_axes((0, 0, 1, 1))
        axes.set_title(fit(title, 32, lines=3), y=1)  # with no `y`, it measures every tick
        draw_plot(axes, lines, styles)
    height = _arrange(canvas, columns, legend_lines=math.ceil(len(labels) / legend_columns))
    canvas.supxlabel(fit(across, 80), fontsize="medium", y=_EDGE / height)
    canvas.supylabel(upward, fontsize="medium", x=_EDGE / WIDTH_INCHES)
    keys = [Line2D([], [], **style) for style in styles.values()]
    canvas.legend(keys, labels, loc="upper center", ncols=legend_columns)


def _arrange(canvas: "Canvas", columns: int, legend_lines: int) -> float:
    """Place the plots, and return the figure's height. A layout engine takes longer than all the drawing."""
    rows = math.ceil(len(canvas.axes) / columns)
    title_lines = max(axes.get_title().count("\n") + 1 for axes in canvas.axes)
    leftward, downward = map(max, zip(*map(_reach_of_labels, canvas.axes), strict=True))
    margin, below = max(_AXIS_NAME, leftward - _LEFT), _TICK + LINE_INCHES + downward
    row_height = below + _PLOT_HEIGHT + _TICK + LINE_INCHES * title_lines + _EDGE
    column_width = (WIDTH_INCHES - margin) / columns
    height = _AXIS_NAME + rows * row_height + 0.16 * legend_lines + 2 * _EDGE
    canvas.set_size_inches(WIDTH_INCHES, height)
    for place, axes in enumerate(canvas.axes):
        row, column = divmod(place, columns)
        left = margin + column * column_width + _LEFT
        bottom = _AXIS_NAME + (rows - 1 - row) * row_height + below
        width = column_width - _LEFT - _RIGHT
        axes.set_position((left / WIDTH_INCHES, bottom / height, width / WIDTH_INCHES, _PLOT_HEIGHT / height))
    return height


def _reach_of_labels(axes: "Axes") -> tuple[float, float]:
    """How far left and down the slanted labels of ticks may go."""
    slanted = [label for label in axes.get_xticklabels() if label.get_rotation()]
    if not slanted:
        return 0, 0
    first, *others = (CHARACTER_INCHES * len(label.get_text()) for label in slanted)
    angle = math.radians(slanted[0].get_rotation())
    return first * math.cos(angle), max([first, *others]) * math.sin(angle)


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
