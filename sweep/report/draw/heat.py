"""Heat maps of a ratio over two settings. Each cell shows its number, so the colours may be lost."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sweep.report.draw.legend import distinct
from sweep.report.draw.style import (
    CHARACTER_INCHES,
    COLUMN_INCHES,
    HEIGHT_INCHES,
    LINE_INCHES,
    PAPER_INCHES,
    characters_in,
    ink_on,
)
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure as Canvas

MAX_COLUMNS, MAX_ROWS = 8, 20  # of one map, for its numbers to be legible in print
_NARROWEST, _WIDEST = 1.1, 8.0  # the ratio at the end of the scale
_COLOURS = ("#B35806", "#F1A340", "#FFFFFF", "#92C5DE", "#2166AC")
_OUTLINE: dict[str, Any] = {"edgecolors": "#C4C4C4", "linewidths": 0.4, "clip_on": False}
_LONGEST_TICK = 14
_TITLE_LINES = 3
# In inches.
_CELL_WIDTH, _WIDEST_CELL, _CELL_HEIGHT = 0.42, 0.7, 0.2
_AXIS_NAME, _GAP, _SCALE = 0.22, 0.14, 0.55


class Cell(NamedTuple):
    ratio: float | None  # None where there is no result
    text: str


class HeatMap(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[str]  # from the bottom up
    cells: Mapping[tuple[int, int], Cell]  # by column and row


class _Frame(NamedTuple):
    """The room that each of a figure's maps needs."""

    columns: int
    rows: int
    left: float
    below: float
    is_upright: bool

    @classmethod
    def of(cls, maps: Sequence[HeatMap]) -> "_Frame":
        across = CHARACTER_INCHES * max(len(tick) for each in maps for tick in _ticks(each.columns))
        upward = CHARACTER_INCHES * max(len(tick) for each in maps for tick in _ticks(each.rows))
        is_upright = across > _CELL_WIDTH
        columns, rows = max(len(each.columns) for each in maps), max(len(each.rows) for each in maps)
        return cls(columns, rows, upward + _GAP, (across if is_upright else LINE_INCHES) + _GAP, is_upright)

    def per_row(self, width: float) -> int:
        return max(1, int((width - _AXIS_NAME) / (self.left + self.columns * _CELL_WIDTH + _GAP / 2)))

    def height(self, title_lines: int) -> float:
        return self.below + self.rows * _CELL_HEIGHT + LINE_INCHES * title_lines + _GAP / 2


def maps_per_figure(maps: Sequence[HeatMap]) -> int:
    """As many as one printed page holds."""
    frame = _Frame.of(maps)
    per_row = frame.per_row(PAPER_INCHES)
    lines = max(_title(each, PAPER_INCHES / per_row).count("\n") + 1 for each in maps)
    return per_row * max(1, int((HEIGHT_INCHES - _SCALE - _AXIS_NAME) / frame.height(lines)))


def draw_heat_maps(canvas: "Canvas", maps: Sequence[HeatMap], across: str, upward: str, unit: str) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    frame = _Frame.of(maps)
    if len(maps) == 1 and canvas.get_figwidth() <= PAPER_INCHES:
        needed = _AXIS_NAME + frame.left + frame.columns * _CELL_WIDTH + _GAP / 2
        canvas.set_figwidth(max(COLUMN_INCHES, needed))
    width = canvas.get_figwidth()
    rows = math.ceil(len(maps) / frame.per_row(width))
    per_row = math.ceil(len(maps) / rows)
    pitch = (width - _AXIS_NAME) / per_row
    cell_width = min(_WIDEST_CELL, (pitch - frame.left - _GAP / 2) / frame.columns)
    titles = [_title(each, width / per_row) for each in maps]
    row_height = frame.height(max(title.count("\n") + 1 for title in titles))
    side_name = fit(upward, characters_in(_SCALE + rows * row_height))
    height = _AXIS_NAME + rows * row_height + _SCALE
    canvas.set_figheight(height)
    colours, reach = LinearSegmentedColormap.from_list("ratio", _COLOURS, 255), _reach(maps)
    used = frame.left + frame.columns * cell_width + _GAP / 2
    margin = _AXIS_NAME + (pitch - used) * per_row / 2
    for place, (each, title) in enumerate(zip(maps, titles, strict=True)):
        row, column = divmod(place, per_row)
        left = margin + column * used + frame.left
        bottom = _AXIS_NAME + (rows - 1 - row) * row_height + frame.below
        size = len(each.columns) * cell_width / width, len(each.rows) * _CELL_HEIGHT / height
        axes = canvas.add_axes((left / width, bottom / height, *size))
        axes.set_title(title, y=1, pad=3, fontsize="medium")
        _draw_map(axes, each, colours, reach, frame.is_upright)
    canvas.supxlabel(fit(across, characters_in(width)), fontsize="medium", y=0.06 / height)
    canvas.supylabel(side_name, fontsize="medium", x=(margin - _AXIS_NAME + 0.06) / width)
    scale = canvas.add_axes((0.5 - 1.2 / width, 1 - 0.3 / height, 2.4 / width, 0.09 / height))
    _draw_scale(scale, colours, reach, fit(unit, characters_in(width)))


def shade(ratio: float, reach: float) -> float:
    """From 0 to 1, with a ratio of 1 in the middle, and a half as far from it as a double."""
    return 0.5 + math.log(min(reach, max(1 / reach, ratio)), reach) / 2


def _reach(maps: Sequence[HeatMap]) -> float:
    ratios = [cell.ratio for each in maps for cell in each.cells.values() if cell.ratio]
    return min(_WIDEST, max([_NARROWEST, *ratios, *(1 / ratio for ratio in ratios)]))


def _title(heat_map: HeatMap, inches: float) -> str:
    return fit(heat_map.title, characters_in(inches - _AXIS_NAME - _GAP), _TITLE_LINES)


def _ticks(values: Sequence[str]) -> list[str]:
    return distinct([fit(value, _LONGEST_TICK) for value in values])


def _draw_map(axes: "Axes", heat_map: HeatMap, colours: "Colormap", reach: float, is_upright: bool) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_hex

    filled, fills, empty = [], [], []
    for (x, y), cell in heat_map.cells.items():
        box = [(x - 0.5, y - 0.5), (x + 0.5, y - 0.5), (x + 0.5, y + 0.5), (x - 0.5, y + 0.5)]
        ink = "black"
        if cell.ratio is None:
            empty.append(box)
        else:
            filled.append(box)
            fills.append(to_hex(colours(shade(cell.ratio, reach))))
            ink = ink_on(fills[-1])
        axes.text(x, y, cell.text, ha="center", va="center_baseline", color=ink)
    axes.add_collection(PolyCollection(filled, facecolors=fills, **_OUTLINE))
    axes.add_collection(PolyCollection(empty, facecolors="white", hatch="xxxxx", **_OUTLINE))
    axes.set_xticks(range(len(heat_map.columns)), _ticks(heat_map.columns), rotation=90 * is_upright)
    axes.set_yticks(range(len(heat_map.rows)), _ticks(heat_map.rows))
    axes.set(xlim=(-0.5, len(heat_map.columns) - 0.5), ylim=(-0.5, len(heat_map.rows) - 0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _draw_scale(axes: "Axes", colours: "Colormap", reach: float, unit: str) -> None:
    steps = 41
    edges = [step / steps for step in range(steps + 1)]
    axes.pcolormesh(edges, [0, 1], [range(steps)], cmap=colours, edgecolors="face", linewidth=0.2)
    ratios = [reach**power for power in (-1, -0.5, 0, 0.5, 1)]
    axes.set_xticks([shade(ratio, reach) for ratio in ratios], [f"{ratio:.2f}" for ratio in ratios])
    axes.set_yticks([])
    axes.tick_params(length=2, pad=1.5)
    axes.spines[:].set_visible(False)
    axes.set_title(unit, y=1, pad=3, fontsize="medium")
