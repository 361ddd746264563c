"""What the sections' tables share."""

import itertools
from collections.abc import Iterable, Sequence

from sweep.report.document import Column, Figure, Row, Table
from sweep.report.grid import Entry, Grid, describe
from sweep.report.points import Point
from sweep.report.shipped import POLICY_ORDER

MAX_LISTED = 6
WASTED = ("bad_trans", "aborting", "backoff", "stall")


def grid_table(
    grid: Grid,
    name: str,
    title: str,
    columns: Sequence[Column],
    rows: Sequence[Row],
    *,
    entries: Iterable[Entry],
    notes: Iterable[str] = (),
    across: str | None = None,
    in_terminal: bool = True,
) -> Table:
    """A table with a column for each setting that varies, and a note of the runs that `entries` lack."""
    axes = [Column(axis) for axis in grid.axes if any(axis in row for row in rows)]
    own = [column for column in columns if column.name not in grid.axes]
    return Table(name, title, axes + own, rows, [*notes, *gap_notes(grid, entries)], across, in_terminal)


def gap_notes(grid: Grid, entries: Iterable[Entry]) -> list[str]:
    short: dict[Point, str] = {}
    alone: dict[str, None] = {}
    for entry in entries:
        for point in (entry.point, entry.baseline):
            if point is None:
                alone[entry.workload.label] = None
            elif point.gaps:
                short[point] = _shortfall(entry, point)
    notes = [f"Incomplete: {listing(short.values())}."] if short else []
    if alone:
        notes.append(f"No run of {grid.baseline} at the same setting to compare with: {listing(alone)}.")
    return notes


def missing_notes(entries: Iterable[Entry]) -> list[str]:
    """Like `gap_notes`, where nothing is compared with a baseline."""
    short = {entry.point: _shortfall(entry, entry.point) for entry in entries if entry.point.gaps}
    return [f"Incomplete: {listing(short.values())}."] if short else []


def at_setting(entry: Entry) -> str:
    return f" at {describe(entry.setting)}" if entry.setting else ""


def _shortfall(entry: Entry, point: Point) -> str:
    policy = entry.policy.label if point is entry.point else point.policy
    counts = f"{len(point.row_by_seed)} of {point.runs} runs"
    return f"{entry.workload.label} under {policy}{at_setting(entry)} ({counts})"


def in_turns(series: Iterable[Iterable[Figure]]) -> list[Figure]:
    """Each series gets its first figure before any gets a second, in case only some are drawn."""
    return [figure for turn in itertools.zip_longest(*series) for figure in turn if figure]


def listing(items: Iterable[str], most: int = MAX_LISTED) -> str:
    names = list(items)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def numbered(grid: Grid, number: str, title: str) -> str:
    """The study's numbers belong to comparisons with B, on LogTM with exact sets."""
    namesakes = (point for point in grid.points if point.policy in POLICY_ORDER)
    is_the_studys = grid.baseline == "B" and not any(
        each.has_buffer or each.signature_bits for each in namesakes
    )
    return f"{number}: {title}" if is_the_studys else f"Like {number}: {title}"
