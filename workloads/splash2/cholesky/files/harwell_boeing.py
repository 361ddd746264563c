"""Harwell-Boeing and Rutherford-Boeing files: column starts, row indices and values, in Fortran's fields."""

import re
import reprlib
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from workloads.splash2.cholesky.files.entries import Entries
from workloads.splash2.cholesky.files.fortran_format import BadFormat, Format, parse, split_formats
from workloads.splash2.cholesky.files.fortran_numbers import Section
from workloads.splash2.cholesky.files.text import Line, Text
from workloads.splash2.cholesky.matrix import Indices

HEADER = re.compile(r"([RIPC][SUHZR][AE])[\s,]++([0-9]++)[\s,]++([0-9]++)[\s,]++([0-9]++)", re.I)

_UNSUITABLE = {"C": "complex", "Z": "skew-symmetric", "E": "unassembled"}


def read(text: Text, type_line: Line) -> Entries:
    code, *sizes = HEADER.findall(type_line.text)[0]
    code = code.upper()
    for letter in filter(_UNSUITABLE.__contains__, code):
        raise text.error(type_line, f"type {code} is {_UNSUITABLE[letter]}; use RSA, PSA, RUA or PUA")
    order, width, count = (text.whole(type_line, size) for size in sizes)
    text.require_size(type_line, order, width, count)
    has_values = code[0] != "P"
    formats = _formats(text, next(text, type_line), 3 if has_values else 2)
    lines = _body(text)

    starts, start_lines = Section(text, lines, formats[0], order + 1, "column starts").wholes()
    _require_rising(text, starts, start_lines, count)
    rows, row_lines = Section(text, lines, formats[1], count, "row indices").wholes()
    values = Section(text, lines, formats[2], count, "values").reals() if has_values else None
    _skip_rest(text)
    columns = np.repeat(np.arange(1, order + 1), np.diff(starts))
    return Entries(order, rows, columns, values, row_lines, code[1] in "SH")


def _formats(text: Text, line: Line, needed: int) -> list[Format]:
    formats = []
    for source in islice(split_formats(line.text), needed):
        try:
            formats.append(parse(source))
        except BadFormat as problem:
            raise text.error(line, f"the format {reprlib.repr(source)} {problem}") from None
    if len(formats) < needed:
        raise text.error(line, f"expected {needed} Fortran formats, such as (16I5), after the type line")
    return formats


def _body(text: Text) -> Iterator[Line]:
    """Without the line that describes right-hand sides."""
    return chain([line for line in islice(text, 1) if line.text[0].upper() not in "FM"], text)


def _require_rising(text: Text, starts: Indices, lines: Indices, count: int) -> None:
    problem = f"the column starts must rise from 1 to {count + 1:,}"
    if starts[0] != 1:
        raise text.file.error(int(lines[0]), f"{problem}, but begin at {starts[0]:,}")
    for place in np.flatnonzero(np.diff(starts) < 0)[:1] + 1:
        fall = f"{starts[place]:,} follows {starts[place - 1]:,}"
        raise text.file.error(int(lines[place]), f"{problem}, but {fall}")
    if starts[-1] != count + 1:
        raise text.file.error(int(lines[-1]), f"{problem}, but end at {starts[-1]:,}")


def _skip_rest(text: Text) -> None:
    if line := next(text, None):
        text.notes.append(
            f"ignored what follows the matrix from line {line.number}, such as right-hand sides"
        )
    for _ in text.rest():
        pass  # a compressed file's checksum is at its end
