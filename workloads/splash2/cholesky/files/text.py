"""Lines and numbers as editors, spreadsheets and Fortran write them."""

import math
import re
import unicodedata
from typing import NamedTuple

from simcore import InputError, InputFile
from workloads.splash2.cholesky.matrix import MAX_FACTOR_ENTRIES, MAX_ORDER

_BLANKS = str.maketrans({'"': " ", ";": " ", "\ufeff": " ", "\u200b": " ", "\x1a": " ", "\u2212": "-"})
_PADDING = " \t,"  # a spreadsheet fills short rows with separators
_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:[.,]0{0,2})?")
# Fortran drops the exponent's letter when it needs three digits.
REAL = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+))(?:[ed]([-+]?[0-9]+)|([-+][0-9]{3}))?", re.I)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class Line(NamedTuple):
    number: int
    text: str


class Text:
    """A file's lines, without the blank ones."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        content = file.text()
        self._has_semicolons = bool(re.search(r'[0-9]"?;"?[-+0-9]', content))
        lines = unicodedata.normalize("NFKC", content).translate(_BLANKS).split("\n")
        stripped = (Line(number, line.strip().strip(_PADDING)) for number, line in enumerate(lines, 1))
        self.lines = [line for line in stripped if line.text]

    def error(self, line: Line, problem: str) -> InputError:
        return self.file.error(line.number, problem)

    def fields(self, line: Line) -> list[str]:
        """Commas part the fields, unless something else does: then they are decimal commas."""
        words = line.text.split()
        if ", " in line.text or (len(words) == 1 and not self._has_semicolons):
            return line.text.replace(",", " ").split()
        return words

    def whole(self, line: Line, word: str) -> int:
        match = _WHOLE.fullmatch(word)
        if not match:
            raise self.error(line, f"expected a whole number, not {word[:40]!r}")
        return int(match[1])

    def real(self, line: Line, word: str) -> float:
        if _GROUPED.fullmatch(word) and not self._has_semicolons:
            raise self.error(line, f"the comma in {word!r} could mark thousands or decimals; use a point")
        match = REAL.fullmatch(word)
        value = float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}") if match else math.nan
        if not math.isfinite(value):
            raise self.error(line, f"expected a finite number, not {word[:40]!r}")
        return value

    def require_size(self, line: Line, rows: int, columns: int, entries: int) -> None:
        if rows != columns:
            raise self.error(line, f"the matrix must be square, not {rows:,} x {columns:,}")
        if not 1 <= rows <= MAX_ORDER:
            raise self.error(line, f"the matrix must have from 1 to {MAX_ORDER:,} rows, not {rows:,}")
        if entries > MAX_FACTOR_ENTRIES:
            raise self.error(line, f"{entries:,} entries are more than the limit of {MAX_FACTOR_ENTRIES:,}")
