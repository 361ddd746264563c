"""Put a report together, and turn it into files. A caller's `further` sections follow the general ones."""

import dataclasses
from collections.abc import Callable, Sequence

import pyarrow as pa
from rich.console import Console

from sweep.report.document import Section
from sweep.report.draw.style import render
from sweep.report.formats import html, latex, markdown, terminal, tidy
from sweep.report.grid import Grid
from sweep.report.points import gather
from sweep.report.sections import breakdown, curves, diagnosis, hardware, overview, study_tables
from sweep.report.sections.throughput import throughput_section

MakeSection = Callable[[Grid], Section]


def _by_cycles(section: MakeSection) -> MakeSection:
    """Keep runs of a fixed duration out of a section that takes fewer cycles to be better."""
    return lambda grid: section(grid.by_cycles)


# In reading order. A section with nothing to show for a grid is left out.
SECTIONS: tuple[MakeSection, ...] = (
    overview.summary,
    throughput_section,
    _by_cycles(overview.by_workload),
    _by_cycles(breakdown.breakdown),
    diagnosis.diagnosis,
    diagnosis.tails,
    _by_cycles(curves.curves),
    _by_cycles(study_tables.study_tables),
    _by_cycles(breakdown.interrupts),
    hardware.hardware,
)
FORMATS = ("md", "csv", "latex", "parquet", "html")

# The report after a sweep must be quick whatever the grid; an export may take its time.
SWEEP_FIGURES = 4  # per section
SWEEP_ROWS = 500
EXPORT_FIGURES = 100


def print_tables(
    runs: pa.Table, planned: pa.Table, console: Console, *, further: Sequence[MakeSection]
) -> list[Section]:
    """Print a sweep's tables, and return the sections that they are from."""
    grid = Grid(gather(runs, planned), None)
    sections = _sections(grid, SWEEP_FIGURES, further)
    answers = [section for section in sections if section.is_the_answer]
    terminal.print_sections([overview.in_brief(sections[0]), *answers] if answers else sections, console)
    # A single point has nothing to be compared with, and drawing it would double the time of a small run.
    return sections if len(grid.points) > 1 else [*map(_without_figures, sections)]


def report_sweep(
    runs: pa.Table, planned: pa.Table, console: Console, *, further: Sequence[MakeSection]
) -> dict[str, bytes]:
    """Print a sweep's tables, and return its report's files by relative name."""
    sections = print_tables(runs, planned, console, further=further)
    files = _figure_files(sections, ("svg",))
    return {
        "report.md": markdown.page(sections, SWEEP_ROWS).encode(),
        "report.html": html.page(sections, files, SWEEP_ROWS).encode(),
        **files,
    }


def export(
    runs: pa.Table,
    planned: pa.Table,
    file_format: str,
    baseline: str | None,
    remarks: Sequence[str] = (),
    *,
    further: Sequence[MakeSection],
) -> dict[str, bytes]:
    """Every table in one of `FORMATS`, and the figures as SVG and PDF."""
    summary, *rest = build(runs, planned, baseline, further=further)
    sections = [dataclasses.replace(summary, paragraphs=[*summary.paragraphs, *remarks]), *rest]
    files = _figure_files(sections, ("svg", "pdf"))
    if file_format == "md":
        return files | {"report.md": markdown.page(sections, None).encode()}
    if file_format == "html":
        return files | {"report.html": html.page(sections, files, None).encode()}
    if file_format == "latex":
        return files | {name: text.encode() for name, text in latex.files(sections).items()}
    write = {"csv": tidy.csv_file, "parquet": tidy.parquet_file}[file_format]
    return files | {f"{table.name}.{file_format}": write(table) for each in sections for table in each.tables}


def build(
    runs: pa.Table,
    planned: pa.Table,
    baseline: str | None = None,
    max_figures: int = EXPORT_FIGURES,
    *,
    further: Sequence[MakeSection],
) -> list[Section]:
    return _sections(Grid(gather(runs, planned), baseline), max_figures, further)


def _sections(grid: Grid, max_figures: int, further: Sequence[MakeSection]) -> list[Section]:
    summary, *rest = (_trimmed(section(grid), max_figures) for section in (*SECTIONS, *further))
    sections = [summary, *sorted(rest, key=lambda section: not section.is_the_answer)]
    return [section for section in sections if section.paragraphs or section.tables or section.figures]


def _trimmed(section: Section, max_figures: int) -> Section:
    paragraphs, max_figures = list(section.paragraphs), max(max_figures, section.essential_figures)
    if len(section.figures) > max_figures:
        more = (
            f"; python -m sweep.report draws up to {EXPORT_FIGURES}" if max_figures < EXPORT_FIGURES else ""
        )
        paragraphs.append(f"{max_figures} of {len(section.figures):,} figures are drawn{more}.")
    tables = [table for table in section.tables if table.rows]
    return dataclasses.replace(
        section, paragraphs=paragraphs, tables=tables, figures=section.figures[:max_figures]
    )


def _without_figures(section: Section) -> Section:
    note = (
        ["A single point gets no figures here; python -m sweep.report draws them."] if section.figures else []
    )
    return dataclasses.replace(section, paragraphs=[*section.paragraphs, *note], figures=())


def _figure_files(sections: Sequence[Section], extensions: Sequence[str]) -> dict[str, bytes]:
    return {
        f"figures/{figure.name}.{extension}": content
        for section in sections
        for figure in section.figures
        for extension, content in render(figure, extensions).items()
    }
