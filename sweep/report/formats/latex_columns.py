"""Fit a table's columns to the page: wrap its text, and split it into panels if it is still too wide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sweep.report.formats.latex_page import COLUMN, NARROW_PAGE, WIDE_PAGE
from sweep.report.formats.latex_text import FONT_POINTS, pieces, points, unbreakable
from sweep.report.formats.layout import Layout

GAP = 7.0  # between columns, in points
# Tables of these widths shrink to 7-point type, on a page of one column and in one column of two.
WIDEST, WIDEST_IN_COLUMN = (room * FONT_POINTS / 7 for room in (NARROW_PAGE, COLUMN))
MARGIN = " ±"
_LEAST_NAME, _LEAST_PROSE = 62.0, 85.0  # narrower text is not wrapped
_WIDEST_NUMBER = 130.0
_WIDEST_KEYS = 0.55 * WIDEST
_HEADING_LINES = 4
_NAMES = ("workload", "policy")


@dataclass(frozen=True)
class Field:
    """A column, with the widths that it needs and gets."""

    heading: str
    cells: Sequence[str]
    numeric: bool
    natural: float  # with no cell wrapped
    width: float
    growth: float = 0  # its share of what a wider page adds

    @property
    def wraps(self) -> bool:
        return self.width < self.natural

    @property
    def has_margins(self) -> bool:
        return self.numeric and any(MARGIN in cell for cell in self.cells)

    @property
    def heading_lines(self) -> list[str]:
        return _stacked(self.heading, self.width)


Panel = Sequence[Field]


def panels_of(layout: Layout) -> list[Panel]:
    fields = [
        _field(heading.text, [row[place] for row in layout.rows], heading.numeric, heading.prose)
        for place, heading in enumerate(layout.headings)
    ]
    if width_of(fields) <= WIDEST:
        return [_widened(fields)]
    keys, rest = _keys(fields)
    fewest = len(_packed(keys, rest, WIDEST))
    # The narrowest limit that needs no more panels makes them alike.
    limits = (*range(int(COLUMN), int(WIDEST), 5), WIDEST)
    packings = (_packed(keys, rest, limit) for limit in limits)
    return [_widened(panel) for panel in next(each for each in packings if len(each) <= fewest)]


def width_of(panel: Panel) -> float:
    return sum(field.width for field in panel) + GAP * (len(panel) - 1)


def _field(heading: str, cells: Sequence[str], numeric: bool, prose: bool) -> Field:
    least = max(
        max(points(run) for run in _heading_runs(heading)),
        min(_LEAST_PROSE, points(heading) / _HEADING_LINES),
    )
    if numeric:
        parts = [cell.replace("-", "+").partition(MARGIN) for cell in cells]  # a minus is as wide as a plus
        width = max((points(value) for value, _, _ in parts), default=0)
        width += max((points(sign + margin) for _, sign, margin in parts), default=0)
        if width <= _WIDEST_NUMBER:
            return Field(heading, cells, True, max(least, width), max(least, width))
    natural = max([least, *map(points, cells)])
    floor = _LEAST_PROSE if prose else _LEAST_NAME
    if natural > floor:
        floor = max(floor, least, *(points(run) for cell in set(cells) for run in unbreakable(cell)))
    return Field(heading, cells, False, natural, min(natural, floor))


def _heading_runs(heading: str) -> list[str]:
    """A heading may break after any space or sign."""
    runs = [run for word in heading.split(" ") for run in pieces(word + " ")] or [""]
    return [*runs[:-1], runs[-1].rstrip()]


def _stacked(heading: str, width: float) -> list[str]:
    lines = [""]
    for run in _heading_runs(heading):
        if lines[-1] and points(lines[-1] + run.rstrip()) > width:
            lines.append("")
        lines[-1] += run
    return [line.strip() for line in lines]


def _keys(fields: Sequence[Field]) -> tuple[list[Field], Sequence[Field]]:
    """The columns that every panel repeats, to tell its rows apart, and the others."""
    rows = len(fields[0].cells)

    def identify(count: int) -> bool:
        return len(set(zip(*(field.cells for field in fields[:count]), strict=True))) == rows

    count = 1 + max((place for place, field in enumerate(fields[:-1]) if field.heading in _NAMES), default=0)
    named = count
    while not identify(count) and count < len(fields) - 1 and not fields[count].numeric:
        count += 1
    if identify(count) and width_of(fields[:count]) <= _WIDEST_KEYS:
        return [*fields[:count]], fields[count:]
    numbers = _field("row", [str(row) for row in range(1, rows + 1)], numeric=True, prose=False)
    count = named if width_of([numbers, *fields[:named]]) <= _WIDEST_KEYS else 0
    return [numbers, *fields[:count]], fields[count:]


def _packed(keys: Sequence[Field], rest: Sequence[Field], limit: float) -> list[Panel]:
    panels = [[*keys, rest[0]]]
    for field in rest[1:]:
        if width_of([*panels[-1], field]) > limit:
            panels.append([*keys])
        panels[-1].append(field)
    return [*panels]


def _widened(panel: Panel) -> Panel:
    """Give the spare room to the text that wraps, and then to the headings."""
    fields = _shared_out(panel, NARROW_PAGE)
    if any(field.wraps for field in fields):
        return [
            replace(field, growth=(wide.width - field.width) / (WIDE_PAGE - NARROW_PAGE))
            for field, wide in zip(fields, _shared_out(fields, WIDE_PAGE), strict=True)
        ]
    limit = max(COLUMN, width_of(fields)) if width_of(fields) <= WIDEST_IN_COLUMN else NARROW_PAGE
    for lines in (2, 1):
        wider = [_with_heading_in(field, lines) for field in fields]
        fields = wider if width_of(wider) <= limit else fields
    return fields


def _shared_out(panel: Panel, room: float) -> list[Field]:
    """Step by step, widen the column that has the most text for its width."""
    fields, amounts = list(panel), [sum(map(points, field.cells)) for field in panel]
    while (spare := room - width_of(fields)) >= 1 and any(field.wraps for field in fields):
        wrapping = (place for place, field in enumerate(fields) if field.wraps)
        place = max(wrapping, key=lambda place: amounts[place] / fields[place].width ** 2)
        field = fields[place]
        fields[place] = replace(field, width=min(field.natural, field.width + min(spare, 4)))
    return fields


def _with_heading_in(field: Field, lines: int) -> Field:
    width = field.width
    while len(_stacked(field.heading, width)) > lines:
        width += 2
    return replace(field, natural=width, width=width)
