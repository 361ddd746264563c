"""Lines and numbers as editors, spreadsheets and Fortran write them."""

import math
import re
import reprlib
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from simcore import InputError, InputFile
from workloads.splash2.cholesky.matrix import MAX_FACTOR_ENTRIES, MAX_ORDER

_BLANKS = str.maketrans('";\t\xa0', "    ")
_FILLED = re.compile(r"[^\s,]")  # a spreadsheet fills short rows with separators
_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:[.,]0*+)?")
# Fortran may leave out the exponent's letter.
REAL = re.compile(
    r"([-+]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++))(?:[edq]([-+]?[0-9]{1,99})|([-+][0-9]{1,3}))?", re.I
)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Line(NamedTuple):
    number: int
    text: str  # without the padding at its ends
    card: str  # with each character in its column


class Text:
    """A file's lines, without the blank ones. Each can be taken once."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.notes: list[str] = []  # on all that the reader drops or assumes
        self.last = Line(0, "", "")
        self.has_semicolons = False
        self.name, blocks = file.numeric_text(max_lines=4 * MAX_FACTOR_ENTRIES)
        self._blocks = self._cleaned(blocks)
        self._unread, self._place, self._number = "", 0, 1  # the open block, and where its next line starts
        self._examples: dict[str, tuple[Line, str]] = {}  # the first value in each notation

    def __iter__(self) -> "Text":
        return self

    def __next__(self) -> Line:
        if line := self.find(_FILLED):
            return line
        raise StopIteration

    def find(self, mark: re.Pattern[str]) -> Line | None:
        """Take lines up to the first that has this mark."""
        while not (found := mark.search(self._unread, self._place)):
            if not (block := next(self._blocks, None)):
                return None
            (self._number, self._unread), self._place = block, 0
        start = self._unread.rfind("\n", 0, found.start()) + 1
        number = self._number + self._unread.count("\n", self._place, start)
        self._place, self._number = self._unread.index("\n", start) + 1, number + 1
        self.last = as_line(number, self._unread[start : self._place - 1])
        return self.last

    def rest(self) -> Iterator[tuple[int, str]]:
        """All that has not been taken, in blocks, each with the number of its first line."""
        yield self._number, self._unread[self._place :]
        yield from self._blocks

    def error(self, line: Line, problem: str) -> InputError:
        return self.file.error(line.number, problem)

    def fields(self, line: Line) -> list[str]:
        return (line.text.replace(",", " ") if self.is_parted_by_commas(line) else line.text).split()

    def is_parted_by_commas(self, line: Line) -> bool:
        """Commas part the fields, unless something else does: then they are decimal commas."""
        if "," not in line.text:
            return False
        return ", " in line.text or (len(line.text.split()) == 1 and not self.has_semicolons)

    def whole(self, line: Line, word: str) -> int:
        if len(word) <= 18 and word.isdecimal():
            return int(word)
        if _GROUPED.fullmatch(word) and (self.has_semicolons or "," in word):
            raise self.error(line, f"expected a whole number without a thousands mark, not {word!r}")
        if match := _WHOLE.fullmatch(word):
            return int(match[1])
        # NumPy's savetxt and MATLAB's save write every number with an exponent.
        if REAL.fullmatch(word) and "e" in word.lower() and 0 <= (value := _value(word)) < 1e15:
            if value.is_integer():
                return int(value)
        raise self.error(line, f"expected a whole number, not {reprlib.repr(word)}")

    def real(self, line: Line, word: str) -> float:
        value = _value(word)
        if not math.isfinite(value):
            raise self.error(line, f"expected a finite number, not {reprlib.repr(word)}")
        notation = "comma" if "," in word else "point" if "." in word else "whole"
        if len(word) <= 8 and _GROUPED.fullmatch(word):
            if notation == "comma" and not self.has_semicolons:
                raise self.error(line, f"the comma in {word!r} could mark thousands or decimals; use a point")
            notation = f"grouping {notation}"
        if notation not in self._examples:
            self._examples[notation] = line, word
        return value

    def require_clear_points(self) -> None:
        """Where commas are decimal, 1.200 is 1200."""
        seen = self._examples.keys()
        is_continental = seen & {"comma", "grouping comma"} or (self.has_semicolons and "whole" in seen)
        if "grouping point" in seen and "point" not in seen and is_continental:
            line, word = self._examples["grouping point"]
            fix = "save the file with spaces, decimal points and no thousands marks"
            raise self.error(line, f"the point in {word!r} could mark thousands or decimals; {fix}")

    def require_size(self, line: Line, rows: int, columns: int, entries: int) -> None:
        if rows != columns:
            raise self.error(line, f"the matrix must be square, not {rows:,} x {columns:,}")
        if not 1 <= rows <= MAX_ORDER:
            raise self.error(line, f"the matrix must have from 1 to {MAX_ORDER:,} rows, not {rows:,}")
        if entries > MAX_FACTOR_ENTRIES:
            raise self.error(line, f"{entries:,} entries are more than the limit of {MAX_FACTOR_ENTRIES:,}")

    def _cleaned(self, blocks: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        """The header is judged before the rest is unpacked, and the rest is measured before it is parsed."""
        for number, block in blocks:
            self.has_semicolons = bool(re.search(r'[0-9]"?;"?[-+0-9]', block))
            yield number, block.translate(_BLANKS)
            break
        rest = deque(blocks)
        while rest:
            number, block = rest.popleft()
            yield number, block.translate(_BLANKS)


def as_line(number: int, card: str) -> Line:
    return Line(number, card.strip().strip(" ,"), card)


def _value(word: str) -> float:
    match = REAL.fullmatch(word)
    return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}") if match else math.nan
