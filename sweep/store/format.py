"""The columns of the store's files, and their encoding as Parquet."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from simcore import CATEGORIES
from sweep.errors import StoreError

FORMAT_VERSION = 1
_VERSION_KEY = b"tmsweep.format"

_COUNTS = (
    "cycles",
    "commits",
    "aborts",
    "max_consecutive_aborts",
    "instructions",
    "memory_requests",
    *CATEGORIES,
    "writer_stall",
)
_TRANSACTION = pa.struct(
    [
        ("name", pa.string()),
        ("commits", pa.int64()),
        ("aborts", pa.int64()),
        ("read_lines_mean", pa.float64()),
        ("write_lines_mean", pa.float64()),
        ("instructions_mean", pa.float64()),
    ]
)
RUN_SCHEMA = pa.schema(
    [
        ("run_id", pa.string()),
        ("workload", pa.string()),
        ("policy", pa.string()),
        ("suite", pa.string()),
        ("seed", pa.int64()),
        ("threads", pa.int64()),
        ("status", pa.string()),
        ("message", pa.string()),
        *((name, pa.int64()) for name in _COUNTS),
        ("host_seconds", pa.float64()),
        ("transactions", pa.list_(_TRANSACTION)),
        ("config", pa.string()),
        ("engine_code", pa.string()),
        ("workload_code", pa.string()),
    ]
)
# The path alone holds these: readers fail to merge a column that is in both the path and the file.
PARTITION_COLUMNS = ("workload", "policy")
FILE_SCHEMA = pa.schema(column for column in RUN_SCHEMA if column.name not in PARTITION_COLUMNS)
PLAN_SCHEMA = pa.schema(RUN_SCHEMA.field(name) for name in ("run_id", "workload", "policy", "seed", "config"))


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    versioned = table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION)})
    pq.write_table(versioned, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def decode(content: bytes, schema: pa.Schema, label: str) -> pa.Table | None:
    """The table in a file of ours, or None if the file is damaged."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        version = int((file.schema_arrow.metadata or {})[_VERSION_KEY])
        if version > FORMAT_VERSION:
            raise StoreError(f"{label} has format {version}, which needs a newer tmsweep")
        return file.read(use_threads=False).select(schema.names).cast(schema)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None


def without_repeats(tables: Sequence[pa.Table], schema: pa.Schema) -> pa.Table:
    """The first row of each `run_id`, in the order given."""
    table = pa.concat_tables([schema.empty_table(), *tables])
    first_row: dict[str, int] = {}
    for row, run_id in enumerate(table["run_id"].to_pylist()):
        first_row.setdefault(run_id, row)
    return table if len(first_row) == len(table) else table.take(list(first_row.values()))
