"""Read points from STAMP's text format or from CSV, as editors and spreadsheets save them."""

import csv
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simcore import InputFile
from workloads.stamp.kmeans.points import Points

MAX_POINTS = 2_000_000
MAX_DIMENSIONS = 1024
MAX_VALUES = 1 << 24

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_WHOLE = re.compile(r"\d{1,18}")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"\s*#+( |$)")  # a spreadsheet's #N/A is not one
_DELIMITERS = (";", "\t", "|", ",", " ")
_SAMPLE_LINES = 50


class _Row(NamedTuple):
    line: int
    fields: list[str]


@lru_cache(maxsize=1)
def read_points(file: InputFile, row_numbers: bool | None = None) -> Points:
    """`row_numbers` says whether the first column is to be ignored. None decides from the file."""
    lines = _content_lines(file)
    delimiter = max(_DELIMITERS, key=lambda each: _numbers_found(lines[:_SAMPLE_LINES], each))
    if len(lines) * len(_split(lines[-1][1], delimiter)) > 2 * MAX_VALUES:
        raise file.error(None, f"more than the limit of {MAX_VALUES:,} coordinates")
    rows = _without_heading(file, [_Row(number, _split(text, delimiter)) for number, text in lines])
    _require_table_of_numbers(file, rows)
    _require_one_decimal_mark(file, rows, delimiter)
    first = int(_has_row_numbers(file, rows, delimiter) if row_numbers is None else row_numbers)
    _require_size(file, len(rows), len(rows[0].fields) - first)
    values = np.array([[float(field.replace(",", ".")) for field in row.fields[first:]] for row in rows])
    too_large = (np.abs(values) > np.finfo(np.float32).max).any(axis=1)
    if too_large.any():
        raise file.error(rows[too_large.argmax()].line, "a value is too large for single precision")
    points = values.astype(np.float32)
    points.flags.writeable = False
    return points


def _content_lines(file: InputFile) -> list[tuple[int, str]]:
    text = file.text().replace("\N{MINUS SIGN}", "-")
    if text.count("\n") > 4 * MAX_POINTS:
        raise file.error(None, f"more than the limit of {MAX_POINTS:,} points")
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if re.search(r'[^\s,;|"\x1a]', line) and not _COMMENT.match(line)
    ]
    if not lines:
        raise file.error(None, "holds no points")
    return lines


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        quoted = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    fields = [field.strip() for field in quoted]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _numbers_found(lines: list[tuple[int, str]], delimiter: str) -> int:
    """How well a delimiter fits: the characters that it leaves in numbers, on the lines that it divides."""
    rows = [_split(text, delimiter) for _, text in lines]
    if delimiter == " " and any(field.endswith(",") for field in rows[-1]):
        return 0
    return sum(len(field) for row in rows if len(row) > 1 for field in row if _NUMBER.fullmatch(field))


def _without_heading(file: InputFile, rows: list[_Row]) -> list[_Row]:
    """Drop titles and column names, but leave a damaged first point to be reported."""
    for index, (_, fields) in enumerate(rows):
        numbers = [field for field in fields if _NUMBER.fullmatch(field)]
        is_title = len(fields) != len(rows[-1].fields) and 2 * len(numbers) <= len(fields)
        if numbers and not is_title and not _are_column_numbers(numbers, rows[index + 1 : index + 2]):
            return rows[index:]
    raise file.error(None, "holds no points: expected a line of numbers for each")


def _are_column_numbers(numbers: list[str], following: list[_Row]) -> bool:
    """Unnamed columns are often headed 0, 1, 2 and so on, above values that all have fractions."""
    if len(numbers) < 3 or not following or any(map(_WHOLE.fullmatch, following[0].fields[1:])):
        return False
    return numbers == [str(column) for column in range(len(numbers))]


def _require_table_of_numbers(file: InputFile, rows: list[_Row]) -> None:
    width = len(rows[0].fields)
    for line, fields in rows:
        for column, field in enumerate(fields, 1):
            if not _NUMBER.fullmatch(field):
                shown = f"holds {field[:40]!r}, which is not a number" if field else "is empty"
                raise file.error(line, f"column {column} {shown}")
        if len(fields) != width:
            raise file.error(line, f"has {len(fields)} columns, but line {rows[0].line} has {width}")


def _require_one_decimal_mark(file: InputFile, rows: list[_Row], delimiter: str) -> None:
    with_comma = [(line, field) for line, fields in rows for field in fields if "," in field]
    if not with_comma:
        return
    mixed = any("." in field for row in rows for field in row.fields)
    if mixed or (delimiter != ";" and all(_THOUSANDS.fullmatch(field) for _, field in with_comma)):
        line, field = with_comma[0]
        raise file.error(line, f"the comma in {field!r} is ambiguous; write numbers in the form 1234.5")


def _has_row_numbers(file: InputFile, rows: list[_Row], delimiter: str) -> bool:
    column = [row.fields[0] for row in rows]
    if len(rows[0].fields) == 1 or not all(map(_WHOLE.fullmatch, column)):
        return False
    numbers = list(map(int, column))
    if numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(rows))):
        return True
    distinct = len(set(numbers)) == len(numbers)
    fractions_elsewhere = not all(_WHOLE.fullmatch(field.lstrip("-")) for field in rows[0].fields)
    if delimiter == " " and distinct and fractions_elsewhere:
        return True
    if delimiter == " " or (distinct and fractions_elsewhere):
        problem = "the first column could be row numbers or a coordinate; set row_numbers to true or false"
        raise file.error(rows[0].line, problem)
    return False


def _require_size(file: InputFile, points: int, dimensions: int) -> None:
    if not 1 <= dimensions <= MAX_DIMENSIONS:
        raise file.error(
            None, f"a point must have from 1 to {MAX_DIMENSIONS:,} coordinates, not {dimensions:,}"
        )
    if points > MAX_POINTS or points * dimensions > MAX_VALUES:
        raise file.error(None, f"more than the limit of {MAX_POINTS:,} points or {MAX_VALUES:,} coordinates")
