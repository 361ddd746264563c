"""Decide what the points and commas in a file's numbers mean."""

import re
import reprlib
from typing import Literal

import numpy as np

from simcore import InputError
from workloads.stamp.kmeans.point_file.fields import KINDS_BY_MARK, Kind
from workloads.stamp.kmeans.point_file.table import Column, Example, Table

DecimalMark = Literal["point", "comma"]

_MARKS = {"point": ".", "comma": ","}
_DOUBTFUL = {".": Kind.DOUBTFUL_POINT, ",": Kind.DOUBTFUL_COMMA}
_GROUPED = {".": Kind.THOUSANDS_POINT, ",": Kind.THOUSANDS_COMMA}
_OTHER = {".": ",", ",": "."}
_NAMES = {mark: name for name, mark in _MARKS.items()}
_WHOLE_PART = r"-?(\d{1,18}|[1-9]\d{0,2}(\.\d{3})+)"
_ROWS_TO_MEET_A_ZERO = 100  # a tenth of all fractions start with one


def choose_mark(table: Table, columns: list[Column], setting: DecimalMark | None) -> str:
    found: dict[Kind, Example] = {}
    for column in columns:
        for kind, example in column.examples.items():
            found[kind] = min(found.get(kind, example), example)
    # For each mark, the first number that cannot be read with it.
    against = {
        mark: min((found[kind] for kind in found.keys() - kinds), default=None)
        for mark, kinds in KINDS_BY_MARK.items()
    }
    if setting:
        if misfit := against[_MARKS[setting]]:
            raise table.file.error(misfit.line, f"{misfit} is not a number when decimal_mark is {setting}")
        return _MARKS[setting]
    if against["."] and against[","]:
        first, second = sorted([against["."], against[","]])
        problem = f"{second} and line {first.line}'s {first} use the point and the comma in different ways"
        raise table.file.error(second.line, f"{problem}; write numbers in the form 1234.5")

    mark = "," if against["."] or (not against[","] and Kind.DOUBTFUL_COMMA in found) else "."
    other = _OTHER[mark]
    if _DOUBTFUL[other] in found and _GROUPED[other] not in found:
        raise _doubt(table, found[_DOUBTFUL[other]], other)
    if not against[other] and _DOUBTFUL[mark] in found:
        example = found[_DOUBTFUL[mark]]
        if _could_mark_thousands(table, columns, mark):
            raise _doubt(table, example, mark)
        if table.delimiter not in (",", " "):
            table.notes.append(
                f"read {example} with a decimal {_NAMES[mark]}"
                f" (if it is a thousands {_NAMES[mark]}, set decimal_mark to {_NAMES[other]})"
            )
    return mark


def _could_mark_thousands(table: Table, columns: list[Column], mark: str) -> bool:
    """Three digits follow every mark. Semicolons come from countries that group with points."""
    mixed = any({_DOUBTFUL[mark], Kind.SHORT} <= column.examples.keys() for column in columns)
    if mark == ",":
        return mixed or table.delimiter != ";"
    if table.delimiter == ";":
        return any(Kind.SHORT in column.examples for column in columns)
    return mixed and table.delimiter != ","


def _doubt(table: Table, example: Example, mark: str) -> InputError:
    name = _NAMES[mark]
    problem = f"the {name} in {example} is ambiguous: it could be a decimal {name} or a thousands {name}"
    return table.file.error(example.line, f"{problem}; set decimal_mark to point or comma")


def check_dividing_commas(table: Table) -> None:
    """`1,62` is two numbers, or one with a comma in it. Refuse it on any sign of the latter."""
    first, columns = table.heading.first_point, table.columns
    befores, afters = columns[::2], columns[1::2]
    if table.delimiter != "," or len(columns) % 2 or re.search(r'"|,\s', first.text):
        return
    is_named = table.heading.names(0) or len(table.heading.comment) == len(columns)
    if is_named or any(row.text == "sep=," for row in table.heading.rows):
        return
    could_be_decimal = all(column.is_digits for column in afters) and _all_are(befores, _WHOLE_PART)
    could_group = _all_are(afters, r"\d{3}(\.\d*)?") and _all_are(befores, r"-?\d{1,3}")
    if not (could_be_decimal or could_group):
        return
    names = table.heading.rows[-1].fields if table.heading.rows else []
    has_zeros = _search(afters, r"\n0\d") or _search(befores, r"\n-0\b")
    is_pair, shown = len(columns) == 2 and could_be_decimal, reprlib.repr(first.text.strip())
    if has_zeros or 2 * len(names) == len(columns) or (is_pair and _are_unlike_coordinates(*columns)):
        meaning = "a decimal comma" if could_be_decimal else "a thousands comma"
        fix = "set decimal_mark to comma" if could_be_decimal else "remove it"
        problem = f"the comma in {shown} could be {meaning}, or could divide columns"
        raise table.file.error(first.line, f"{problem}; {fix}, or set decimal_mark to point for columns")
    if is_pair:
        table.notes.append(f"read {shown} as two columns (for a decimal comma, set decimal_mark to comma)")


def _all_are(columns: list[Column], pattern: str) -> bool:
    return not _search(columns, rf"\n(?!({pattern})(\n|$))")


def _search(columns: list[Column], pattern: str) -> bool:
    return any(re.search(pattern, piece) for column in columns for piece in column.pieces)


def _are_unlike_coordinates(whole: Column, fraction: Column) -> bool:
    """Two coordinates tend to cover a like range, and a number's whole part and its fraction do not."""
    if _search([whole], r"\."):
        return len(whole.examples) > 1  # 1.200 beside 950
    before, after = np.abs(whole.integers()), fraction.integers()
    long = after[after >= 10]
    # Fractions either all have the same length, or never end in a zero.
    if len(long) > _ROWS_TO_MEET_A_ZERO or (
        len(str(after.min())) < len(str(after.max())) and (after % 10 == 0).any()
    ):
        return False
    overlap = before.min() <= after.max() and after.min() <= before.max()
    smaller, larger = sorted([int(before.max()), int(after.max())])
    counts = len(before) > 2 and before[0] <= 1 and (np.diff(before) == 1).all()
    return bool(len(before) > 1 and (counts or not overlap or larger > 3 * max(smaller, 1)))
