"""A point file's lines, and the delimiter that divides them."""

import csv
import re
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from simcore import InputFile
from workloads.stamp.kmeans.point_file.fields import is_number
from workloads.stamp.kmeans.points import MAX_DIMENSIONS, MAX_POINTS, MAX_VALUES

MAX_HEADING_LINES = 1000
_DELIMITERS = (";", "\t", "|", ",", " ")
_SAMPLE_CHARACTERS = 1 << 18
_LETTER = re.compile(r"[^\W\deEdD]")  # which no number has
_BLANK = r" \t\f\v\xa0\u2000-\u200a\u202f\u3000"
_FIELDLESS = rf'[{_BLANK},;|"]*+\n'
_COMMENT = rf"[{_BLANK}]*+(?:#++[ \n]|%++[ \n]|```)"  # a spreadsheet's #N/A is not one
_IGNORED = re.compile(f"{_FIELDLESS}|{_COMMENT}")
# Each matches the line feed before such a line, which is much quicker to find than the start of a line.
_BEFORE_IGNORED = re.compile(rf"\n(?![-\d])(?={_IGNORED.pattern})")
_BEFORE_COMMENT = re.compile(rf"\n(?={_COMMENT})")
_BEFORE_SEPARATORS = re.compile(rf'\n(?= *+[\t,;|"]{_FIELDLESS})')

Batch = tuple[Sequence[int], list[str]]  # lines' numbers, and their text


class Row(NamedTuple):
    line: int
    text: str
    fields: list[str]


class Lines:
    """Those that hold anything. They are counted first, so that a file past a limit is refused at once."""

    def __init__(self, file: InputFile, heading_lines: int | None, commas_are_decimal: bool) -> None:
        self.file = file
        self.notes: list[str] = []  # on all that the reader drops or assumes
        self.name, blocks = file.numeric_text(max_lines=4 * MAX_POINTS)
        self._blocks: deque[tuple[int, str]] = deque()
        self.count = 0
        kept = (self._keep(first, text) for first, text in blocks if not text.isspace())
        sample = _sample(_content(*block) for block in kept)
        body = [text for line, text in sample if line > (heading_lines or 0)]
        if not body:
            raise file.error(None, "holds no points")
        self.delimiter = _best_delimiter(body, commas_are_decimal)
        self.sample = [Row(line, text, self.split(text)) for line, text in sample]
        least_width = max(1, min(len(row.fields) for row in self.sample[-10:]) - 1)
        for _ in kept:
            self.require_size(self.count - len(sample), min(least_width, MAX_DIMENSIONS))

    def split(self, text: str) -> list[str]:
        return _split(text, self.delimiter)

    def comment_above(self, row: Row) -> str:
        """The line just above one of the first rows, if it is a comment, as NumPy's header is."""
        first, text = self._blocks[0]
        above = text.split("\n")[max(0, row.line - 1 - first) : row.line - first]
        return "".join(line for line in above if re.match(_COMMENT, line))

    def take(self, first_line: int) -> Iterator[Batch]:
        """The lines from `first_line` on, a batch at a time. Each is forgotten once it is handed over."""
        comments = empty = 0
        while self._blocks:
            first, text = self._blocks.popleft()
            comments += len(_BEFORE_COMMENT.findall("\n" + text))
            empty += len(_BEFORE_SEPARATORS.findall("\n" + text))
            numbers, texts = _content(first, text)
            if (start := bisect_left(numbers, first_line)) < len(texts):
                yield numbers[start:], texts[start:]
        for count, what in ((comments, "of comment"), (empty, "with every value missing")):
            if count:
                self.notes.append(f"skipped {count:,} line{'s' * (count > 1)} {what}")

    def require_size(self, points: int, dimensions: int) -> None:
        if not 1 <= dimensions <= MAX_DIMENSIONS:
            problem = f"a point must have from 1 to {MAX_DIMENSIONS:,} coordinates, not {dimensions:,}"
            raise self.file.error(None, problem)
        if points > MAX_POINTS:
            raise self.file.error(None, f"more than the limit of {MAX_POINTS:,} points")
        if points * dimensions > MAX_VALUES:
            raise self.file.error(None, f"more than the limit of {MAX_VALUES:,} coordinates")

    def _keep(self, first: int, text: str) -> tuple[int, str]:
        self._blocks.append((first, text))
        self.count += text.count("\n") - len(_BEFORE_IGNORED.findall("\n" + text))
        return first, text


def _sample(batches: Iterator[Batch]) -> list[tuple[int, str]]:
    sample: list[tuple[int, str]] = []
    characters = 0
    for numbers, texts in batches:
        for line, text in zip(numbers, texts, strict=True):
            sample.append((line, text))
            characters += len(text)
            if len(sample) == MAX_HEADING_LINES or characters > _SAMPLE_CHARACTERS:
                return sample
    return sample


def _content(first: int, text: str) -> Batch:
    lines, ignored = text.split("\n")[:-1], len(_BEFORE_IGNORED.findall("\n" + text))
    if not ignored:
        return range(first, first + len(lines)), lines
    if ignored == len(lines):
        return [], []
    kept = [place for place, line in enumerate(lines) if line and not _IGNORED.match(line + "\n")]
    return [first + place for place in kept], [lines[place] for place in kept]


def _split(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [text.strip().rstrip(";|").strip('"')]
    if '"' in text:
        text = " ".join(text.split()) if delimiter == " " else text
        try:
            fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [text]
    elif delimiter == " ":
        return text.split() or [""]
    else:
        fields = text.split(delimiter)
    fields = list(map(str.strip, fields)) or [""]
    while len(fields) > 1 and not fields[-1]:
        fields.pop()
    return fields


def _best_delimiter(lines: list[str], commas_are_decimal: bool) -> str | None:
    """None for a single column."""
    lines = [text[:10_000] for text in lines[:50] + lines[50:][-50:]]
    wordless = [text for text in lines if not _LETTER.search(text)]
    # Words in a title must not decide it, unless every line has a label.
    lines = wordless if lines[-1] in wordless else lines[len(lines) // 2 :]
    if all(_is_one_number(text.strip()) for text in lines) and any(len(text.split()) > 1 for text in lines):
        return None  # no-break spaces mark its thousands
    fit = {delimiter: _fit(lines, delimiter) for delimiter in _DELIMITERS}
    if fit["\t"] and lines[-1] not in wordless:
        return "\t"  # a label may hold spaces and digits
    if commas_are_decimal and not any('",' in text or ',"' in text for text in lines[-10:]):
        fit[","] = 0
    best = max(_DELIMITERS, key=fit.__getitem__)
    if fit[best]:
        return best
    # Without a number to go by, a line that is no number is still divided, so that its fault can be named.
    last = _split(lines[-1], None)[0]
    if is_number(last) and not last.endswith(","):
        return None
    return next((each for each in _DELIMITERS if each in lines[-1]), None)


def _fit(lines: list[str], delimiter: str) -> int:
    """The characters that a delimiter leaves in numbers, on the lines that it divides."""
    rows = [_split(text, delimiter) for text in lines]
    if delimiter == " " and any(field.endswith(",") for field in rows[-1]):
        return 0
    numbers = (field for row in rows if len(row) > 1 for field in row if is_number(field))
    return sum(len(field) for field in numbers if delimiter != "," or " " not in field)


def _is_one_number(text: str) -> bool:
    return " " not in text and is_number(text)
