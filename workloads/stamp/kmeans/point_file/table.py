"""A point file's columns, held as text until the whole file has shown what its numbers mean."""

import reprlib
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore import InputError
from workloads.stamp.kmeans.point_file.fields import (
    GROUPING_SPACES,
    Kind,
    is_digits,
    is_missing,
    is_number,
    kind_of,
    shapes,
)
from workloads.stamp.kmeans.point_file.heading import Heading
from workloads.stamp.kmeans.point_file.lines import Lines


class Example(NamedTuple):
    line: int
    column: int
    field: str

    def __str__(self) -> str:
        return reprlib.repr(self.field)


class Column:
    def __init__(self, number: int) -> None:
        self.number = number
        self.examples: dict[Kind, Example] = {}  # the first field of each kind
        self.is_digits = True
        self.pieces: list[str] = []  # in which each field follows a line feed

    def extend(self, fields: Sequence[str], line_numbers: Sequence[int]) -> None:
        self.pieces.append("\n" + "\n".join(fields))
        found = shapes(self.pieces[-1])
        for shape in dict.fromkeys(found):
            self.is_digits &= is_digits(shape)
            if (kind := kind_of(shape)) not in self.examples:
                row = found.index(shape)
                self.examples[kind] = Example(line_numbers[row], self.number, fields[row])

    def values(self, decimal_mark: str) -> NDArray[np.float64]:
        changes = dict.fromkeys(GROUPING_SPACES + ".,", "") | {decimal_mark: ".", "d": "e", "D": "e"}
        table = str.maketrans(changes)
        return np.concatenate([np.array(piece.translate(table).split(), np.float64) for piece in self.pieces])

    def integers(self) -> NDArray[np.int64]:
        return np.concatenate([np.array(piece.split(), np.int64) for piece in self.pieces])


class Table:
    def __init__(self, lines: Lines, heading: Heading, row_numbers: bool | None) -> None:
        self.file, self.delimiter, self.notes = lines.file, lines.delimiter, lines.notes
        self.heading, first = heading, heading.first_point
        self.height, width = lines.count - len(heading.rows), len(first.fields)
        # A column of labels is text from its first line, so a line of totals is no point.
        start = first.fields[0]
        may_be_labelled = not (start and is_missing(start)) if row_numbers is None else row_numbers
        may_be_text = may_be_labelled and width > 1 and not is_number(start)
        may_be_numbered = is_digits(start) if row_numbers is None else row_numbers
        lines.require_size(self.height, max(1, width - (may_be_text or may_be_numbered)))
        self.columns = [Column(number) for number in range(1, width + 1)]
        self.line_numbers = array("i")
        for numbers, texts in lines.take(first.line):
            fields: list[str] = []
            for row in map(lines.split, texts):
                if len(row) != width:
                    break
                fields += row
            for place, column in enumerate(self.columns if fields else ()):
                column.extend(fields[place::width], numbers)
            self.require_numbers(self.columns[may_be_text:])
            if len(row) != width:
                raise self._ragged(numbers[len(fields) // width], row)
            self.line_numbers.extend(numbers)
        if heading.rows and self.delimiter != " " and len(heading.rows[-1].fields) > width:
            self.notes.append(f"found no values under the heading's names after column {width}")

    def require_numbers(self, columns: list[Column]) -> None:
        if texts := [column.examples[Kind.TEXT] for column in columns if Kind.TEXT in column.examples]:
            raise self._not_a_number(min(texts))

    def _not_a_number(self, text: Example) -> InputError:
        is_first = text.line == self.heading.first_point.line
        found = f"holds {text}" if text.field else "is empty"
        if is_missing(text.field):
            what = "an infinite" if "inf" in text.field.lower() else "a missing"
            problem = f"{what} value; fill it in or remove the line"
        elif is_first and text.column == 1 and len(self.columns) > 1:
            problem = "which is not a number; if it labels the row, set row_numbers to true"
        else:
            problem = "which is not a number; write it in the form -1234.5, or remove its column"
        hint = self._heading_hint() if is_first else ""
        return self.file.error(text.line, f"column {text.column} {found}, {problem}{hint}")

    def _ragged(self, line: int, fields: list[str]) -> InputError:
        first = self.heading.first_point
        problem = f"has {len(fields):,} columns, but line {first.line} has {len(first.fields):,}"
        if self.delimiter == "," and is_number(",".join(fields)) and is_number(first.text.strip()):
            problem += "; if its commas are decimal commas, set decimal_mark to comma"
        elif len(fields) < len(first.fields):
            problem += ", so a value is missing"
        return self.file.error(line, problem + self._heading_hint() * (line == first.line + 1))

    def _heading_hint(self) -> str:
        line = self.heading.first_point.line
        return f"; if line {line} is a heading, set heading_lines to {line}"
