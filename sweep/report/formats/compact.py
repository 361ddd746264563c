"""Sentences and tables as plain text of a given width. No word is broken, and a large table is cut."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from sweep.report.document import Table
from sweep.report.formats.layout import lay_out
from sweep.report.text import printable

MAX_ROWS = 17
GAP = "  "
MIN_PROSE, MAX_NAME = 12, 30  # columns' widths; a wider name wraps, or loses its middle
_WORDS = re.compile(r"\S+(?: (?:±|\+-)\d\S*)?")  # a margin stays with its value


class _Column(NamedTuple):
    heading: str
    cells: Sequence[str]
    is_numeric: bool = False
    is_prose: bool = False


class Compact(NamedTuple):
    width: int
    is_ascii: bool = False

    def paragraph(self, text: str, hanging: int = 0) -> list[str]:
        first, *rest = _wrapped(self._encodable(printable(text)), self.width, hanging)
        return [first, *(" " * hanging + line for line in rest)]

    def table(self, table: Table) -> list[str]:
        layout = lay_out(table)
        columns = [
            _Column(
                self._encodable(heading.text), [*map(self._encodable, cells)], heading.numeric, heading.prose
            )
            for heading, cells in zip(layout.headings, zip(*layout.rows, strict=True), strict=True)
        ]
        views = [columns, _without_margins(columns)]
        if table.across:
            views += [_turned(view, keeps_words) for keeps_words in (True, False) for view in views]
        # The first of those that show most, so margins go before columns do.
        whole = max(views, key=lambda view: _size(self._cut(view)) / _size(view))
        shown = self._cut(whole)
        cuts = [
            f"{kept:,} of {count:,} {noun}"
            for noun, kept, count in (
                ("rows", len(shown[0].cells), len(whole[0].cells)),
                ("columns", len(shown), len(whole)),
            )
            if kept < count
        ]
        texts = {text for column in shown for text in (column.heading, *column.cells)}
        has_lost_margins = whole in views[1::2] and views[0] != views[1]
        hidden = [column.heading for column in columns if column.heading not in texts] + [
            "±"
        ] * has_lost_margins
        # A note may explain a column or a sign, which it then names first.
        notes = [note for note in layout.notes if note.partition(": ")[0] not in hidden]
        notes += [f"This shows {' and '.join(cuts)}; the report has more."] if cuts else []
        notes += ["The report has the intervals."] if has_lost_margins else []
        return [
            *self.paragraph(layout.title),
            *self._lines(shown),
            *(self.paragraph(" ".join(notes)) if notes else []),
        ]

    def _encodable(self, text: str) -> str:
        return text.replace("±", "+-").encode("ascii", "backslashreplace").decode() if self.is_ascii else text

    def _cut(self, columns: Sequence[_Column]) -> list[_Column]:
        kept = [column._replace(cells=column.cells[:MAX_ROWS]) for column in columns[: self.width]]
        ends = itertools.accumulate(self._least(column) + len(GAP) for column in kept)
        return kept[: max(1, sum(end - len(GAP) <= self.width for end in ends))]

    def _least(self, column: _Column) -> int:
        widest_name = min(MAX_NAME, self.width // 4)
        heading = min(widest_name, _longest(column.heading.split()))
        if column.is_prose:
            return max(MIN_PROSE, heading, min(MAX_NAME, _longest(" ".join(column.cells).split())))
        if column.is_numeric:
            return max(heading, _longest(_WORDS.findall(" ".join(column.cells))))
        words = min(MAX_NAME, _longest(" ".join(column.cells).split()))
        return max(heading, words, min(widest_name, _longest(column.cells)))

    def _widths(self, columns: Sequence[_Column]) -> list[int]:
        """Spare room goes to the cells that would wrap, and then to the headings."""
        widths = [*map(self._least, columns)]
        spare = self.width - sum(widths) - len(GAP) * (len(columns) - 1)
        for wanted in ([_longest(c.cells) for c in columns], [cell_len(c.heading) for c in columns]):
            while spare > 0 and (lacks := [w - own for w, own in zip(wanted, widths, strict=True)]):
                if max(lacks) <= 0:
                    break
                widths[lacks.index(max(lacks))] += 1
                spare -= 1
        return widths

    def _lines(self, columns: Sequence[_Column]) -> list[str]:
        widths = self._widths(columns)

        def row(texts: Iterable[str], is_heading: bool = False) -> list[str]:
            cells = [
                [self._shortened(line, width) for line in _wrapped(text, width)]
                for text, width in zip(texts, widths, strict=True)
            ]
            if is_heading:
                cells = [[""] * (max(map(len, cells)) - len(cell)) + cell for cell in cells]
            return [
                GAP.join(map(_padded, line, widths, columns)).rstrip()
                for line in itertools.zip_longest(*cells, fillvalue="")
            ]

        body = zip(*(column.cells for column in columns), strict=True)
        return [*row((column.heading for column in columns), True), *(x for each in body for x in row(each))]

    def _shortened(self, word: str, width: int) -> str:
        """Variants differ at their end, so the middle goes."""
        mark, kept = "..." if self.is_ascii else "…", min(len(word), width)
        short = word
        while cell_len(short) > width and kept > 1:
            kept -= 1
            short = word[: kept // 2] + mark + word[-((kept + 1) // 2) :]
        return short


def _wrapped(text: str, width: int, hanging: int = 0) -> list[str]:
    """As `textwrap` does, but counting the two cells that a wide character takes."""
    lines: list[str] = []
    for word in _WORDS.findall(text):
        if lines and cell_len(f"{lines[-1]} {word}") <= width - hanging * (len(lines) > 1):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]


def _padded(text: str, width: int, column: _Column) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if column.is_numeric else text + padding


def _longest(texts: Iterable[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _size(columns: Sequence[_Column]) -> int:
    return len(columns) * (len(columns[0].cells) + 1)


def _without_margins(columns: Sequence[_Column]) -> list[_Column]:
    return [
        column._replace(cells=[re.split(r" (?:±|\+-)", cell)[0] for cell in column.cells])
        if column.is_numeric
        else column
        for column in columns
    ]


def _turned(columns: Sequence[_Column], keeps_words: bool) -> list[_Column]:
    """Rows for columns. The names at the start of a row become its heading, and later ones may go."""
    names = [*itertools.takewhile(lambda column: not column.is_numeric, columns)] or columns[:1]
    rest = [column for column in columns[len(names) :] if keeps_words or column.is_numeric]
    headings = (" ".join(parts).strip() for parts in zip(*(column.cells for column in names), strict=True))
    return [
        _Column("", [column.heading for column in rest], is_prose=True),
        *(_Column(text, [column.cells[row] for column in rest], True) for row, text in enumerate(headings)),
    ]
