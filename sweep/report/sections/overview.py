"""What ran, what did not, and which policy won."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

from sweep.errors import counted
from sweep.report import estimate
from sweep.report.document import Column, Row, Section, Table, percent_column
from sweep.report.grid import Entry, Grid, group
from sweep.report.sections.common import MAX_LISTED, at_setting, grid_table, listing


def summary(grid: Grid) -> Section:
    gaps = Counter(gap.status for point in grid.points for gap in point.gaps.values())
    runs = sum(point.runs for point in grid.points)
    statuses = [f"{runs - gaps.total():,} ok", *(f"{gaps[status]:,} {status}" for status in sorted(gaps))]
    paragraphs = [
        f"{counted(runs, 'run')} of {counted(len(grid.workloads), 'workload')} under "
        f"{listing(grid.policies, 12)}: {', '.join(statuses)}.",
        " ".join([*_yardsticks(grid), estimate.METHOD]),
    ]
    if grid.axes:
        is_ranked = grid.by_throughput.points and "threads" in grid.axes
        but = ", except for threads in a score" if is_ranked else ""
        paragraphs.append(
            f"These settings vary, and are never averaged over below{but}: {listing(grid.axes, 20)}."
        )
    return Section(
        "Summary",
        [*paragraphs, *_cautions(grid, MAX_LISTED)],
        [_gap_table(grid), _best_table(grid.by_cycles)],
        is_urgent=bool(gaps),
        in_brief=[paragraphs[0], *_cautions(grid, 2)],
    )


def _cautions(grid: Grid, most: int) -> Iterator[str]:
    if idle := [e for e in grid.unpaired if e.point.row_by_seed and not e.point.has_commits]:
        names = listing((f"{e.workload.label} under {e.policy.label}{at_setting(e)}" for e in idle), most)
        yield f"Nothing committed, so none of these can be the best: {names}."
    if crowded := [*_with_more_threads(grid)]:
        yield f"These kept more threads busy than were asked for: {listing(crowded, most)}."


def what_ran(whole: Section) -> Section:
    """The summary cut down to what ran and what did not."""
    paragraph = f"{whole.paragraphs[0]} The usual tables are in the report."
    return Section(whole.title, [paragraph], [table for table in whole.tables if table.name == "missing"])


def _with_more_threads(grid: Grid) -> Iterator[str]:
    """A native program starts its own."""
    for entry in grid.unpaired:
        point = entry.point
        most = max((point.columns["threads"][row] for row in point.row_by_seed.values()), default=0)
        if most > int(point.shared_settings["threads"]):
            yield f"{entry.workload.label} under {entry.policy.label}{at_setting(entry)} ({most} threads)"


def _yardsticks(grid: Grid) -> Iterator[str]:
    if grid.by_cycles.points:
        baseline = grid.by_cycles.baseline
        yield f"Reductions are against {baseline} at the same setting; a negative one is a loss."
    if grid.by_throughput.points:
        yield f"Judged by throughput, and not by cycles: {listing(grid.by_throughput.workloads, 12)}."


def by_workload(grid: Grid) -> Section:
    columns = [
        Column("workload"),
        Column("policy"),
        Column("threads", shown=False),
        Column("runs", decimals=0),
        Column("cycles", decimals=0, interval=True),
        Column("aborts", decimals=0, interval=True),
        Column("commits", decimals=0, interval=True, shown=False),
        Column("max_consecutive_aborts", decimals=1, interval=True, shown=False),
        percent_column("cycle_reduction", "cycle reduction"),
        percent_column("abort_reduction", "abort reduction"),
    ]
    title = f"Mean cycles and aborts, and their reduction against {grid.baseline}"
    rows = [_workload_row(entry) for entry in grid.entries]
    return Section(
        "Workloads", tables=[grid_table(grid, "workloads", title, columns, rows, entries=grid.entries)]
    )


def _workload_row(entry: Entry) -> Row:
    means = {
        name: entry.point.mean(name) for name in ("cycles", "aborts", "commits", "max_consecutive_aborts")
    }
    row = {**entry.keys, **means, "runs": len(entry.point.row_by_seed)}
    if entry.point is not entry.baseline:
        row["cycle_reduction_percent"] = estimate.reduction(entry.ratio("cycles"))
        row["abort_reduction_percent"] = estimate.reduction(entry.ratio("aborts"))
    return row


def _gap_table(grid: Grid) -> Table:
    rows = [
        {
            **entry.keys,
            "status": status,
            "seeds": _ranges(gap.seed for gap in gaps),
            "cause": gaps[0].message.partition("\n")[0],
            "message": gaps[0].message,
        }
        for entry in {entry.point: entry for entry in grid.entries}.values()
        for status, gaps in group(sorted(entry.point.gaps.values()), lambda gap: gap.status).items()
    ]
    columns = [
        *map(Column, ("workload", "policy", "status", "seeds")),
        Column("cause", "cause, for the first seed", prose=True),
        Column("message", shown=False),
    ]
    notes = ["These runs are in no mean. Where only some seeds finished, the mean may flatter the policy."]
    return grid_table(grid, "missing", "Missing and failed runs", columns, rows, entries=(), notes=notes)


def _ranges(numbers: Iterable[int]) -> str:
    """0, 1, 2, 5 as '0-2, 5'."""
    stretches = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = [[number for _, number in stretch] for _, stretch in stretches]
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def _best_table(grid: Grid) -> Table:
    finished = (entry for entry in grid.entries if entry.point.has_commits)
    contests = group(finished, lambda entry: (entry.setting, entry.workload)).values()
    columns = [
        Column("workload"),
        Column("best"),
        percent_column("cycle_reduction", "cycle reduction"),
        Column("runner_up", "runner-up"),
        percent_column("lead", "lead"),
        Column("significant"),
    ]
    rows = [_best_row(rivals) for rivals in contests if len(rivals) > 1]
    notes = [
        "The lead is the reduction in cycles against the runner-up. It is significant if the interval of the "
        "lead over every other policy lies above zero."
    ]
    title = "The policy with the fewest cycles"
    return grid_table(grid, "best", title, columns, rows, entries=grid.entries, notes=notes)


def _best_row(rivals: list[Entry]) -> Row:
    cycles = {entry: mean for entry in rivals if (mean := entry.point.mean("cycles"))}
    best, *others = sorted(cycles, key=lambda entry: cycles[entry].value)
    leads = [estimate.reduction(estimate.ratio(cycles[best], cycles[other])) for other in others]
    if cycles[best].value == cycles[others[0]].value:
        significant = "tie"
    elif any(lead and lead.margin is not None and lead.value <= lead.margin for lead in leads):
        significant = "no"
    else:
        significant = "yes" if all(lead and lead.seeds > 1 for lead in leads) else "too few seeds"
    return {
        **dict(best.setting),
        **best.workload.axes,
        "threads": best.keys["threads"],
        "workload": best.workload.name,
        "best": best.policy.label,
        "cycle_reduction_percent": estimate.reduction(best.ratio("cycles")),
        "runner_up": others[0].policy.label,
        "lead_percent": leads[0],
        "significant": significant,
    }
