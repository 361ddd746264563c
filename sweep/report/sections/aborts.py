"""Aborts by cause, with each abort counted once."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sweep.report import estimate
from sweep.report.document import Column, Figure, Row, Table, percent_column
from sweep.report.draw.bars import Bar, Paint, draw_bars
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Grid
from sweep.report.points import Point
from sweep.report.sections.bar_pages import bar_pages
from sweep.report.sections.common import grid_table, missing_notes
from sweep.report.throughput import threads_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

# From the bottom of a bar up.
CAUSES = {
    "duelling upgrade": Paint("#4477AA"),
    "friendly fire": Paint("#882255", "xxxxx"),
    "restart convoy": Paint("#117733", "-----"),
    "other true conflict": Paint("#AADDF5"),
    "false sharing": Paint("#DDCC77", "/////"),
    "signature alias": Paint("#AA4499", "\\\\\\\\\\"),
    "capacity": Paint("#CC6677", "...."),
    "fallback lock": Paint("#44AA99", "|||||"),
    "interrupt": Paint("#DDDDDD", "xxxxx"),
    "other": Paint("#000000", "/////"),
    "not recorded": Paint("#EEEEEE", "-----"),
}
_NO_CONFLICTS = {
    "capacity": "capacity_aborts",
    "fallback lock": "lock_aborts",
    "interrupt": "interrupt_aborts",
    "other": "other_aborts",
}
_FALSE_CONFLICTS = {"false sharing": "false_sharing_aborts", "signature alias": "signature_aborts"}
_PATHOLOGIES = {
    "duelling upgrade": "duelling_upgrades",
    "friendly fire": "friendly_fire",
    "restart convoy": "convoy_aborts",
}
_METHOD = (
    "Each abort counts once. Duelling upgrades, friendly fire and restart convoys are lower bounds: "
    "every abort of a false conflict is taken from their counts, since it may be among them."
)


def aborts_by_cause(grid: Grid, entries: Sequence[Entry], name: str) -> tuple[list[Table], list[Figure]]:
    in_hardware = [entry for entry in entries if not entry.point.has_manager]
    aborting = {e.workload for e in in_hardware if e.point.amount("aborts") and _is_recorded(e.point)}
    shown = [entry for entry in in_hardware if entry.workload in aborting]
    return ([_table(grid, shown, name)], [*_figures(shown, name)]) if shown else ([], [])


def split_aborts(point: Point) -> dict[str, Estimate]:
    """Mean aborts for each cause. They add up to all the aborts."""
    by_seed = {seed: _split_run(point, row) for seed, row in point.row_by_seed.items()}
    means = {cause: estimate.mean({s: run.get(cause, 0) for s, run in by_seed.items()}) for cause in CAUSES}
    return {cause: mean for cause, mean in means.items() if mean}


def _split_run(point: Point, row: int) -> dict[str, int]:
    def count(column: str) -> int:
        return point.columns[column][row] or 0

    left, split = count("aborts"), {}
    for cause, column in (_NO_CONFLICTS | _FALSE_CONFLICTS).items():
        # A transaction that is doomed as the run ends is in the diagnosis, but never aborts.
        split[cause] = min(left, count(column))
        left -= split[cause]
    pathology = _pathology_of(point)
    surely_true = count(_PATHOLOGIES[pathology]) - sum(map(count, _FALSE_CONFLICTS.values()))
    split[pathology] = max(0, min(left, surely_true))
    is_known = all(
        point.columns[name][row] is not None for name in ("conflict_aborts", "false_sharing_aborts")
    )
    return split | {"other true conflict" if is_known else "not recorded": left - split[pathology]}


def _pathology_of(point: Point) -> str:
    """The pathologies overlap each other, so each design shows only the one that is typical of it."""
    if not point.has_buffer:
        return "duelling upgrade"
    return "restart convoy" if point.policy_settings.get("detection") == "lazy" else "friendly fire"


def _is_recorded(point: Point) -> bool:
    return any(point.mean(column) is not None for column in ("conflict_aborts", "false_sharing_aborts"))


def _per_commit(point: Point) -> Estimate | None:
    return estimate.ratio(point.mean("aborts"), point.mean("commits"))


def _table(grid: Grid, entries: Sequence[Entry], name: str) -> Table:
    splits = [split_aborts(entry.point) for entry in entries]
    used = {cause for split in splits for cause, mean in split.items() if mean.value}
    columns = {cause: percent_column(cause.replace(" ", "_"), cause) for cause in CAUSES if cause in used}
    rows: list[Row] = [
        {
            **entry.keys,
            "aborts_per_commit": _per_commit(entry.point),
            **{
                columns[cause].name: estimate.percent(estimate.ratio(mean, entry.point.mean("aborts")))
                for cause, mean in split.items()
                if cause in used
            },
        }
        for entry, split in zip(entries, splits, strict=True)
    ]
    shown = [
        Column("workload"),
        Column("policy"),
        Column("aborts_per_commit", "aborts per commit", decimals=3, interval=True),
        *columns.values(),
    ]
    title, notes = "Aborts by cause, % of the policy's own aborts", [_METHOD, *missing_notes(entries)]
    return grid_table(grid, name, title, shown, rows, entries=(), notes=notes, in_terminal=False)


def _figures(entries: Sequence[Entry], name: str) -> Iterator[Figure]:
    """The most threads come first, in case only some figures are drawn."""
    aborting = {entry.setting for entry in entries if entry.point.amount("aborts")}
    drawn = (entry for entry in entries if entry.setting in aborting)
    pages = bar_pages(drawn, f"{name}_bars", "Aborts by cause", own_scales=True)
    for page in sorted(pages, key=lambda page: -max(threads_of(own[0].point) for own in page.clusters)):
        gaps = missing_notes(entry for cluster in page.clusters for entry in cluster)
        caption = ["Each workload has its own scale. An error bar is the 95% interval of the total.", _METHOD]
        yield Figure(
            page.name, page.title, " ".join([*caption, *page.notes, *gaps]), partial(_draw, page.clusters)
        )


def _draw(clusters: Sequence[Sequence[Entry]], canvas: "Canvas") -> None:
    bars = {cluster[0].workload.label: [*map(_bar, cluster)] for cluster in clusters}
    draw_bars(canvas, bars, "aborts per commit", CAUSES, own_scales=True)


def _bar(entry: Entry) -> Bar:
    if (total := _per_commit(entry.point)) is None:
        return Bar(entry.policy.label, {}, None)
    commits = entry.point.amount("commits")
    heights = {cause: mean.value / commits for cause, mean in split_aborts(entry.point).items()}
    return Bar(entry.policy.label, heights, total.margin)
