"""Read a run of numbers as Fortran does, by columns. Lines that have left them are read by spaces."""

import math
import re
import reprlib
from array import array
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from workloads.splash2.cholesky.files.fortran_format import Field, Format, Record
from workloads.splash2.cholesky.files.text import REAL, Line, Text
from workloads.splash2.cholesky.matrix import Indices

_SIGN_AFTER_NUMBER = re.compile(r"(?<=[0-9])(?=[-+][0-9]*+\.)")
# Old compilers write 1.5E 03, and some leave room after the sign.
_BLANK_IN_NUMBER = re.compile(r"(?<=[-+edq]) +(?=[0-9.])", re.I)

Words = list[tuple[str, Field]]


class Section:
    """The `count` numbers that come next in a file."""

    def __init__(self, text: Text, lines: Iterator[Line], form: Format, count: int, name: str) -> None:
        self.text, self.lines, self.form, self.count, self.name = text, lines, form, count, name
        self.out_of_columns: Line | None = None  # the first such line

    def wholes(self) -> tuple[Indices, Indices]:
        """The numbers, and each one's line."""
        values, numbers = array("q"), array("q")
        for line, words in self._words(blanks_allowed=False):
            values.extend([self.text.whole(line, word) for word, _ in words])
            numbers.extend([line.number] * len(words))
        return np.asarray(values), np.asarray(numbers)

    def reals(self) -> NDArray[np.float64]:
        as_written, as_formatted = array("d"), array("d")
        changed = doubtful = None
        for line, words in self._words(blanks_allowed=True):
            for word, field in words:
                value = self.text.real(line, word or "0")
                shift, is_plausible = _shift(word, field) if value else (0, not word)
                as_written.append(value)
                as_formatted.append(self._shifted(line, word, shift) if shift else value)
                if shift or not word:
                    changed = changed or (line, word, as_formatted[-1])
                    doubtful = doubtful or (is_plausible and (line, word, as_formatted[-1]))
        form = f"the format {self.form.source[:40]}"
        if self.out_of_columns and doubtful:
            line, word, value = doubtful
            raise self.text.error(
                line,
                f"{reprlib.repr(word)} is ambiguous: {form} makes it {value:g}, but line"
                f" {self.out_of_columns.number} does not keep to its columns;"
                " write the value with a point and an exponent, as in -1.0E+00",
            )
        if changed:
            line, word, value = changed
            example = f"{reprlib.repr(word)} on line {line.number}"
            self.text.notes.append(
                f"read values such as {example} as they stand, since they do not keep to {form}"
                if self.out_of_columns
                else f"read {example} as {value:g}, and others like it, as {form} demands"
            )
        return np.asarray(as_written if self.out_of_columns else as_formatted)

    def _shifted(self, line: Line, word: str, shift: int) -> float:
        mantissa, lettered, bare = REAL.findall(word)[0]
        value = float(f"{mantissa.replace(',', '.')}e{int(lettered or bare or 0) - shift}")
        if not math.isfinite(value):
            raise self.text.error(line, f"the format's scale factor makes {reprlib.repr(word)} infinite")
        return value

    def _words(self, blanks_allowed: bool) -> Iterator[tuple[Line, Words]]:
        found, records = 0, self.form.records()
        while found < self.count:
            line, record = next(self.lines, None), next(records)
            if line is None:
                problem = f"the file ends after {found:,} of its {self.count:,} {self.name}"
                raise self.text.error(self.text.last, problem)
            # Trying a long record on each of many short lines would take too long.
            could_fit = not self.out_of_columns or len(record) <= len(line.card)
            words = None
            if could_fit and not self.text.is_parted_by_commas(line):
                words = _by_columns(line, record[: self.count - found], blanks_allowed)
            if words is None:
                words = _by_spaces(self.text, line, record)
                self.out_of_columns = self.out_of_columns or line
            found += len(words)
            if found > self.count:
                problem = f"the header calls for {self.count:,} {self.name}, but there are more"
                raise self.text.error(line, problem)
            yield line, words


def _shift(word: str, field: Field) -> tuple[int, bool]:
    """The power of ten by which Fortran divides the number, and whether its writer could have meant that."""
    has_point = "." in word or "," in word
    if has_point and not field.scale:
        return 0, False
    mantissa, lettered, bare = REAL.findall(word)[0]
    scale, decimals = 0 if lettered or bare else field.scale, 0 if has_point else field.decimals
    return scale + decimals, bool(scale or lettered or bare) or len(mantissa.lstrip("+-")) > decimals // 2


def _by_columns(line: Line, record: Record, blanks_allowed: bool) -> Words | None:
    """Numbers are set to the right, so a line whose start was trimmed or indented can be put back."""
    card = line.card.rstrip(",")
    if record[-1].blanks_are_zeros and (words := _cut_columns(card, record, blanks_allowed)):
        return words
    for each in (card.rstrip(), card.strip().rjust(record[-1].stop)):
        if words := _cut_columns(each, record, blanks_allowed):
            return words
        blanks_allowed = False
    return None


def _cut_columns(card: str, record: Record, blanks_allowed: bool) -> Words | None:
    if len(card) <= record[-1].start or any(card[gap].strip() for gap in _gaps(record)):
        return None
    words = []
    for field in record:
        piece = card[field.start : field.stop]
        word = piece.lstrip().replace(" ", "0") if field.blanks_are_zeros else piece.strip()
        if " " in word:
            word = _BLANK_IN_NUMBER.sub("", word)
        if not (word.isdecimal() or REAL.fullmatch(word) or (blanks_allowed and not word)):
            return None
        # Fields touch only where the second is full. Otherwise the cut has fallen inside a number.
        touches = field.start and piece[:1] not in " +-" and card[field.start - 1] != " "
        if touches and (len(piece) < field.stop - field.start or piece[-1] == " "):
            return None
        words.append((word, field))
    return words


@lru_cache(maxsize=64)
def _gaps(record: Record) -> list[slice]:
    edges = [(0, 0), *sorted((field.start, field.stop) for field in record)]
    gaps = [slice(before[1], after[0]) for before, after in pairwise(edges) if before[1] < after[0]]
    return [*gaps, slice(edges[-1][1], None)]


def _by_spaces(text: Text, line: Line, record: Record) -> Words:
    field = record[0]
    words: list[str] = []
    for word in text.fields(line):
        for part in _SIGN_AFTER_NUMBER.split(word):
            is_one = field.is_real and REAL.fullmatch(part)
            words += [part] if is_one else _cut(part, field.stop - field.start or len(part))
    return [(word, record[min(place, len(record) - 1)]) for place, word in enumerate(words)]


def _cut(word: str, width: int) -> list[str]:
    """Full fields touch. They are aligned to the right, so cutting from there needs no column positions."""
    return [word[max(0, stop - width) : stop] for stop in reversed(range(len(word), 0, -width))]
