"""Harwell-Boeing and Rutherford-Boeing files: column starts, row indices and values, in Fortran's fields."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from workloads.splash2.cholesky.files.entries import Entries
from workloads.splash2.cholesky.files.text import REAL, Line, Text

HEADER = re.compile(r"([RIPC][SUHZR][AE])[\s,]+([0-9]+)[\s,]+([0-9]+)[\s,]+([0-9]+)", re.I)

_FORMAT = re.compile(r"\([^()]*?([IEDFG])\s*([1-9][0-9]{0,2})[^()]*\)", re.I)
_SIGN_AFTER_NUMBER = re.compile(r"(?<=[0-9])(?=[-+][0-9]*\.)")
_UNSUITABLE = {"C": "complex", "Z": "skew-symmetric", "E": "unassembled"}

Field = tuple[Line, str]


def read(text: Text, header: int) -> Entries:
    type_line = text.lines[header]
    code, *sizes = HEADER.findall(type_line.text)[0]
    code = code.upper()
    for letter in filter(_UNSUITABLE.__contains__, code):
        raise text.error(type_line, f"type {code} is {_UNSUITABLE[letter]}; use RSA, PSA, RUA or PUA")
    order, width, count = (text.whole(type_line, size) for size in sizes)
    text.require_size(type_line, order, width, count)
    has_values = code[0] != "P"
    formats = _formats(text, header, 3 if has_values else 2)
    body = text.lines[header + 2 :]
    if body and body[0].text[0].upper() in "FM":  # describes right-hand sides, which follow the matrix
        del body[0]
    lines = iter(body)

    starts = _column_starts(text, _section(text, lines, formats[0], order + 1, "column starts"), count)
    indices = _section(text, lines, formats[1], count, "row indices")
    values = None
    if has_values:
        values = [text.real(*field) for field in _section(text, lines, formats[2], count, "values")]
    rows = [text.whole(*field) for field in indices]
    columns = np.repeat(np.arange(1, order + 1), np.diff(starts)).tolist()
    return Entries(order, rows, columns, values, [line.number for line, _ in indices], code[1] in "SH")


def _formats(text: Text, header: int, needed: int) -> list[tuple[str, str]]:
    """Each section's letter and field width."""
    line = text.lines[min(header + 1, len(text.lines) - 1)]
    formats = _FORMAT.findall(line.text)
    if len(formats) < needed:
        raise text.error(line, f"expected {needed} Fortran formats, such as (16I5), after the type line")
    return formats


def _section(text: Text, lines: Iterator[Line], form: tuple[str, str], count: int, name: str) -> list[Field]:
    is_real, width = form[0].upper() != "I", int(form[1])
    fields: list[Field] = []
    while len(fields) < count:
        line = next(lines, None)
        if line is None:
            raise text.error(text.lines[-1], f"the file ends after {len(fields):,} of its {count:,} {name}")
        for word in text.fields(line):
            for part in _SIGN_AFTER_NUMBER.split(word):
                pieces = [part] if is_real and REAL.fullmatch(part) else _cut(part, width)
                fields += ((line, piece) for piece in pieces)
        if len(fields) > count:
            raise text.error(line, f"the header calls for {count:,} {name}, but there are more")
    return fields


def _cut(word: str, width: int) -> list[str]:
    """Full fields touch. They are aligned to the right, so cutting from there needs no column positions."""
    return [word[max(0, stop - width) : stop] for stop in reversed(range(len(word), 0, -width))]


def _column_starts(text: Text, fields: list[Field], count: int) -> list[int]:
    starts = [text.whole(*field) for field in fields]
    problem = f"the column starts must rise from 1 to {count + 1:,}"
    if starts[0] != 1:
        raise text.error(fields[0][0], f"{problem}, but begin at {starts[0]:,}")
    for (line, _), (before, start) in zip(fields[1:], pairwise(starts), strict=True):
        if start < before:
            raise text.error(line, f"{problem}, but {start:,} follows {before:,}")
    if starts[-1] != count + 1:
        raise text.error(fields[-1][0], f"{problem}, but end at {starts[-1]:,}")
    return starts
