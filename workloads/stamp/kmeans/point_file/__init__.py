"""Read points from STAMP's text format or from CSV, as programs and spreadsheets save them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simcore import InputFile
from workloads.stamp.kmeans.point_file.decimal_mark import DecimalMark, check_dividing_commas, choose_mark
from workloads.stamp.kmeans.point_file.heading import find_heading
from workloads.stamp.kmeans.point_file.lines import MAX_HEADING_LINES, Lines
from workloads.stamp.kmeans.point_file.row_labels import count_label_columns
from workloads.stamp.kmeans.point_file.table import Table
from workloads.stamp.kmeans.points import Points

__all__ = ["MAX_HEADING_LINES", "DecimalMark", "PointFile", "read_point_file", "read_points"]


class PointFile(NamedTuple):
    points: Points
    description: str


def read_points(file: InputFile, row_numbers: bool | None = None) -> Points:
    return read_point_file(file, row_numbers).points


@lru_cache(maxsize=1)
def read_point_file(
    file: InputFile,
    row_numbers: bool | None = None,
    heading_lines: int | None = None,
    decimal_mark: DecimalMark | None = None,
) -> PointFile:
    """An option that is None is decided from the file, which is refused if it leaves a real doubt."""
    lines = Lines(file, heading_lines, commas_are_decimal=decimal_mark == "comma")
    heading = find_heading(lines, heading_lines)
    table = Table(lines, heading, row_numbers)
    if decimal_mark is None and row_numbers is None:
        check_dividing_commas(table)
    labels = count_label_columns(table, row_numbers)
    lines.require_size(table.height, len(table.columns) - labels)
    table.require_numbers(table.columns[labels:])
    mark = choose_mark(table, table.columns[labels:], decimal_mark)

    points = np.empty((table.height, len(table.columns) - labels), np.float32)
    for axis, column in enumerate(table.columns[labels:]):
        values = column.values(mark)
        too_large = np.abs(values) > np.finfo(np.float32).max
        if too_large.any():
            raise file.error(
                table.line_numbers[too_large.argmax()], "a value is too large for single precision"
            )
        points[:, axis] = values
    points.flags.writeable = False
    size = f"{lines.name}: {_counted(len(points), 'point')} of {_counted(points.shape[1], 'coordinate')}"
    return PointFile(points, "; ".join([size, *lines.notes]))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
