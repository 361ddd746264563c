"""The study's Tables 3 to 9, as far as the grid's policies allow."""

from collections.abc import Iterator, Sequence

from sweep.report import estimate
from sweep.report.document import Column, Row, Section, Table, percent_column
from sweep.report.grid import Entry, Grid, Lineup, group, lineups
from sweep.report.sections.common import WASTED, grid_table, listing, numbered
from sweep.report.shipped import F_POLICIES, S_POLICIES, SUITES
from sweep.report.suites import suite_reduction

SUITE_COLUMNS = (
    Column("policy"),
    Column("statistic"),
    Column("suite"),
    Column("workloads", shown=False),
    percent_column("reduction", "reduction"),
)


def study_tables(grid: Grid) -> Section:
    others = [policy for policy in grid.policies if policy not in (*S_POLICIES, *F_POLICIES)]
    tables = [
        _suite_table(grid, 3, S_POLICIES, "cycles"),
        _suite_table(grid, 4, S_POLICIES, "aborts"),
        _writer_stall_table(grid),
        _share_table(grid, 6, "wasted", (grid.baseline, "B", "T", "S3"), WASTED),
        _suite_table(grid, 7, F_POLICIES, "cycles"),
        _suite_table(grid, 8, F_POLICIES, "aborts"),
        _share_table(grid, 9, "magic_waiting", F_POLICIES, ("magic_waiting",)),
        _suite_table(grid, None, others, "cycles"),
        _suite_table(grid, None, others, "aborts"),
    ]
    if lineups(grid.entries) is None:
        problem = "No means over suites: the workloads' own settings combine in too many ways."
        return Section("Tables", [problem], tables)
    return Section("Tables", tables=tables)


def _suite_table(grid: Grid, number: int | None, policies: Sequence[str], metric: str) -> Table:
    entries = grid.under(set(policies) - {grid.baseline})
    ratios = {entry: entry.ratio(metric) for entry in entries}
    rows: list[Row] = []
    left_out: dict[str, None] = {}
    for keys, suite, members in _suites(lineups(entries) or []):
        result = suite_reduction({entry.workload.name: ratios[entry] for entry in members})
        left_out |= {f"{name} under {keys['policy']}": None for name in result.left_out}
        averaged = " ".join(name for entry in members if (name := entry.workload.name) not in result.left_out)
        for statistic, value, names in (("mean", result.mean, averaged), ("max", result.max, result.best)):
            cells = {"statistic": statistic, "suite": suite, "workloads": names, "reduction_percent": value}
            rows.append({**keys, **cells})
    notes = ["A mean is 1 - the geometric mean of the workloads' ratios.", *_partial_suites(entries)]
    if left_out:
        reason = "never aborts or has no run" if metric == "aborts" else "has no cycles to compare"
        notes.append(f"Left out of a mean, since one side {reason}: {listing(left_out, 12)}.")
    subject = f"in {metric} against {grid.baseline}, %"
    name = f"table_{number}" if number else f"suite_{metric}"
    title = numbered(grid, f"Table {number}", f"reduction {subject}") if number else f"Reduction {subject}"
    return grid_table(grid, name, title, SUITE_COLUMNS, rows, entries=entries, notes=notes, across="suite")


def _suites(all_lineups: Sequence[Lineup]) -> Iterator[tuple[Row, str, list[Entry]]]:
    for lineup in all_lineups:
        for policy, entries in group(lineup.entries, lambda entry: entry.policy).items():
            keys = {**lineup.axes, **policy.axes, "policy": policy.name}
            for suite, members in (group(entries, _suite_of) | {"all": entries}).items():
                yield keys, suite, members


def _suite_of(entry: Entry) -> str:
    """A point with no stored run does not know its suite."""
    if entry.point.row_by_seed:
        return entry.point.suite
    return next((suite for suite, names in SUITES.items() if entry.workload.name in names), entry.point.suite)


def _partial_suites(entries: Sequence[Entry]) -> list[str]:
    notes: dict[str, None] = {}
    for (suite, *_), members in group(
        entries, lambda each: (_suite_of(each), each.setting, each.policy)
    ).items():
        names = dict.fromkeys(entry.workload.name for entry in members)
        if not names.keys() >= set(SUITES.get(suite, ())):
            notes[f"{suite} ({', '.join(names)})"] = None
    return [f"Only part of a suite is in the grid: {listing(notes)}."] if notes else []


def _writer_stall_table(grid: Grid) -> Table:
    entries = grid.under({"S3"} - {grid.baseline})
    columns = [
        Column("workload"),
        Column("baseline_writer_stall", grid.baseline, decimals=0, interval=True),
        Column("writer_stall", "S3", decimals=0, interval=True),
        percent_column("reduction", "reduction"),
    ]
    rows = [
        {
            **entry.keys,
            "baseline_writer_stall": entry.baseline_mean("writer_stall"),
            "writer_stall": entry.point.mean("writer_stall"),
            "reduction_percent": estimate.reduction(entry.ratio("writer_stall")),
        }
        for entry in entries
    ]
    title = numbered(grid, "Table 5", "cycles that writers stall on readers, summed over threads")
    return grid_table(grid, "table_5", title, columns, rows, entries=entries)


def _share_table(grid: Grid, number: int, name: str, policies: Sequence[str], parts: Sequence[str]) -> Table:
    entries = grid.under(policies)
    columns = [Column("workload"), Column("policy"), percent_column(name, name)]
    rows = [{**entry.keys, f"{name}_percent": entry.share(*parts)} for entry in entries]
    title = numbered(grid, f"Table {number}", f"{' + '.join(parts)}, % of all cycles under {grid.baseline}")
    return grid_table(grid, f"table_{number}", title, columns, rows, entries=entries, across="policy")
