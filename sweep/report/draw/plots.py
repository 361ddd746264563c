"""A figure of small plots that share a legend, with a line per policy in each."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from sweep.report.draw.legend import Legend
from sweep.report.draw.style import (
    CHARACTER_INCHES,
    COLUMN_INCHES,
    HEIGHT_INCHES,
    LINE_INCHES,
    PAPER_INCHES,
    characters_in,
    line_style,
    policy_place,
    policy_style,
)
from sweep.report.grid import group
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_ROW = 3
MAX_LINES = 24  # in a plot
# In inches.
_PLOT_HEIGHT, _LONE_HEIGHT, _LEAST_HEIGHT = 1.45, 1.8, 0.7
_LEFT, _RIGHT = 0.46, 0.14  # of each plot, for the labels of its ticks
_TICK = 0.09
_EDGE = 0.06
_AXIS_NAME = 0.22


class Series(Protocol):
    @property
    def policy(self) -> str: ...
    @property
    def label(self) -> str: ...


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
    guides: Styles | None = None,
) -> None:
    """`guides` are the styles of lines that `draw_plot` adds to the policies', for the legend."""
    from matplotlib.lines import Line2D

    styles = line_styles([line for lines in plots.values() for line in lines], policies)
    keyed = [*styles.items(), *(guides or {}).items()]
    if len(plots) == 1 and canvas.get_figwidth() <= PAPER_INCHES:
        canvas.set_figwidth(COLUMN_INCHES)
    width, columns = canvas.get_figwidth(), min(per_row, len(plots))
    legend = Legend.of([label for label, _ in keyed], width)
    room = characters_in((width - _AXIS_NAME) / columns - _LEFT / 2 - _RIGHT)
    for title, lines in plots.items():
        axes = canvas.add_axes((0, 0, 1, 1))
        axes.set_title(fit(title, room, lines=4), y=1)  # with no `y`, it measures every tick
        draw_plot(axes, lines, styles)
    name = fit(across, characters_in(width), lines=2)
    height = _arrange(canvas, columns, legend.inches, _AXIS_NAME + LINE_INCHES * name.count("\n"))
    canvas.supxlabel(name, fontsize="medium", y=_EDGE / height)
    middle = (height - legend.inches + _AXIS_NAME) / 2
    canvas.supylabel(upward, fontsize="medium", x=_EDGE / width, y=middle / height)
    legend.draw(canvas, [Line2D([], [], **style) for _, style in keyed])


def _arrange(canvas: "Canvas", columns: int, above: float, beneath: float) -> float:
    """Place the plots, and return the figure's height. A layout engine takes longer than all the drawing."""
    rows, width = math.ceil(len(canvas.axes) / columns), canvas.get_figwidth()
    title_lines = max(axes.get_title().count("\n") + 1 for axes in canvas.axes)
    leftward, downward = map(max, zip(*map(_reach_of_labels, canvas.axes), strict=True))
    margin, below = max(_AXIS_NAME, leftward - _LEFT), _TICK + LINE_INCHES + downward
    around = below + _TICK + LINE_INCHES * title_lines + _EDGE
    room = (HEIGHT_INCHES * max(1, width / PAPER_INCHES) - above - beneath) / rows - around
    plot_height = min(_PLOT_HEIGHT if len(canvas.axes) > 1 else _LONE_HEIGHT, max(_LEAST_HEIGHT, room))
    column_width = (width - margin) / columns
    height = beneath + rows * (around + plot_height) + above
    canvas.set_figheight(height)
    for place, axes in enumerate(canvas.axes):
        row, column = divmod(place, columns)
        left = margin + column * column_width + _LEFT
        bottom = beneath + (rows - 1 - row) * (around + plot_height) + below
        plot_width = column_width - _LEFT - _RIGHT
        axes.set_position((left / width, bottom / height, plot_width / width, plot_height / height))
    return height


def _reach_of_labels(axes: "Axes") -> tuple[float, float]:
    """How far left and down the slanted labels of ticks may go."""
    slanted = [label for label in axes.get_xticklabels() if label.get_rotation()]
    if not slanted:
        return 0, 0
    first, *others = (CHARACTER_INCHES * len(label.get_text()) for label in slanted)
    angle = math.radians(slanted[0].get_rotation())
    return first * math.cos(angle), max([first, *others]) * math.sin(angle)


def line_styles(lines: Sequence[Series], policies: Sequence[str]) -> Styles:
    """A policy's variants share its colour, and each has a marker that no other line in the figure has."""
    by_policy = group(lines, lambda line: line.policy)
    places = {policy: policy_place(policy, policies) for policy in by_policy}
    if max(places.values(), default=0) >= MAX_LINES:
        places = {policy: place for place, policy in enumerate(by_policy)}
    free = (place for place in itertools.count() if place not in places.values())
    styles = {}
    for policy, namesakes in by_policy.items():
        colour, _ = policy_style(policy, policies)
        for variant, label in enumerate(dict.fromkeys(line.label for line in namesakes)):
            styles[label] = line_style(next(free) if variant else places[policy], colour)
    return styles
