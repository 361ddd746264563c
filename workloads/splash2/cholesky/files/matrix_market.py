"""Matrix Market files, as coordinates or as a dense array."""

import re

from workloads.splash2.cholesky.files.entries import Entries
from workloads.splash2.cholesky.files.text import Line, Text

HEADER = re.compile(r"%+\s*MatrixMarket[\s,]+matrix\b", re.I)

_BANNER_WORDS = (
    ("coordinate", "array"),
    ("real", "double", "integer", "pattern"),
    ("symmetric", "hermitian", "general"),
)


def read(text: Text, header: int) -> Entries:
    banner = text.lines[header]
    layout, kind, symmetry = _read_banner(text, banner)
    lines = [line for line in text.lines[header + 1 :] if line.text[0] not in "%#"]
    if not lines:
        raise text.error(banner, "no line with the matrix's size follows")
    size, *body = lines
    if body and not any(character.isdigit() for character in body[0].text) and len(text.fields(body[0])) > 1:
        del body[0]  # the columns' headings
    mirrored = symmetry != "general"
    if layout == "array":
        return _read_array(text, size, body, mirrored)
    return _read_coordinates(text, size, body, mirrored, has_values=kind != "pattern")


def _read_banner(text: Text, banner: Line) -> list[str]:
    words = HEADER.sub("", banner.text).replace(",", " ").lower().split()[:3]
    if len(words) < 3:
        raise text.error(banner, "expected a line like '%%MatrixMarket matrix coordinate real symmetric'")
    for word, choices in zip(words, _BANNER_WORDS, strict=True):
        if word not in choices:
            raise text.error(
                banner, f"a real symmetric matrix is needed: expected {' or '.join(choices)}, not {word!r}"
            )
    return words


def _read_coordinates(text: Text, size: Line, body: list[Line], mirrored: bool, has_values: bool) -> Entries:
    order, width, count = (text.whole(size, word) for word in _fields(text, size, "rows columns entries"))
    text.require_size(size, order, width, count)
    _require_count(text, size, count, body)
    rows, columns, values = [], [], []
    for line in body:
        words = _fields(text, line, "row column value" if has_values else "row column")
        rows.append(text.whole(line, words[0]))
        columns.append(text.whole(line, words[1]))
        if has_values:
            values.append(text.real(line, words[2]))
    numbers = [line.number for line in body]
    return Entries(order, rows, columns, values if has_values else None, numbers, mirrored)


def _read_array(text: Text, size: Line, body: list[Line], mirrored: bool) -> Entries:
    order, width = (text.whole(size, word) for word in _fields(text, size, "rows columns"))
    count = order * (order + 1) // 2 if mirrored else order * order
    text.require_size(size, order, width, count)
    _require_count(text, size, count, body)
    places = ((row, column) for column in range(order) for row in range(column if mirrored else 0, order))
    rows, columns, values, numbers = [], [], [], []
    for (row, column), line in zip(places, body, strict=True):
        if value := text.real(line, line.text):
            rows.append(row + 1)
            columns.append(column + 1)
            values.append(value)
            numbers.append(line.number)
    return Entries(order, rows, columns, values, numbers, mirrored)


def _fields(text: Text, line: Line, names: str) -> list[str]:
    words = text.fields(line)
    if len(words) != len(names.split()):
        raise text.error(line, f"expected '{names}', not {line.text[:60]!r}")
    return words


def _require_count(text: Text, size: Line, count: int, body: list[Line]) -> None:
    if len(body) != count:
        raise text.error(size, f"this size calls for {count:,} entries, but {len(body):,} lines follow")
