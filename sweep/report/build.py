"""Put a report together, and turn it into files. A caller's `further` sections follow the general ones."""

import dataclasses
from collections.abc import Callable, Sequence

import pyarrow as pa
from rich.console import Console

from sweep.report.answer.section import answers
from sweep.report.document import Section
from sweep.report.draw.style import render
from sweep.report.formats import brief, html, latex, markdown, terminal, tidy
from sweep.report.grid import Grid
from sweep.report.points import gather
from sweep.report.sections import breakdown, curves, diagnosis, hardware, overview, study_tables
from sweep.report.sections.throughput import throughput_section

MakeSection = Callable[[Grid], Section]


def _by_cycles(section: MakeSection) -> MakeSection:
    """Keep runs of a fixed duration out of a section that takes fewer cycles to be better."""
    return lambda grid: section(grid.by_cycles)


# In reading order, after the answer and the summary. A section with nothing to show for a grid is left out.
SECTIONS: tuple[MakeSection, ...] = (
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
FRAGMENT_ROWS = 40
MAX_WIDTH = 100  # of the answer's lines


def answer_text(
    runs: pa.Table,
    planned: pa.Table,
    baseline: str | None = None,
    width: int = 80,
    *,
    further: Sequence[MakeSection],
) -> str:
    """The answer as a sweep prints it."""
    return brief.text(_short_report(Grid(gather(runs, planned), baseline), further), width)


def answer_html(
    runs: pa.Table, planned: pa.Table, baseline: str | None = None, *, further: Sequence[MakeSection]
) -> str:
    """The answer with its table and figure, as a fragment of a page without scripts."""
    sections = _short_report(Grid(gather(runs, planned), baseline), further)
    shown = [section for section in sections if section.is_opening or section.is_the_answer]
    return html.fragment(sections, figure_files(shown, ("svg",)), FRAGMENT_ROWS)


def print_tables(
    runs: pa.Table,
    planned: pa.Table,
    console: Console,
    baseline: str | None = None,
    all_tables: bool = False,
    *,
    further: Sequence[MakeSection],
) -> None:
    """Print a sweep's answer, and on request all its tables."""
    grid = Grid(gather(runs, planned), baseline)
    sections = _sections(grid, SWEEP_FIGURES, further) if all_tables else _short_report(grid, further)
    _print(sections, console, all_tables)


def report_sweep(
    runs: pa.Table,
    planned: pa.Table,
    console: Console,
    baseline: str | None = None,
    all_tables: bool = False,
    *,
    further: Sequence[MakeSection],
) -> dict[str, bytes]:
    """Print as `print_tables` does, and return the report's files by relative name."""
    grid = Grid(gather(runs, planned), baseline)
    sections = _sections(grid, SWEEP_FIGURES, further)
    _print(sections, console, all_tables)
    # A single point has nothing to be compared with, and drawing it would double the time of a small run.
    if len(grid.points) == 1:
        sections = [*map(_without_figures, sections)]
    files = figure_files(sections, ("svg",))
    return {
        "report.md": markdown.page(sections, SWEEP_ROWS).encode(),
        "report.html": html.page(sections, files, SWEEP_ROWS).encode(),
        **files,
    }


def _print(sections: Sequence[Section], console: Console, all_tables: bool) -> None:
    """All the tables come before the answer, which is then what stays on the screen."""
    if all_tables:
        comparisons = [section for section in sections if section.is_the_answer]
        usual = [section for section in sections if not (section.is_opening or section.is_the_answer)]
        terminal.print_sections(
            [overview.what_ran(usual[0]), *comparisons] if comparisons else usual, console
        )
        if comparisons:
            return
        sections = [section for section in sections if section.is_opening]
    is_ascii = not console.encoding.startswith("utf")
    console.out("\n" + brief.text(sections, min(console.width, MAX_WIDTH), is_ascii), highlight=False, end="")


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
    sections = _sections(Grid(gather(runs, planned), baseline), EXPORT_FIGURES, further, remarks)
    files = figure_files(sections, ("svg", "pdf"))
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


def _sections(
    grid: Grid,
    max_figures: int,
    further: Sequence[MakeSection],
    remarks: Sequence[str] = (),
    general: Sequence[MakeSection] = SECTIONS,
) -> list[Section]:
    summary = overview.summary(grid)
    summary = dataclasses.replace(summary, paragraphs=[*summary.paragraphs, *remarks])
    made = [*answers(grid), summary, *(section(grid) for section in (*general, *further))]
    sections = (_trimmed(each, max_figures) for each in sorted(made, key=lambda each: not each.is_the_answer))
    return [section for section in sections if section.paragraphs or section.tables or section.figures]


def _short_report(grid: Grid, further: Sequence[MakeSection]) -> list[Section]:
    """Only the sections that can be part of the answer."""
    return _sections(grid, SWEEP_FIGURES, further, general=())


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


def figure_files(sections: Sequence[Section], extensions: Sequence[str]) -> dict[str, bytes]:
    return {
        f"figures/{figure.name}.{extension}": content
        for section in sections
        for figure in section.figures
        for extension, content in render(figure, extensions).items()
    }
