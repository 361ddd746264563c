"""Cycles over each swept setting."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sweep.report.document import Figure, Section
from sweep.report.draw.lines import Line, draw_lines
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Grid, Variant, describe, group
from sweep.report.sections.common import gap_notes, in_turns
from sweep.report.throughput import throughput

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

PLOTS_PER_FIGURE = 12
MAX_LINES = 18
_NOT_SWEPT = ("engine_code", "workload_code", "check", "cycle_limit")


def curves(grid: Grid) -> Section:
    axes = swept_axes(grid)
    series = [curve_figures(grid, axis, "cycles", f"curve_{place}") for place, axis in enumerate(axes, 1)]
    return Section("Curves", figures=in_turns(series))


def swept_axes(grid: Grid) -> list[str]:
    return [axis for axis in grid.axes if axis.rpartition(".")[2] not in _NOT_SWEPT]


def curve_figures(
    grid: Grid, axis: str, metric: str, name: str, drawn: Sequence[Entry] = ()
) -> Iterator[Figure]:
    """Throughput or a stored column over `axis`: a plot per workload, a figure per value of the rest."""
    pages = []
    others = group(
        drawn or grid.entries, lambda entry: tuple(pair for pair in entry.setting if pair[0] != axis)
    )
    for setting, entries in others.items():
        by_workload = group(entries, lambda entry: _without(entry.workload, axis))
        plots = [(workload, each) for workload, each in by_workload.items() if _spans(each, axis)]
        for start in range(0, len(plots), PLOTS_PER_FIGURE):
            pages.append((setting, dict(plots[start : start + PLOTS_PER_FIGURE])))
    for number, (setting, page) in enumerate(pages, 1):
        caption = [f"Mean {metric} with 95% intervals."]
        if any(axis not in entry.keys for each in page.values() for entry in each):
            caption.append("A level line without marks is a policy that this setting does not touch.")
        if any(len({_without(entry.policy, axis) for entry in each}) > MAX_LINES for each in page.values()):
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


def _without(variant: Variant, axis: str) -> Variant:
    if not variant.settings:
        return variant
    kept = (pair for pair, name in zip(variant.settings, variant.axes, strict=True) if name != axis)
    return variant._replace(settings=tuple(kept))


def _draw(
    page: dict[Variant, list[Entry]], axis: str, metric: str, policies: Sequence[str], canvas: "Canvas"
) -> None:
    plots = {}
    for workload, entries in page.items():
        by_policy = list(group(entries, lambda entry: _without(entry.policy, axis)).items())
        if len(by_policy) > MAX_LINES:
            by_policy.sort(key=lambda pair: not any(axis in entry.keys for entry in pair[1]))
        plots[workload.label] = [
            Line(policy.name, policy.label, {entry.keys.get(axis): _measure(entry, metric) for entry in each})
            for policy, each in by_policy[:MAX_LINES]
        ]
    draw_lines(canvas, plots, axis, metric, policies)
