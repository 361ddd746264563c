"""Why each workload lost cycles under each hardware policy."""

from collections.abc import Mapping, Sequence

from simcore import CATEGORIES
from simcore.result import LOSSES
from sweep.report.diagnosis.cause import explanation, main_cause
from sweep.report.diagnosis.change import what_changed_in_full
from sweep.report.diagnosis.pooling import Item, abort_edges, hot_spots, is_all_false_hits
from sweep.report.diagnosis.prices import LOST, OF_STARVING
from sweep.report.document import Column, Row, Section, Table
from sweep.report.grid import Entry, Grid
from sweep.report.points import Point
from sweep.report.sections.common import grid_table, missing_notes
from sweep.report.sections.designs import design_tables
from sweep.report.sections.shares import Share, share_cells, share_columns
from sweep.report.sections.tails import percentile_table, tail_figures

ROWS_PER_POINT = 3
_KEYS = (Column("workload"), Column("policy"))
_SHARES = (
    Share("lost", "lost before barriers", LOSSES, CATEGORIES),
    Share("starving", "starving writers", ("starving_cycles",), CATEGORIES),
    Share("futile_stall", "futile stalls", ("futile_stall_cycles",), CATEGORIES),
    Share("false_sharing", "false sharing", ("false_sharing_cycles",), CATEGORIES),
    Share("false_conflicts", "false, of conflicts", ("false_conflicts",), ("conflicts",)),
    Share("false_sharing_aborts", "false, of aborts", ("false_sharing_aborts",), ("aborts",)),
    Share("duelling_upgrades", "duels, of aborts", ("duelling_upgrades",), ("aborts",)),
)
_LATER_SHARES = (  # after the main cause, so that the older columns keep their places in an export
    Share("barrier", "at barriers", ("barrier",), CATEGORIES),
    Share("starvation", "starving, with its victims", OF_STARVING, CATEGORIES),
)
_LOST_NOTE = f"Lost cycles are {' + '.join(LOST)}."


def diagnosis(grid: Grid) -> Section:
    tables = [_change_table(grid)]
    if entries := _diagnosed(grid):
        spots = hot_spots([entry.point for entry in entries], ROWS_PER_POINT)
        tables += [
            _cause_table(grid, entries, spots),
            _pathology_table(grid, entries),
            *design_tables(grid, entries),
            _spot_table(grid, entries, spots),
            _abort_table(grid, entries),
        ]
    return Section("Diagnosis", tables=tables)


def tails(grid: Grid) -> Section:
    entries = _diagnosed(grid)
    tables = [percentile_table(grid, entries)] if entries else []
    return Section("Retries and latency", tables=tables, figures=tail_figures(grid, entries))


def _diagnosed(grid: Grid) -> list[Entry]:
    return [entry for entry in grid.unpaired if entry.point.is_diagnosed]


def _change_table(grid: Grid) -> Table:
    rows = [
        {**entry.keys, "change": words} for entry in grid.entries if (words := what_changed_in_full(entry))
    ]
    columns = [*_KEYS, Column("change", "what changed", prose=True)]
    note = (
        f"Each kind of cycles is a percentage of all of {grid.baseline}'s, so the changes add up to the "
        "change in cycles. The largest are named. With several seeds, only significant ones are."
    )
    title = f"What each policy changes against {grid.baseline}"
    return grid_table(grid, "changes", title, columns, rows, entries=grid.entries, notes=[note])


def _cause_table(grid: Grid, entries: Sequence[Entry], spots: Mapping[Point, list[Item]]) -> Table:
    rows = []
    for entry in entries:
        cause = main_cause(entry.point)
        why = explanation(entry.point, cause, spots.get(entry.point, ()))
        rows.append({**entry.keys, "cause": cause, "explanation": why})
    columns = [*_KEYS, Column("cause", "main cause"), Column("explanation", prose=True)]
    notes = [_LOST_NOTE, *missing_notes(entries)]
    return grid_table(grid, "causes", "Why cycles are lost", columns, rows, entries=(), notes=notes)


def _pathology_table(grid: Grid, entries: Sequence[Entry]) -> Table:
    rows: list[Row] = [
        {**entry.keys, "cause": main_cause(entry.point), **share_cells(entry.point, _SHARES + _LATER_SHARES)}
        for entry in entries
    ]
    columns = [*_KEYS, *share_columns(_SHARES), Column("cause", "main cause"), *share_columns(_LATER_SHARES)]
    note = (
        "The three pathologies are parts of stall, and overlap. A writer starves while a reader that came "
        "after its request NACKs it. A stall is futile if the awaited attempt aborts. A conflict is false if "
        "it is over different bytes of one line. A duel is between two readers that both ask to write. "
        "A starving writer's victims stall behind it, or are aborted by it."
    )
    title = "Pathologies, % of the policy's own cycles"
    return grid_table(
        grid,
        "pathologies",
        title,
        columns,
        rows,
        entries=(),
        notes=[note, *missing_notes(entries)],
        in_terminal=False,
    )


def _spot_table(grid: Grid, entries: Sequence[Entry], spots: Mapping[Point, list[Item]]) -> Table:
    rows = [
        {
            **entry.keys,
            **spot,
            "request": f"{spot['field']} at {spot['source']}",
            "holder": f"{_held(spot)} at {spot['holder_source']}",
            "stall_percent": _percent(spot["stall_cycles"], _total(entry, *CATEGORIES)),
            "abort_percent": _percent(spot["aborts"], _total(entry, "aborts")),
            "false_percent": _percent(spot["false_conflicts"], spot["conflicts"]),
            "signature_percent": _percent(spot["signature_conflicts"] or 0, spot["conflicts"]),
        }
        for entry in entries
        for spot in spots.get(entry.point, ())
    ]
    columns = [
        *_KEYS,
        Column("data"),
        Column("request", prose=True),
        Column("holder", prose=True),
        *(Column(name, shown=False) for name in ("field", "source", "holder_field", "holder_source")),
        Column("lines", decimals=0),
        Column("stall_percent", "stall, of cycles %", decimals=1),
        Column("abort_percent", "of aborts %", decimals=1),
        Column("false_percent", "false %", decimals=1),
    ]
    if any(entry.point.signature_bits for entry in entries):
        columns.append(Column("signature_percent", "signature %", decimals=1))
    or_aborts = ", or with a write buffer the most aborts" * any(each.point.has_buffer for each in entries)
    note = (
        f"The {ROWS_PER_POINT} pairs of statements with the most stall{or_aborts}; the store has more. "
        "Data is the workload's attribute that points to the line, or a native program's variables on it."
    )
    return grid_table(
        grid, "hot_spots", "The hottest lines", columns, rows, entries=(), notes=[note], in_terminal=False
    )


def _held(spot: Item) -> str:
    return "the signature of the transaction" if is_all_false_hits(spot) else spot["holder_field"]


def _abort_table(grid: Grid, entries: Sequence[Entry]) -> Table:
    edges = abort_edges([entry.point for entry in entries], ROWS_PER_POINT)
    rows = [
        {
            **entry.keys,
            **edge,
            "aborts": edge["aborts"] / len(entry.point.row_by_seed),
            "abort_percent": _percent(edge["aborts"], _total(entry, "aborts")),
        }
        for entry in entries
        for edge in edges.get(entry.point, ())
    ]
    columns = [
        *_KEYS,
        Column("victim"),
        Column("enemy", "aborted by"),
        Column("aborts", "aborts per run", decimals=1),
        Column("abort_percent", "of aborts %", decimals=1),
    ]
    note = f"The {ROWS_PER_POINT} commonest pairs of static transactions; the store has them all."
    return grid_table(
        grid, "aborted_by", "Who aborted whom", columns, rows, entries=(), notes=[note], in_terminal=False
    )


def _total(entry: Entry, *columns: str) -> int:
    sums = entry.point.columns.sum_of(columns)
    return sum(sums[row] for row in entry.point.row_by_seed.values())


def _percent(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None
