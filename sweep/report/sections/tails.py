"""Retries and latency: their percentiles, and figures of their tails."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sweep.report.diagnosis.pooling import histograms
from sweep.report.document import Column, Figure, Row, Table
from sweep.report.draw.tails import Tail, draw_tails
from sweep.report.grid import Entry, Grid, describe, group
from sweep.report.sections.bar_pages import MAX_BARS_PER_WORKLOAD
from sweep.report.sections.common import grid_table, in_turns
from sweep.report.sections.pages import pages_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

PER_MILLE = {"p50": 500, "p90": 900, "p99": 990, "p999": 999, "max": 1000}
_SHOWN = ("p50", "p99", "max")
_AXES = {"latency": ("cycles from first begin to commit", 0), "retries": ("attempts", 1)}


def percentile_table(grid: Grid, entries: Sequence[Entry]) -> Table:
    points = [entry.point for entry in entries]
    retries, latency = (histograms(points, measure, by_name=True) for measure in ("retries", "latency"))
    keys = group(retries, lambda key: key[0])
    rows: list[Row] = [
        {
            **entry.keys,
            "transaction": key[1],
            "commits": int(retries[key].commits.sum()) / len(entry.point.row_by_seed),
            **{f"retries_{name}": retries[key].percentile(rank) for name, rank in PER_MILLE.items()},
            **{f"latency_{name}": latency[key].percentile(rank) for name, rank in PER_MILLE.items()},
        }
        for entry in entries
        for key in keys.get(entry.point, ())
    ]
    columns = [*map(Column, ("workload", "policy", "transaction")), Column("commits", decimals=0)]
    columns += [
        Column(f"{measure}_{name}", f"{measure} {name}", decimals=0, shown=name in _SHOWN)
        for measure in ("retries", "latency")
        for name in PER_MILLE
    ]
    note = (
        "Percentiles are over the commits of all seeds. Latency is in cycles, from first reaching the begin "
        "until the commit. A percentile above 15 may be up to an eighth too high; a maximum is exact."
    )
    title = "Retries and latency of each transaction"
    return grid_table(grid, "tails", title, columns, rows, entries=(), notes=[note], in_terminal=False)


def tail_figures(grid: Grid, entries: Sequence[Entry]) -> list[Figure]:
    committing = [entry for entry in entries if (mean := entry.point.mean("commits")) and mean.value]
    return in_turns(_figures(grid, committing, measure) for measure in _AXES)


def _figures(grid: Grid, entries: Sequence[Entry], measure: str) -> Iterator[Figure]:
    pages = pages_of(entries)
    for number, (setting, clusters) in enumerate(pages, 1):
        caption = "All transactions and seeds together, on logarithmic axes. A mark is the worst case."
        if max(map(len, clusters)) > MAX_BARS_PER_WORKLOAD:
            caption += f" Only the first {MAX_BARS_PER_WORKLOAD} policies are drawn."
        yield Figure(
            f"tail_{measure}_{number}" if len(pages) > 1 else f"tail_{measure}",
            f"The tail of {measure}" + (f" ({describe(setting)})" if setting else ""),
            caption,
            partial(_draw, [cluster[:MAX_BARS_PER_WORKLOAD] for cluster in clusters], measure, grid.policies),
        )


def _draw(
    clusters: Sequence[Sequence[Entry]], measure: str, policies: Sequence[str], canvas: "Canvas"
) -> None:
    pooled = histograms([entry.point for cluster in clusters for entry in cluster], measure, by_name=False)
    plots = {
        cluster[0].workload.label: [Tail(e.policy.name, e.policy.label, pooled[e.point, ""]) for e in cluster]
        for cluster in clusters
    }
    draw_tails(canvas, plots, *_AXES[measure], policies)
