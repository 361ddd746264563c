"""Decide whether the first column numbers or labels the rows, or is a coordinate."""

import re
import reprlib

import numpy as np
from numpy.typing import NDArray

from workloads.stamp.kmeans.point_file.fields import KINDS_BY_MARK, Kind, is_digits
from workloads.stamp.kmeans.point_file.table import Column, Table

_INDEX_NAME = re.compile(r"(Unnamed: 0(\.\d+)?)?")  # pandas's and R's, also once read and saved again
_NUMBER_NAME = re.compile(r"id|idx|index|row|row_?(id|names?|number)|no\.?|nr\.?|#", re.IGNORECASE)


def count_label_columns(table: Table, row_numbers: bool | None) -> int:
    if row_numbers is None:
        count = int(len(table.columns) > 1 and _are_labels(table, table.columns[0]))
        while 0 < count < len(table.columns) - 1 and _is_saved_index(table, count):
            count += 1
    else:
        count = int(row_numbers)
    if count:
        names = [name for name in table.heading.names(0) if name]
        which = f"columns 1 to {count}" if count > 1 else "column 1"
        which += f" ({reprlib.repr(names[0])})" if names else ""
        table.notes.append(f"dropped {which} as row numbers (set row_numbers to false to keep it)")
    return count


def _is_unnamed(table: Table, index: int) -> bool:
    names = table.heading.names(index)
    return bool(names) and all(map(_INDEX_NAME.fullmatch, names))


def _is_saved_index(table: Table, index: int) -> bool:
    return _is_unnamed(table, index) and any(table.heading.names(index)) and table.columns[index].is_digits


def _are_labels(table: Table, column: Column) -> bool:
    first, is_unnamed = table.heading.first_point, _is_unnamed(table, 0)
    if Kind.TEXT in column.examples:
        return is_unnamed and (bool(first.fields[0]) or len(column.examples) == 1)
    if column.is_digits:
        numbers = column.integers()
        counts, distinct = _counts(numbers), bool((np.diff(np.sort(numbers)) != 0).all())
        beside_fractions = not all(is_digits(field.lstrip("-")) for field in first.fields)
        is_named_so = any(map(_NUMBER_NAME.fullmatch, table.heading.names(0)))
        if is_unnamed or (counts and numbers[0] <= 1):
            return True
        if distinct and (is_named_so or (table.delimiter == " " and beside_fractions)):
            return True
        in_doubt = table.delimiter == " " or (distinct and beside_fractions) or (counts and table.height > 2)
    else:
        in_doubt = is_unnamed or (table.height > 2 and _counts_in_fractions(column))
    if in_doubt:
        shown = reprlib.repr(first.fields[0])
        problem = f"the first column, from {shown} on, could be row numbers or a coordinate"
        raise table.file.error(first.line, f"{problem}; set row_numbers to true or false")
    return False


def _counts(numbers: NDArray) -> bool:
    return bool((numbers[1:] == numbers[:-1] + 1).all())


def _counts_in_fractions(column: Column) -> bool:
    """As 1.0, 2.0 and 3.0 do, in a matrix of floats."""
    marks = [mark for mark, kinds in KINDS_BY_MARK.items() if column.examples.keys() <= kinds]
    return any(values[0].is_integer() and _counts(values) for values in map(column.values, marks))
