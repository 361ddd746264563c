"""Tell the titles and column names at the top of a file from its first point."""

import reprlib
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from workloads.stamp.kmeans.point_file.fields import is_digits, is_missing, is_number
from workloads.stamp.kmeans.point_file.lines import Lines, Row


class Heading(NamedTuple):
    rows: list[Row]
    first_point: Row
    comment: list[str]  # the fields of a comment just above the first point

    def names(self, column: int) -> list[str]:
        """What each line that names all the columns calls this one."""
        width = len(self.first_point.fields)
        names = [row.fields[column] for row in self.rows if len(row.fields) == width]
        # R's write.table quotes the names of rows and columns, and gives none to the column of row names.
        above = self.rows[-1] if self.rows else self.first_point
        if len(above.fields) == width - 1 and above.text[0] == self.first_point.text[0] == '"':
            return [["", *above.fields][column]]
        return names


def find_heading(lines: Lines, heading_lines: int | None) -> Heading:
    rows = lines.sample
    if heading_lines is None:
        count = _count_heading_rows(lines)
    else:
        count = sum(row.line <= heading_lines for row in rows)
    if count:
        first, last = rows[0], rows[count - 1]
        which = f"line {last.line}" if count == 1 else f"lines {first.line} to {last.line}"
        lines.notes.append(f"skipped {which} as a heading ({reprlib.repr(last.text.strip())})")
    return Heading(rows[:count], rows[count], lines.split(lines.comment_above(rows[count])))


def _count_heading_rows(lines: Lines) -> int:
    """A damaged first point is left to be reported."""
    rows = lines.sample
    widths = Counter(len(row.fields) for row in reversed(rows) if any(map(is_number, row.fields)))
    width = max(widths, key=widths.__getitem__, default=0)
    for index, row in enumerate(rows):
        words = sum(not is_number(field) and not is_missing(field) for field in row.fields)
        if words and not any(map(is_number, row.fields)):
            continue
        if len(row.fields) != width and words and (2 * words >= len(row.fields) - row.fields.count("")):
            continue
        is_named = any(len(above.fields) == width for above in rows[:index])
        if is_named and set(row.fields) == {"-"}:  # the columns have no units
            continue
        return index + _is_numeric_heading(lines, row, rows[index + 1 :], is_named)
    problem = f"expected a line of numbers for each, not {reprlib.repr(rows[-1].text.strip())}"
    raise lines.file.error(rows[-1].line, f"holds no points: {problem}")


def _is_numeric_heading(lines: Lines, row: Row, below: list[Row], is_named: bool) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on, and years or wavelengths make names too."""
    numbers = [field for field in row.fields if is_number(field)]
    if not below or not numbers or not all(map(is_digits, numbers)):
        return False
    values, following = list(map(int, numbers)), below[0].fields
    if len(row.fields) != len(following):
        # Spaces hide the empty name of an index.
        return values == list(range(len(following) - 1)) and following[0] == "0"
    if len(numbers) < len(row.fields):
        return not is_named and _heads_an_index(row.fields, values, following)
    if row.text.count('"') == 2 * len(numbers) and not any('"' in other.text for other in below):
        return True
    return _stands_apart(lines, row, values, below, is_named)


def _heads_an_index(fields: list[str], values: list[int], following: list[str]) -> bool:
    """For a line of words and whole numbers, which could also be a point with a label or a gap."""
    if any(map(is_missing, fields[1:])):
        return False
    counts_columns = values == list(range(len(values)))
    if not fields[0]:
        starts_index = following[0] == "0" or not (is_number(following[0]) or is_missing(following[0]))
        return counts_columns or (_rises(values) and starts_index)
    return counts_columns and len(values) > 1 and not is_missing(fields[0]) and all(map(is_number, following))


def _stands_apart(lines: Lines, row: Row, values: list[int], below: list[Row], is_named: bool) -> bool:
    """For a line of whole numbers alone."""
    counts_columns = row.fields == [str(column) for column in range(len(values))]
    above_fractions = len(values) >= 3 and not any(map(is_digits, below[0].fields[1:]))
    only_fractions = len(below) >= 3 and not any(
        is_digits(field.lstrip("-")) for other in below for field in other.fields
    )
    if is_named:
        in_doubt = counts_columns and above_fractions
    elif counts_columns and (above_fractions or only_fractions):
        return True
    else:
        gives_size = values == [lines.count - 1, len(values)]
        in_doubt = len(values) > 1 and (counts_columns or (only_fractions and (_rises(values) or gives_size)))
    shown = reprlib.repr(row.text.strip())
    if in_doubt:
        fix = f"set heading_lines to {row.line} to skip it, or to {row.line - 1} to keep it"
        raise lines.file.error(row.line, f"{shown} could be a heading or a point; {fix}")
    if not is_named and (counts_columns or values == list(range(1, len(values) + 1))):
        lines.notes.append(f"took {shown} as a point (if it is a heading, set heading_lines to {row.line})")
    return False


def _rises(values: list[int]) -> bool:
    return all(before < after for before, after in pairwise(values))
