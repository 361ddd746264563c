"""How many times as fast as the baseline each policy is, over two swept settings."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from sweep.report import estimate
from sweep.report.document import Figure
from sweep.report.draw.heat import MAX_COLUMNS, MAX_ROWS, Cell, HeatMap, draw_heat_maps, maps_per_figure
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Grid, Pairs, describe, group, spell, value_order
from sweep.report.points import Point, Value
from sweep.report.sections.axes import apart_from, swept_axes
from sweep.report.sections.common import in_turns
from sweep.report.throughput import throughput

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

MAX_PAIRS = 10  # of axes
_MARKS = {
    "(": "Brackets mean that the 95% interval includes 1.",
    "*": "A star means that some seeds gave no result and are left out.",
    "limit": "Cells marked limit reached the cycle limit, as in a livelock.",
    "failed": "In cells marked failed, the runs ended in an error.",
    "none": "Cells marked none have no run.",
    "no ref.": "Cells marked no ref. have nothing to be compared with.",
}

Compare = Callable[[Point, Point], Estimate | None]


class _Baseline(NamedTuple):
    name: str
    label: str


class _Page(NamedTuple):
    setting: Pairs
    maps: Sequence[HeatMap]
    across: str
    upward: str
    reference: str
    explanation: str


def heat_maps(grid: Grid, entries: Sequence[Entry], name: str, is_timed: bool) -> list[Figure]:
    # A run of fixed duration is paired with the baseline's first variant, and others with their like.
    variants = (entry.policy.label for entry in entries if is_timed and entry.policy.name == grid.baseline)
    baseline = _Baseline(grid.baseline, next(variants, grid.baseline))
    pairs = (
        pages
        for axes in itertools.combinations(swept_axes(grid), 2)
        if (pages := [*_pages(entries, axes, baseline, _by_rate if is_timed else _by_cycles)])
    )
    measure = "commits per second" if is_timed else "cycles"
    return in_turns(
        _figures(pages, f"{name}_{place}", measure)
        for place, pages in enumerate(itertools.islice(pairs, MAX_PAIRS), 1)
    )


def _by_cycles(point: Point, reference: Point) -> Estimate | None:
    return estimate.ratio(reference.mean("cycles"), point.mean("cycles"))


def _by_rate(point: Point, reference: Point) -> Estimate | None:
    return estimate.ratio(throughput([point]), throughput([reference]))


def _pages(
    entries: Sequence[Entry], axes: Sequence[str], baseline: _Baseline, compare: Compare
) -> Iterator[_Page]:
    touched = (entry for entry in entries if all(axis in entry.keys for axis in axes))
    for setting, alike in group(touched, lambda e: tuple(p for p in e.setting if p[0] not in axes)).items():
        by_title = group(
            alike, lambda entry: (apart_from(entry.workload, *axes), apart_from(entry.policy, *axes))
        )
        panels = {
            f"{workload.label} under {policy.label}": own
            for (workload, policy), own in by_title.items()
            if _is_a_map(own, axes)
        }
        if not panels:
            continue
        rivals = {title: own for title, own in panels.items() if own[0].policy.name != baseline.name}
        across, upward = _orientation(alike, axes)
        maps = [
            heat_map
            for title, own in (rivals or panels).items()
            for heat_map in _maps(title, own, across, upward, compare, against_baseline=bool(rivals))
        ]
        words = (
            (baseline.label, f"Each cell is compared with {baseline.label} at the same setting")
            if rivals
            else (
                "the cell ref.",
                "With no other policy to compare, each cell is held against the one marked ref.",
            )
        )
        most = maps_per_figure(maps)
        for start in range(0, len(maps), most):
            yield _Page(setting, maps[start : start + most], across, upward, *words)


def _is_a_map(entries: Sequence[Entry], axes: Sequence[str]) -> bool:
    """Settings that only change together, or that a search has sampled, leave most cells empty."""
    columns, rows = (len(_values(entries, axis)) for axis in axes)
    is_dense = min(columns, rows) > 1 and 2 * len(entries) > columns * rows
    return is_dense and any(entry.point.row_by_seed for entry in entries)


def _values(entries: Sequence[Entry], axis: str) -> list[Value]:
    return sorted({entry.keys[axis] for entry in entries}, key=value_order)


def _orientation(entries: Sequence[Entry], axes: Sequence[str]) -> tuple[str, str]:
    """The axis with fewer values goes across, since a cell is wider than it is high."""
    across, upward = sorted(axes, key=lambda axis: len(_values(entries, axis)))
    return across, upward


def _maps(
    title: str, entries: Sequence[Entry], across: str, upward: str, compare: Compare, against_baseline: bool
) -> Iterator[HeatMap]:
    """One map, or several tiles of one that is too large to read."""
    xs, ys = _values(entries, across), _values(entries, upward)
    placed = {(entry.keys[across], entry.keys[upward]): entry for entry in entries}
    first = next(e for key in itertools.product(xs, ys) if (e := placed.get(key)) and e.point.row_by_seed)

    def cell(entry: Entry | None) -> Cell:
        if entry is None:
            return Cell(None, "none")
        if against_baseline:
            return _cell(entry.point, entry.baseline, compare)
        return Cell(1, "ref.") if entry is first else _cell(entry.point, first.point, compare)

    for left, bottom in itertools.product(range(0, len(xs), MAX_COLUMNS), range(0, len(ys), MAX_ROWS)):
        columns, rows = xs[left : left + MAX_COLUMNS], ys[bottom : bottom + MAX_ROWS]
        cells = {(i, j): cell(placed.get((x, y))) for i, x in enumerate(columns) for j, y in enumerate(rows)}
        yield HeatMap(title, [*map(spell, columns)], [*map(spell, rows)], cells)


def _cell(point: Point, reference: Point | None, compare: Compare) -> Cell:
    if not point.row_by_seed:
        statuses = {gap.status for gap in point.gaps.values()}
        return Cell(
            None, "limit" if "cycle_limit" in statuses else "failed" if "failed" in statuses else "none"
        )
    if reference is None or (ratio := compare(point, reference)) is None:
        return Cell(None, "no ref.")
    text = f"{ratio.value:.{2 if ratio.value < 9.995 else 1 if ratio.value < 99.95 else 0}f}"
    if (margin := ratio.margin) is not None and abs(ratio.value - 1) <= margin:
        text = f"({text})"
    return Cell(ratio.value, text + "*" * bool(point.gaps or reference.gaps))


def _figures(pages: Sequence[_Page], name: str, measure: str) -> Iterator[Figure]:
    for number, page in enumerate(pages, 1):
        texts = {cell.text for each in page.maps for cell in each.cells.values()}
        marks = [meaning for mark, meaning in _MARKS.items() if any(mark in text for text in texts)]
        yield Figure(
            f"{name}_{number}" if len(pages) > 1 else name,
            f"Relative speed over {page.across} and {page.upward}"
            + (f" ({describe(page.setting)})" if page.setting else ""),
            " ".join([f"{page.explanation}, by mean {measure}. Above 1 is faster.", *marks]),
            partial(_draw, page),
        )


def _draw(page: _Page, canvas: "Canvas") -> None:
    draw_heat_maps(canvas, page.maps, page.across, page.upward, f"times as fast as {page.reference}")
