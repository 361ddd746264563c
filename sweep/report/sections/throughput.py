"""Throughput, and the policies ranked by it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sweep.report import estimate
from sweep.report.document import Column, Figure, Row, Section, Table, percent_column
from sweep.report.draw.lines import Line, draw_lines
from sweep.report.draw.plots import MAX_LINES
from sweep.report.grid import Entry, Grid, describe, group, spell
from sweep.report.sections.aborts import aborts_by_cause
from sweep.report.sections.axes import swept_axes
from sweep.report.sections.common import grid_table, in_turns, listing, missing_notes
from sweep.report.sections.curves import curve_figures
from sweep.report.sections.heat_maps import heat_maps
from sweep.report.sections.speedup import speedups
from sweep.report.shipped import FIGURE_NUMBERS, is_benchmark
from sweep.report.throughput import (
    UNIT,
    is_preempted,
    leaves_threads_out,
    level_field,
    threads_of,
    throughput,
    without,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

READS = "stm.reads"
_SHOWN_IN_FIGURES = ("threads", READS)


def throughput_section(whole_grid: Grid) -> Section:
    grid = whole_grid.by_throughput
    entries = level_field(grid.unpaired)
    by_threads = list(_thread_figures(grid, entries))
    leading, further = by_threads[: len(FIGURE_NUMBERS)], by_threads[len(FIGURE_NUMBERS) :]
    others = [axis for axis in swept_axes(grid) if axis != "threads" and not axis.startswith("stm.")]
    curves = [
        curve_figures(grid, axis, "throughput", f"throughput_curve_{place}", entries)
        for place, axis in enumerate(others, 1)
    ]
    speedup_tables, scaling = speedups(grid, entries, "throughput_speedup", is_timed=True)
    abort_tables, aborts = aborts_by_cause(grid, grid.unpaired, "throughput_aborts_by_cause")
    maps = heat_maps(grid, _with_baselines(entries, grid.baseline), "throughput_heat_map", is_timed=True)
    # The figures over threads already show every setting of the STM.
    essential = len(leading) + bool(scaling) + bool(aborts) + bool(maps and others)
    return Section(
        "Throughput",
        tables=[_ranking_table(grid, entries), _point_table(grid), *speedup_tables, *abort_tables],
        figures=[*leading, *in_turns([scaling, aborts, maps, further, *curves])],
        essential_figures=max(essential, len(FIGURE_NUMBERS)),
    )


def _with_baselines(entries: Sequence[Entry], baseline: str) -> list[Entry]:
    """Pair entries whose field has been levelled. A baseline with variants is its first one."""
    paired = []
    for rivals in group(entries, lambda entry: (entry.setting, entry.workload)).values():
        base = next((entry.point for entry in rivals if entry.policy.name == baseline), None)
        paired += [replace(entry, baseline=base) for entry in rivals]
    return paired


def _point_table(grid: Grid) -> Table:
    columns = [
        Column("workload"),
        Column("policy"),
        Column("threads", shown=False),
        Column("runs", decimals=0),
        Column("throughput", UNIT, decimals=0, interval=True),
        Column("commits", decimals=0, interval=True),
        Column("aborts", decimals=0, interval=True),
    ]
    rows = [
        {
            **entry.keys,
            "runs": len(entry.point.row_by_seed),
            "throughput": throughput([entry.point]),
            **{name: entry.point.mean(name) for name in ("commits", "aborts")},
        }
        for entry in grid.unpaired
    ]
    notes, is_brief = [*missing_notes(grid.unpaired), *_idle_notes(grid.unpaired)], "threads" not in grid.axes
    title = "Mean throughput, in simulated time"
    return grid_table(grid, "throughput", title, columns, rows, entries=(), notes=notes, in_terminal=is_brief)


def _ranking_table(grid: Grid, entries: Sequence[Entry]) -> Table:
    contests = group(entries, lambda entry: (entry.workload, without(entry.setting, "threads")))
    rows = [
        {**dict(setting), **workload.axes, "workload": workload.name, **row}
        for (workload, setting), rivals in contests.items()
        for row in _ranking(rivals)
    ]
    columns = [
        Column("workload"),
        Column("rank", decimals=0),
        Column("policy"),
        Column("throughput", UNIT, decimals=0, interval=True),
        percent_column("of_best", "of the best"),
        Column("thread_counts", "threads"),
    ]
    notes = [
        "A policy's score is its mean throughput over the thread counts that all of them ran. One thread is "
        "left out if there are others, since it has no conflicts. Only a significant lead gives a better "
        "rank; with one seed, any lead does.",
        *missing_notes(entries),
        *_idle_notes(entries),
    ]
    return grid_table(grid, "ranking", "Policies by throughput", columns, rows, entries=(), notes=notes)


def _idle_notes(entries: Iterable[Entry]) -> list[str]:
    counts = sorted({threads_of(entry.point) for entry in entries if leaves_threads_out(entry.point)})
    problem = "the runs are too short for every thread to get a time slice; raise the workload's duration"
    return [f"At {listing(map(str, counts))} threads, {problem}."] if counts else []


def _ranking(rivals: Sequence[Entry]) -> Iterator[Row]:
    by_policy = group((entry for entry in rivals if entry.point.row_by_seed), lambda entry: entry.policy)
    if len(by_policy) < 2:
        return
    common = set.intersection(*({threads_of(entry.point) for entry in each} for each in by_policy.values()))
    counts = sorted(common - {1} or common)
    scores = {
        policy: score
        for policy, each in by_policy.items()
        if (score := throughput([entry.point for entry in each if threads_of(entry.point) in counts]))
    }
    ranked = sorted(scores, key=lambda policy: -scores[policy].value)
    for policy in ranked if ranked and scores[ranked[0]].value else ():  # no commit, no winner
        score, best = scores[policy], scores[ranked[0]]
        yield {
            "rank": 1 + sum(estimate.is_above(other, score) is not False for other in scores.values()),
            "policy": policy.label,
            "throughput": score,
            "of_best_percent": None if score is best else estimate.percent(estimate.ratio(score, best)),
            "thread_counts": " ".join(map(str, counts)),
        }


def _thread_figures(grid: Grid, entries: Sequence[Entry]) -> Iterator[Figure]:
    """A figure for each workload and setting. The paper's come first, and in its order."""
    pages = group(entries, lambda entry: (entry.workload, without(entry.setting, *_SHOWN_IN_FIGURES)))
    swept = [page for page in pages.values() if len({threads_of(entry.point) for entry in page}) > 1]
    swept.sort(key=lambda page: _paper_number(page) or len(FIGURE_NUMBERS) + 2)
    stems = group(swept, lambda page: f"dstm_figure_{n}" if (n := _paper_number(page)) else "throughput")
    for stem, namesakes in stems.items():
        for place, page in enumerate(namesakes, 1):
            number, setting = _paper_number(page), without(page[0].setting, *_SHOWN_IN_FIGURES)
            subject = f"throughput of {page[0].workload.label}" + (
                f" ({describe(setting)})" if setting else ""
            )
            caption = ["Means with 95% intervals. Each plot has its own scale.", *missing_notes(page)]
            if len({entry.policy for entry in page}) > MAX_LINES:
                caption.append(f"Only the first {MAX_LINES} policies are drawn.")
            yield Figure(
                f"{stem}_{place}" if len(namesakes) > 1 else stem,
                f"DSTM's Figure {number}: {subject}" if number else f"The {subject}",
                " ".join(caption),
                partial(_draw, page, grid.policies),
            )


def _paper_number(page: Sequence[Entry]) -> int | None:
    """The paper draws only the runs that check before they abort an enemy."""
    checks = any(entry.point.shared_settings.get("stm.check_before_abort") is True for entry in page)
    return FIGURE_NUMBERS[page[0].workload.name] if checks and is_benchmark(page[0].point) else None


def _draw(page: Sequence[Entry], policies: Sequence[str], canvas: "Canvas") -> None:
    unsliced = [entry for entry in page if not is_preempted(entry.point)]
    counts = {threads_of(entry.point) for entry in unsliced}
    views = {"": page}
    if len(unsliced) < len(page) and len(counts) > 1:
        views[f", ≤ {max(counts)} threads"] = unsliced
    plots = {}
    for zoom, entries in views.items():
        for reads, alike in group(entries, lambda entry: dict(entry.setting).get(READS)).items():
            title = page[0].workload.name if reads is None else f"{spell(reads)} reads"
            plots[title + zoom] = [
                Line(policy.name, policy.label, {threads_of(e.point): throughput([e.point]) for e in each})
                for policy, each in group(alike, lambda entry: entry.policy).items()
            ][:MAX_LINES]
    draw_lines(canvas, plots, "threads", UNIT, policies, per_row=2)
