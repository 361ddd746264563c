"""Print a report's tables with Rich."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from sweep.report import document
from sweep.report.formats.layout import Heading, Layout, lay_out
from sweep.report.text import printable

MAX_ROWS = 120
EXCERPT_ROWS = 20  # of a longer table
GAP = 2
PROSE_WIDTH = 7  # the least that a column of sentences can do with
MIN_HEADING_WIDTH = 8
NAME_WIDTH = 20  # a longer word may be broken


def print_sections(sections: Sequence[document.Section], console: Console) -> None:
    def show(text: str, style: str = "") -> None:
        console.print(_literal(printable(text), console, style))

    for section in sections:
        tables = [_excerpt(table) for table in section.tables if table.in_terminal]
        for paragraph in section.paragraphs if tables or not section.figures else ():
            console.print()
            show(paragraph)
        for layout in tables:
            console.print()
            show(layout.title, "bold")
            for place, piece in enumerate(_pieces(layout, console.width)):
                if place:
                    console.print()
                console.print(_rich_table(piece, console))
            for note in layout.notes:
                show(note, "dim")


def _excerpt(table: document.Table) -> Layout:
    _, rows = table.for_reading
    return lay_out(table, EXCERPT_ROWS if len(rows) > MAX_ROWS else None)


def _pieces(layout: Layout, width: int) -> Iterator[Layout]:
    """Rich would squeeze the names out of a table whose numbers fill the width. Each piece repeats them."""
    least = [*map(_least_width, layout.headings, zip(*layout.rows, strict=True))]
    names = len([*takewhile(lambda heading: not (heading.numeric or heading.prose), layout.headings)])
    room = max(width + GAP - sum(least[:names]), width // 3)
    pieces: list[list[int]] = [[]]
    for column in range(names, len(least)):
        if pieces[-1] and sum(least[each] for each in (*pieces[-1], column)) > room:
            pieces.append([])
        pieces[-1].append(column)
    for piece in pieces:
        kept = [*range(names), *piece]
        yield layout._replace(
            headings=[layout.headings[each] for each in kept],
            rows=[[row[each] for each in kept] for row in layout.rows],
        )


def _least_width(heading: Heading, cells: Sequence[str]) -> int:
    """With its gap."""
    if heading.prose:
        return PROSE_WIDTH + GAP
    header = _folded(heading.text, max(map(len, cells))).split("\n")
    parts = (part for cell in cells for part in re.split(" (?=±)" if heading.numeric else " ", cell))
    widest = max(map(len, (*header, *parts)))
    return (widest if heading.numeric else min(widest, NAME_WIDTH)) + GAP


def _rich_table(layout: Layout, console: Console) -> Table:
    """If the table is too wide, margins move under their values and text wraps. A number is never broken."""
    widths = [max(map(len, cells)) for cells in zip(*layout.rows, strict=True)]
    headers = [_folded(heading.text, width) for heading, width in zip(layout.headings, widths, strict=True)]
    needed = sum(
        GAP + (PROSE_WIDTH if heading.prose else max(width, *map(len, header.split("\n"))))
        for heading, header, width in zip(layout.headings, headers, widths, strict=True)
    )
    fits = needed - GAP <= console.width
    before_margin = " " if fits else "\n"
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, GAP - 1, 0, 0))
    for heading, header in zip(layout.headings, headers, strict=True):
        no_wrap = heading.numeric or (fits and not heading.prose)
        justify: JustifyMethod = "right" if heading.numeric else "left"
        table.add_column(_literal(header, console), justify=justify, overflow="fold", no_wrap=no_wrap)
    for row in layout.rows:
        table.add_row(*(_literal(cell.replace(" ±", f"{before_margin}±"), console) for cell in row))
    return table


def _folded(heading: str, width: int) -> str:
    """A heading wider than its cells, broken after dots, underscores and spaces."""
    lines = [""]
    for word in re.split(r"(?<=[._ ])(?!%)", heading):
        if lines[-1] and len(lines[-1] + word.rstrip()) > max(width, MIN_HEADING_WIDTH):
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def _literal(text: str, console: Console, style: str = "") -> Text:
    """Never read as markup, and within what the terminal can encode."""
    if not text.isascii() and not console.encoding.startswith("utf"):
        text = text.replace("±", "+-").encode("ascii", "backslashreplace").decode()
    return Text(text, style)
