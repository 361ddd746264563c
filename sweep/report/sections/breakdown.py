"""Where the cycles go: the study's Figures 20 to 22, the same bars for any grid, and periodic interrupts."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from simcore import CATEGORIES
from sweep.report import estimate
from sweep.report.document import Column, Figure, Section, percent_column
from sweep.report.draw.bars import Bar, draw_bars
from sweep.report.grid import Entry, Grid
from sweep.report.sections.aborts import aborts_by_cause
from sweep.report.sections.bar_pages import BarPage, bar_pages
from sweep.report.sections.common import gap_notes, grid_table, in_turns, numbered
from sweep.report.shipped import F_POLICIES, S_POLICIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Layers = Mapping[str, Sequence[str]]  # a bar's layers, and the categories that each one holds

HYBRID = ("S3", "F4", "H")

EVERY_CATEGORY: Layers = {category: (category,) for category in CATEGORIES}
WITHOUT_INTERRUPT: Layers = {category: (category,) for category in CATEGORIES if category != "interrupt"}
INTERRUPT_HIDDEN: Layers = {**WITHOUT_INTERRUPT, "non_trans": ("non_trans", "interrupt")}


def breakdown(grid: Grid) -> Section:
    columns = [
        Column("workload"),
        Column("policy"),
        *(Column(f"{category}_percent", category, decimals=1) for category in CATEGORIES),
    ]
    rows = [{**entry.keys, **_percentages(entry)} for entry in grid.entries]
    title = f"Cycles by category, % of all cycles under {grid.baseline}"
    table = grid_table(grid, "categories", title, columns, rows, entries=grid.entries, in_terminal=False)
    abort_tables, abort_figures = aborts_by_cause(grid, grid.unpaired, "aborts_by_cause")
    series = [*map(list, _category_figures(grid)), abort_figures]
    return Section(
        "Where the cycles go",
        tables=[table, *abort_tables],
        figures=in_turns(series),
        essential_figures=sum(map(bool, series)),
    )


def interrupts(grid: Grid) -> Section:
    entries = [entry for entry in grid.entries if _has_interrupts(entry)]
    columns = [
        Column("workload"),
        Column("policy"),
        percent_column("interrupt", "interrupt"),
        percent_column("cycle_reduction", "cycle reduction"),
        percent_column("reduction_without_interrupts", "without interrupts"),
    ]
    rows = [
        {
            **entry.keys,
            "interrupt_percent": entry.share("interrupt"),
            "cycle_reduction_percent": estimate.reduction(entry.ratio("cycles")),
            "reduction_without_interrupts_percent": estimate.reduction(entry.ratio(*WITHOUT_INTERRUPT)),
        }
        for entry in entries
    ]
    title = f"Periodic interrupts, % of all cycles under {grid.baseline}"
    notes = [
        "The last column is the reduction in cycles once those of interrupts are taken from both sides.",
        "These interrupts come from a timer, and land inside transactions too. They do not model the study's "
        "Interrupt, which is software traps that its programs cause.",
    ]
    if any(entry.point.policy_settings.get("interrupts") in ("abort", "defer") for entry in entries):
        notes.append(
            "Under interrupts=defer they wait for the transaction's end. Under interrupts=abort they abort "
            "it, and the last column keeps the cost of those aborts."
        )
    table = grid_table(grid, "table_10", title, columns, rows, entries=entries, notes=notes)
    if "H" in grid.policies:
        entries = [entry for entry in entries if entry.policy.name in (grid.baseline, *HYBRID)]
    series = [
        _figures(grid, "figure_23", "Cycles with periodic interrupts shown apart", entries, EVERY_CATEGORY),
        _figures(grid, "figure_24", "Cycles without periodic interrupts", entries, WITHOUT_INTERRUPT),
    ]
    return Section("Periodic interrupts", tables=[table], figures=in_turns(series))


def _category_figures(grid: Grid) -> Iterator[Iterator[Figure]]:
    present = set(grid.policies)
    all_shown = False
    # One policy of a family makes no figure of its own, since the general one shows it.
    for number, subject, policies, wanted, layers in (
        (20, "relieving starving writers", S_POLICIES, len(present & set(S_POLICIES)) > 1, EVERY_CATEGORY),
        (21, "avoiding futile stalls", F_POLICIES, len(present & set(F_POLICIES)) > 1, EVERY_CATEGORY),
        (22, "the hybrid", HYBRID, "H" in present, INTERRUPT_HIDDEN),
    ):
        if wanted:
            shown = {grid.baseline, *policies}
            title = numbered(grid, f"Figure {number}", subject)
            yield _figures(grid, f"figure_{number}", title, grid.under(shown), layers)
            all_shown |= present <= shown
    if not all_shown:
        yield _figures(grid, "cycles", "Cycles under every policy", grid.entries, EVERY_CATEGORY)


def _has_interrupts(entry: Entry) -> bool:
    return bool(entry.point.shared_settings.get("machine.interrupt_period"))


def _percentages(entry: Entry) -> dict[str, float]:
    total = entry.baseline_mean(*CATEGORIES)
    if not total or not total.value or not entry.point.row_by_seed:
        return {}
    rows, columns = entry.point.row_by_seed.values(), entry.point.columns
    scale = 100 / (len(rows) * total.value)
    return {f"{name}_percent": scale * sum([columns[name][row] for row in rows]) for name in CATEGORIES}


def _figures(grid: Grid, name: str, title: str, entries: Sequence[Entry], layers: Layers) -> Iterator[Figure]:
    compared = (entry for entry in entries if entry.baseline and entry.baseline.row_by_seed)
    for page in bar_pages(compared, name, title):
        draw = partial(_draw, page.clusters, layers, grid.baseline)
        yield Figure(page.name, page.title, _caption(grid, page, layers), draw)


def _caption(grid: Grid, page: BarPage, layers: Layers) -> str:
    sentences = [f"{grid.baseline} = 1. An error bar is the 95% interval of that bar's own mean."]
    if layers is INTERRUPT_HIDDEN and _has_interrupts(page.clusters[0][0]):
        sentences.append("Interrupts count as non_trans.")
    gaps = gap_notes(grid, (entry for cluster in page.clusters for entry in cluster))
    return " ".join([*sentences, *page.notes, *gaps])


def _draw(clusters: Sequence[Sequence[Entry]], layers: Layers, baseline: str, canvas: "Canvas") -> None:
    bars = {cluster[0].workload.label: [make_bar(entry, layers) for entry in cluster] for cluster in clusters}
    draw_bars(canvas, bars, f"cycles, {baseline} = 1")


def make_bar(entry: Entry, layers: Layers) -> Bar:
    categories = [category for parts in layers.values() for category in parts]
    total, unit = entry.point.mean(*categories), entry.baseline_mean(*categories)
    if not total or not unit or not unit.value:
        return Bar(entry.policy.label, {}, None)
    means = {layer: entry.point.mean(*parts) for layer, parts in layers.items()}
    heights = {layer: mean.value / unit.value for layer, mean in means.items() if mean}
    return Bar(entry.policy.label, heights, total.margin and total.margin / unit.value)
