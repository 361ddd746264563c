"""Matrix Market files, as coordinates or as a dense array."""

import re
import reprlib
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from workloads.splash2.cholesky.files.entries import Entries
from workloads.splash2.cholesky.files.text import Line, Text, as_line
from workloads.splash2.cholesky.matrix import Indices

HEADER = re.compile(r"%++\s*+MatrixMarket[\s,]++matrix\b", re.I)

_BANNER_WORDS = (
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("symmetric", "hermitian", "general"),
)
_PLAIN = re.compile(r"[-+.0-9eE \n]*+")
_CONTENT = re.compile(r"^(?:[ ,]++|[^\S\n])*+[^%#`\n]", re.MULTILINE)  # neither blank nor a comment

Table = NDArray[np.float64]  # a row for each line


def read(text: Text, banner: Line) -> Entries:
    layout, kind, symmetry = _read_banner(text, banner)
    size = text.find(_CONTENT)
    if size is None:
        raise text.error(banner, "no line with the matrix's size follows")
    mirrored = symmetry != "general"
    if layout == "array":
        return _read_array(text, size, mirrored)
    return _read_coordinates(text, size, mirrored, has_values=kind != "pattern")


def _read_banner(text: Text, banner: Line) -> list[str]:
    words = HEADER.sub("", banner.text, count=1).replace(",", " ").lower().split()[:3]
    if len(words) < 3:
        raise text.error(banner, "expected a line like '%%MatrixMarket matrix coordinate real symmetric'")
    for word, choices in zip(words, _BANNER_WORDS, strict=True):
        if word not in choices:
            expected = f"expected {' or '.join(choices)}, not {reprlib.repr(word)}"
            raise text.error(banner, f"a real symmetric matrix is needed: {expected}")
    return words


def _read_coordinates(text: Text, size: Line, mirrored: bool, has_values: bool) -> Entries:
    names = ["rows", "columns", "entries"]
    order, width, count = (text.whole(size, word) for word in _fields(text, size, names))
    text.require_size(size, order, width, count)
    table, lines = _read_body(text, size, count, ["row", "column", "value"][: 2 + has_values])
    rows, columns = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    return Entries(order, rows, columns, table[:, 2].copy() if has_values else None, lines, mirrored)


def _read_array(text: Text, size: Line, mirrored: bool) -> Entries:
    order, width = (text.whole(size, word) for word in _fields(text, size, ["rows", "columns"]))
    count = order * (order + 1) // 2 if mirrored else order * order
    text.require_size(size, order, width, count)
    table, lines = _read_body(text, size, count, ["value"])
    kept = np.flatnonzero(table)
    columns, rows = np.triu_indices(order) if mirrored else np.divmod(np.arange(count), order)
    return Entries(order, rows[kept] + 1, columns[kept] + 1, table[kept, 0], lines[kept], mirrored)


def _read_body(text: Text, size: Line, count: int, names: list[str]) -> tuple[Table, Indices]:
    """The entries, and the number of each one's line."""
    table, numbers, found = np.empty((count, len(names))), np.empty(count, np.int64), 0
    problem = f"this size calls for {count:,} entries"
    for first, block in text.rest():
        part = None if text.has_semicolons else _plain_table(block, names)
        lines: Indices | list[int]
        if part is None:
            cards = enumerate(block.split("\n"), first)
            body = [as_line(number, card) for number, card in cards if _CONTENT.match(card)]
            if body and not found and _is_heading(text, body[0]):
                text.notes.append(f"skipped line {body.pop(0).number} as a heading")
            part = np.array([_entry(text, line, names) for line in body]).reshape(-1, len(names))
            lines = [line.number for line in body]
        else:
            lines = np.arange(first, first + len(part))
        if found + len(part) > count:
            raise text.error(size, f"{problem}, but more follow, from line {lines[count - found]}")
        table[found : found + len(part)], numbers[found : found + len(part)] = part, lines
        found += len(part)
    if found < count:
        raise text.error(size, f"{problem}, but {found:,} lines follow")
    return table, numbers


def _plain_table(block: str, names: list[str]) -> Table | None:
    """NumPy reads a block that keeps to the standard. Any other is read by lines, which names its faults."""
    if block.strip() and _PLAIN.fullmatch(block):
        with suppress(ValueError):
            table = np.loadtxt(block.split("\n"), ndmin=2)
            indices = table[:, :2] if len(names) > 1 else table[:, :0]
            if table.shape == (block.count("\n"), len(names)) and np.isfinite(table).all():
                if ((indices >= 1) & (indices < 1e15) & (indices == np.floor(indices))).all():
                    return table
    return None


def _is_heading(text: Text, line: Line) -> bool:
    return not any(map(str.isdigit, line.text)) and len(text.fields(line)) > 1


def _entry(text: Text, line: Line, names: list[str]) -> list[float]:
    words = _fields(text, line, names) if len(names) > 1 else [line.text]
    return [
        text.real(line, word) if name == "value" else text.whole(line, word)
        for name, word in zip(names, words, strict=True)
    ]


def _fields(text: Text, line: Line, names: list[str]) -> list[str]:
    words = text.fields(line)
    if len(words) != len(names):
        raise text.error(line, f"expected '{' '.join(names)}', not {reprlib.repr(line.text)}")
    return words
