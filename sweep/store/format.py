"""The columns of the store's files, and their encoding as Parquet.

Adding a column, or a field inside one, needs no new format: it is null in the files that lack it.
"""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.parquet as pq

from simcore import CATEGORIES
from simcore.result import ABORT_CAUSES, PARTS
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


def _all(kind: pa.DataType, *names: str) -> list[tuple[str, pa.DataType]]:
    return [(name, kind) for name in names]


def _list_of(*fields: tuple[str, pa.DataType]) -> pa.DataType:
    return pa.list_(pa.struct(fields))


_HISTOGRAM = _list_of(*_all(pa.int64(), "low", "high", "commits"))
_TRANSACTIONS = _list_of(
    ("name", pa.string()),
    *_all(pa.int64(), "commits", "aborts"),
    *_all(pa.float64(), "read_lines_mean", "write_lines_mean", "instructions_mean"),
    *_all(_HISTOGRAM, "retries", "latency"),
)
_HOT_SPOTS = _list_of(
    *_all(pa.string(), "data", "field", "source", "holder_field", "holder_source"),
    *_all(pa.int64(), "lines", "conflicts", "false_conflicts", "stall_cycles", "aborts"),
    ("signature_conflicts", pa.int64()),
)
_DIAGNOSIS = [
    *_all(pa.int64(), "starving_cycles", "futile_stall_cycles", "duelling_upgrades", "conflicts"),
    *_all(pa.int64(), "false_conflicts", "false_sharing_cycles", "false_sharing_aborts"),
    ("hot_spots", _HOT_SPOTS),
    ("aborted_by", _list_of(*_all(pa.string(), "victim", "enemy"), ("aborts", pa.int64()))),
]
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
        *_all(pa.int64(), *_COUNTS),
        ("host_seconds", pa.float64()),
        ("transactions", _TRANSACTIONS),
        *_DIAGNOSIS,
        ("config", pa.string()),
        ("engine_code", pa.string()),
        ("workload_code", pa.string()),
        ("sources", pa.list_(pa.string())),
        ("rules_state_bits", pa.int64()),
        *_all(pa.int64(), *PARTS, "fallbacks", *ABORT_CAUSES),
        *_all(pa.int64(), "signature_conflicts", "signature_cycles", "signature_aborts"),
        *_all(pa.int64(), "friendly_fire", "starving_elders", "restart_convoys", "convoy_aborts"),
        ("output", pa.string()),
        *_all(pa.int64(), "behind_starving_cycles", "starving_aborts", "starving_abort_cycles"),
        ("straggler_loss", pa.int64()),
    ]
)
# The path alone holds these: readers fail to merge a column that is in both the path and the file.
PARTITION_COLUMNS = ("workload", "policy")
FILE_SCHEMA = pa.schema(column for column in RUN_SCHEMA if column.name not in PARTITION_COLUMNS)
PLAN_SCHEMA = pa.schema(RUN_SCHEMA.field(name) for name in ("run_id", "workload", "policy", "seed", "config"))
# The footer has no checksum, so a file that lacks one of these has had its names damaged.
_ALWAYS_WRITTEN = frozenset(("run_id", "seed", "status", "cycles", "config"))


def encode(table: pa.Table, metadata: Mapping[bytes, str] | None = None) -> bytes:
    sink = pa.BufferOutputStream()
    versioned = table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION), **(metadata or {})})
    pq.write_table(versioned, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def decode(content: bytes, schema: pa.Schema, label: str) -> pa.Table | None:
    """The table in a file of ours, or None if the file is damaged."""
    table = decode_as_written(content, schema, label)
    return None if table is None else conformed(table, schema)


def decode_as_written(content: bytes, schema: pa.Schema, label: str) -> pa.Table | None:
    """As `decode`, but a file of another release keeps its own columns."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        version = int((file.schema_arrow.metadata or {})[_VERSION_KEY])
        if version > FORMAT_VERSION:
            raise StoreError(f"{label} has format {version}, which needs a newer tmsweep")
        table = file.read(use_threads=False).replace_schema_metadata()
        conformed(table.slice(0, 0), schema)
        return table if _ALWAYS_WRITTEN.intersection(schema.names) <= {*table.column_names} else None
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(table.column_names)
    columns = [
        table[f.name].cast(f.type) if f.name in present else pa.nulls(len(table), f.type) for f in schema
    ]
    return pa.table(columns, schema=schema)
