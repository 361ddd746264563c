"""Lay a tidy table out for reading: spread, rounded and turned into text."""

from typing import NamedTuple

from sweep.report.document import Cell, Column, Table
from sweep.report.estimate import Estimate
from sweep.report.grid import spell
from sweep.report.text import printable

NO_VALUE = "-"


class Heading(NamedTuple):
    text: str
    numeric: bool
    prose: bool


class Layout(NamedTuple):
    name: str
    title: str
    headings: list[Heading]
    rows: list[list[str]]
    notes: list[str]


def lay_out(table: Table, max_rows: int | None = None) -> Layout:
    columns, rows = table.for_reading
    notes = list(table.notes)
    if max_rows is not None and len(rows) > max_rows:
        notes.append(
            f"The first {max_rows:,} of {len(rows):,} rows. python -m sweep.report exports them all."
        )
    return Layout(
        table.name,
        printable(table.title),
        [
            Heading(printable(each.heading or each.name), each.decimals is not None, each.prose)
            for each in columns
        ],
        [[_text(column.of(row), column) for column in columns] for row in rows[:max_rows]],
        [printable(note) for note in notes],
    )


def _text(cell: Cell, column: Column) -> str:
    if cell is None:
        return "" if column.decimals is None else NO_VALUE
    if isinstance(cell, Estimate):
        margin = cell.margin
        return _text(cell.value, column) + ("" if margin is None else f" ±{_text(margin, column)}")
    if column.decimals is None or isinstance(cell, str):
        return printable(spell(cell))
    return f"{cell:z,.{column.decimals}f}"
