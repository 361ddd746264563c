"""What a report is made of. Sections build these, and every format renders them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sweep.report.estimate import Estimate
from sweep.report.points import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Cell = Value | Estimate | None
Row = Mapping[str, Cell]


@dataclass(frozen=True)
class Column:
    name: str
    heading: str = ""  # if it is not the name
    decimals: int | None = None  # set for measured numbers; anything else is shown as it is
    interval: bool = False  # its cells are estimates
    prose: bool = False  # its cells are sentences, which may wrap
    shown: bool = True  # False keeps it to CSV and Parquet
    otherwise: str | None = None  # the column whose word stands in for an empty cell, for reading

    def of(self, row: Row) -> Cell:
        cell = row.get(self.name)
        return row.get(self.otherwise) if cell is None and self.otherwise else cell


@dataclass(frozen=True)
class Table:
    """Tidy rows. For reading, the last column is spread over the values of the column `across`."""

    name: str  # of its files
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    across: str | None = None
    in_terminal: bool = True  # under --all-tables
    is_glossary: bool = False  # each row is a name and what it means

    @cached_property
    def for_reading(self) -> tuple[Sequence[Column], Sequence[Row]]:
        columns = [column for column in self.columns if column.shown]
        if self.across is None:
            return columns, self.rows
        *keys, measure = (column for column in columns if column.name != self.across)
        lines: dict[tuple[Cell, ...], dict[str, Cell]] = {}
        spread: dict[str, str] = {}
        for row in self.rows:
            identity = tuple([row.get(key.name) for key in keys])
            if identity not in lines:
                lines[identity] = dict(row)
            # The prefix keeps a policy that is named like a column apart from that column.
            name = spread.setdefault(str(row[self.across]), f"={row[self.across]}")
            lines[identity][name] = measure.of(row)
        headings = sorted(spread, key=lambda heading: heading == "all")
        return keys + [
            replace(measure, name=spread[each], heading=each, otherwise=None) for each in headings
        ], [*lines.values()]


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    caption: str
    draw: Callable[["Canvas"], None]


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    essential_figures: int = 0  # how many are drawn even in a quick report
    is_the_answer: bool = False  # the grid was made for it, so it comes first and has the terminal to itself
    is_opening: bool = False  # it says which policy wins, and its first paragraph is the headline
    is_urgent: bool = False  # the page does not fold it away
    in_brief: Sequence[str] = ()  # what even the short answer says of it


def percent_column(name: str, heading: str) -> Column:
    return Column(f"{name}_percent", f"{heading} %", decimals=1, interval=True)
