"""Speedup over one thread. All policies are held against one run, so that the highest line is the fastest."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from sweep.report import estimate
from sweep.report.document import Column, Figure, Table
from sweep.report.draw.lines import Line
from sweep.report.draw.plots import MAX_LINES
from sweep.report.draw.speedup import draw_speedups
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Grid, describe, group
from sweep.report.points import Point
from sweep.report.sections.common import grid_table, listing, missing_notes
from sweep.report.sections.pages import WORKLOADS_PER_FIGURE
from sweep.report.throughput import threads_of, throughput, without

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

SAME_WORK = 0.05  # commits that differ by no more than this share count as the same work


class Scaling(NamedTuple):
    """A workload at one setting, under every policy and at every thread count."""

    entries: list[Entry]
    reference: Entry
    is_by_rate: bool  # whether commits per second are compared, and not cycles

    def speedup(self, point: Point, over: Point) -> Estimate | None:
        if self.is_by_rate:
            return estimate.ratio(throughput([point]), throughput([over]))
        return estimate.ratio(over.mean("cycles"), point.mean("cycles"))

    def work(self, entry: Entry) -> float | None:
        """Its commits over the reference's."""
        share = estimate.ratio(entry.point.mean("commits"), self.reference.point.mean("commits"))
        return share.value if share else None


def speedups(
    grid: Grid, entries: Sequence[Entry], name: str, is_timed: bool
) -> tuple[list[Table], list[Figure]]:
    contests = group(entries, lambda entry: (without(entry.setting, "threads"), entry.workload)).values()
    found = [scaling for rivals in contests if (scaling := _scaling(rivals, grid.baseline, is_timed))]
    if not found:
        return [], []
    return [_table(grid, found, name, is_timed)], [*_figures(grid, found, name, is_timed)]


def _scaling(rivals: list[Entry], baseline: str, is_timed: bool) -> Scaling | None:
    finished = [entry for entry in rivals if entry.point.row_by_seed]
    alone = [entry for entry in finished if threads_of(entry.point) == 1]
    if not alone or all(threads_of(entry.point) == 1 for entry in rivals):
        return None
    scaling = Scaling(rivals, min(alone, key=lambda entry: entry.policy.name != baseline), is_timed)
    each = [(scaling.work(e) or 0) / threads for e in finished if (threads := threads_of(e.point)) > 1]
    grows = bool(each) and all(abs(share - 1) <= SAME_WORK for share in each)
    return scaling._replace(is_by_rate=is_timed or grows)


def _table(grid: Grid, scalings: Sequence[Scaling], name: str, is_timed: bool) -> Table:
    rows = []
    for scaling in scalings:
        for own in group(scaling.entries, lambda entry: entry.policy).values():
            alone = next((entry.point for entry in own if threads_of(entry.point) == 1), None)
            rows += [
                {
                    **entry.keys,
                    "speedup": scaling.speedup(entry.point, scaling.reference.point),
                    "own_speedup": scaling.speedup(entry.point, alone) if alone else None,
                    "relative_commits": scaling.work(entry),
                    "reference": scaling.reference.policy.label,
                    "measure": "commits per second" if scaling.is_by_rate else "cycles",
                }
                for entry in sorted(own, key=lambda entry: threads_of(entry.point))
            ]
    columns = [
        Column("workload"),
        Column("policy"),
        Column("speedup", decimals=2, interval=True),
        Column("own_speedup", "over its own one thread", decimals=2, interval=True),
        Column("relative_commits", "commits, reference = 1", decimals=2, shown=not is_timed),
        Column("reference", shown=False),
        Column("measure", shown=False),
    ]
    title, notes = "Speedup over one thread", _notes(scalings, is_timed)
    return grid_table(grid, name, title, columns, rows, entries=(), notes=notes, in_terminal=False)


def _notes(scalings: Sequence[Scaling], is_timed: bool) -> list[str]:
    by_reference = group(scalings, lambda scaling: scaling.reference.policy.label)
    usual, *others = sorted(by_reference, key=lambda label: -len(by_reference[label]))
    notes = [f"The reference is one thread under {usual}, which still runs its transactions."]
    notes += [f"For {_names(by_reference[label])} it is one thread under {label}." for label in others]
    if is_timed:
        notes.append("Speedup compares commits per second.")
    elif growing := [scaling for scaling in scalings if scaling.is_by_rate]:
        notes.append(
            f"In {_names(growing)} the commits grow in step with the threads, so speedup compares commits "
            "per second, not cycles."
        )
    if uneven := [scaling for scaling in scalings if not scaling.is_by_rate and _is_uneven(scaling)]:
        notes.append(
            f"In {_names(uneven)} the commits differ from the reference's by over {SAME_WORK:.0%}, so the "
            "runs may not do the same work."
        )
    return notes + missing_notes(entry for scaling in scalings for entry in scaling.entries)


def _is_uneven(scaling: Scaling) -> bool:
    return any(work is not None and abs(work - 1) > SAME_WORK for work in map(scaling.work, scaling.entries))


def _names(scalings: Sequence[Scaling]) -> str:
    return listing(dict.fromkeys(scaling.reference.workload.label for scaling in scalings))


def _figures(grid: Grid, scalings: Sequence[Scaling], name: str, is_timed: bool) -> Iterator[Figure]:
    pages = [
        (setting, alike[start : start + WORKLOADS_PER_FIGURE])
        for setting, alike in group(scalings, lambda each: without(each.reference.setting, "threads")).items()
        for start in range(0, len(alike), WORKLOADS_PER_FIGURE)
    ]
    for number, (setting, page) in enumerate(pages, 1):
        cores = int(page[0].reference.point.shared_settings["machine.cores"])
        caption = [
            f"Means with 95% intervals. The ideal is the number of threads, up to the {cores} cores, and may "
            "leave the plot.",
            *_notes(page, is_timed),
        ]
        if any(len({entry.policy for entry in scaling.entries}) > MAX_LINES for scaling in page):
            caption.append(f"Only the first {MAX_LINES} policies are drawn.")
        yield Figure(
            f"{name}_over_threads" + (f"_{number}" if len(pages) > 1 else ""),
            "Speedup over one thread" + (f" ({describe(setting)})" if setting else ""),
            " ".join(caption),
            partial(_draw, page, cores, grid.policies),
        )


def _draw(page: Sequence[Scaling], cores: int, policies: Sequence[str], canvas: "Canvas") -> None:
    plots = {
        scaling.reference.workload.label: [
            Line(
                policy.name,
                policy.label,
                {threads_of(e.point): scaling.speedup(e.point, scaling.reference.point) for e in own},
            )
            for policy, own in group(scaling.entries, lambda entry: entry.policy).items()
        ][:MAX_LINES]
        for scaling in page
    }
    draw_speedups(canvas, plots, cores, policies)
