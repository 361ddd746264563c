"""Tables for other programs: a row per observation, and nothing rounded."""

import csv
import io
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sweep.report.document import Table
from sweep.report.estimate import Estimate
from sweep.report.grid import spell

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_arrow(table: Table) -> pa.Table:
    """An estimate becomes three columns: its value, and its interval's `_low` and `_high` ends."""
    arrays = {}
    for column in table.columns:
        cells = [row.get(column.name) for row in table.rows]
        if column.interval:
            triples = zip(*map(_with_interval, cells), strict=True)
            for suffix, numbers in zip(("", "_low", "_high"), triples, strict=True):
                arrays[column.name + suffix] = pa.array(numbers, pa.float64())
        else:
            arrays[column.name] = _array(cells, pa.string() if column.decimals is None else pa.float64())
    return pa.table(arrays, metadata={"title": table.title, "notes": "\n".join(table.notes)})


def parquet_file(table: Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(to_arrow(table), buffer)
    return buffer.getvalue()


def csv_file(table: Table) -> bytes:
    tidy, buffer = to_arrow(table), io.StringIO()
    rows = zip(*(column.to_pylist() for column in tidy.columns), strict=True)
    csv.writer(buffer).writerows([_inert(cell) for cell in row] for row in (tidy.column_names, *rows))
    return buffer.getvalue().encode()


def _with_interval(cell: Any) -> tuple[float | None, float | None, float | None]:
    if not isinstance(cell, Estimate):
        return cell, None, None
    margin = cell.margin
    return (
        (cell.value, None, None) if margin is None else (cell.value, cell.value - margin, cell.value + margin)
    )


def _array(cells: list[Any], type_if_empty: pa.DataType) -> pa.Array:
    kinds = {type(cell) for cell in cells if cell is not None}
    if len(kinds) > 1 and kinds != {int, float}:
        cells = [None if cell is None else spell(cell) for cell in cells]
    return pa.array(cells, None if kinds else type_if_empty)


def _inert(cell: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
