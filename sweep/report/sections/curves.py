"""Cycles over each swept setting, with speedups and heat maps where the grid allows them."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sweep.report.document import Figure, Section
from sweep.report.draw.lines import Line, draw_lines
from sweep.report.draw.plots import MAX_LINES
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Grid, Variant, describe, group
from sweep.report.sections.axes import apart_from, swept_axes
from sweep.report.sections.common import gap_notes, in_turns
from sweep.report.sections.heat_maps import heat_maps
from sweep.report.sections.speedup import speedups
from sweep.report.throughput import throughput

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_FIGURE = 12


def curves(grid: Grid) -> Section:
    axes = swept_axes(grid)
    series = [curve_figures(grid, axis, "cycles", f"curve_{place}") for place, axis in enumerate(axes, 1)]
    tables, scaling = speedups(grid, grid.entries, "speedup", is_timed=False)
    maps = heat_maps(grid, grid.entries, "heat_map", is_timed=False)
    return Section("Curves", tables=tables, figures=in_turns([scaling, maps, *series]))


def curve_figures(
    grid: Grid, axis: str, metric: str, name: str, drawn: Sequence[Entry] = ()
) -> Iterator[Figure]:
    """Throughput or a stored column over `axis`: a plot per workload, a figure per value of the rest."""
    pages = []
    others = group(
        drawn or grid.entries, lambda entry: tuple(pair for pair in entry.setting if pair[0] != axis)
    )
    for setting, entries in others.items():
        by_workload = group(entries, lambda entry: apart_from(entry.workload, axis))
        plots = [(workload, each) for workload, each in by_workload.items() if _spans(each, axis)]
        for start in range(0, len(plots), PLOTS_PER_FIGURE):
            pages.append((setting, dict(plots[start : start + PLOTS_PER_FIGURE])))
    for number, (setting, page) in enumerate(pages, 1):
        caption = [f"Mean {metric} with 95% intervals."]
        if any(axis not in entry.keys for each in page.values() for entry in each):
            caption.append("A level line with one mark is a policy that this setting does not touch.")
        if any(len({apart_from(entry.policy, axis) for entry in each}) > MAX_LINES for each in page.values()):
            caption.append(f"Only {MAX_LINES} policies are drawn, first those that this setting touches.")
        caption += gap_notes(grid, (entry for each in page.values() for entry in each if entry.baseline))
        yield Figure(
            f"{name}_{number}" if len(pages) > 1 else name,
            f"{metric.capitalize()} over {axis}" + (f" ({describe(setting)})" if setting else ""),
            " ".join(caption),
            partial(_draw, page, axis, metric, grid.policies),
        )


def _measure(entry: Entry, metric: str) -> Estimate | None:
    return throughput([entry.point]) if metric == "throughput" else entry.point.mean(metric)


def _spans(entries: Sequence[Entry], axis: str) -> bool:
    return len({entry.keys[axis] for entry in entries if axis in entry.keys and entry.point.row_by_seed}) > 1


def _draw(
    page: dict[Variant, list[Entry]], axis: str, metric: str, policies: Sequence[str], canvas: "Canvas"
) -> None:
    plots = {}
    for workload, entries in page.items():
        by_policy = list(group(entries, lambda entry: apart_from(entry.policy, axis)).items())
        if len(by_policy) > MAX_LINES:
            by_policy.sort(key=lambda pair: not any(axis in entry.keys for entry in pair[1]))
        plots[workload.label] = [
            Line(policy.name, policy.label, {entry.keys.get(axis): _measure(entry, metric) for entry in each})
            for policy, each in by_policy[:MAX_LINES]
        ]
    draw_lines(canvas, plots, axis, metric, policies)
