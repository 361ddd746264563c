"""Runs' traces, a file for each run and starting cycle. A row is a span, a part of a span or an event."""

import json
import re
from collections.abc import Iterable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from simcore.result import Trace
from sweep.store.folder import Folder
from sweep.store.format import decode, encode
from sweep.store.runs import OnDamage

TRACES = "traces"
SPAN, PART = "span", "part"
TRACE_SCHEMA = pa.schema(
    [
        ("thread", pa.int32()),
        ("kind", pa.string()),
        ("start", pa.int64()),
        ("end", pa.int64()),  # null for an event
        ("name", pa.string()),  # as in `Span.category` or `Event.name`
        ("address", pa.int64()),
        ("other", pa.int32()),
    ]
)
_TRACE_FILE = re.compile(rf"{TRACES}/(\w+)-from-(\d+)\.parquet")
_EXTENT_KEY = b"tmsweep.trace"


class StoredTrace(NamedTuple):
    rows: pa.Table
    start: int
    end: int
    is_cut_short: bool


def encode_trace(trace: Trace) -> bytes:
    rows: list[tuple] = [
        (span.thread, kind, span.start, span.end, span.category, None, None)
        for kind, spans in ((SPAN, trace.spans), (PART, trace.parts))
        for span in spans
    ]
    rows += [(e.thread, e.kind, e.cycle, None, e.name or None, e.address, e.other) for e in trace.events]
    columns = [[row[place] for row in rows] for place in range(len(TRACE_SCHEMA))]
    extent = {"start": trace.start, "end": trace.end, "is_cut_short": trace.is_cut_short}
    table = pa.table(columns, schema=TRACE_SCHEMA).sort_by("start")
    return encode(table, {_EXTENT_KEY: json.dumps(extent)})


def read_trace(folder: Folder, run_id: str, trace_from: int) -> StoredTrace | None:
    """None if the file is missing or damaged."""
    name = trace_name(run_id, trace_from)
    content = folder.read(name) or b""
    rows = decode(content, TRACE_SCHEMA, folder.label(name))
    if rows is None:
        return None
    try:
        extent = pq.read_schema(pa.BufferReader(content)).metadata[_EXTENT_KEY]
        return StoredTrace(rows, **json.loads(extent))
    except (KeyError, TypeError, ValueError):
        return None


def trace_name(run_id: str, trace_from: int) -> str:
    return f"{TRACES}/{run_id}-from-{trace_from}.parquet"


def list_traces(folder: Folder) -> dict[str, list[int]]:
    """For each traced run, the cycles from which its traces were asked for, in order."""
    found: dict[str, list[int]] = {}
    for match in filter(None, map(_TRACE_FILE.fullmatch, folder.names(TRACES, ".parquet"))):
        found.setdefault(match[1], []).append(int(match[2]))
    return {run_id: sorted(starts) for run_id, starts in found.items()}


class WantedTraces:
    """The traces that a sweep asks for. If `trace_from` is None it asks for none, and so lacks none."""

    def __init__(self, folder: Folder, trace_from: int | None, on_damage: OnDamage) -> None:
        self.trace_from = trace_from
        self._folder = folder
        self._on_damage = on_damage

    def lacking(self, run_ids: Iterable[str]) -> set[str]:
        if self.trace_from is None:
            return set()
        lacking = {run_id for run_id in run_ids if not read_trace(self._folder, run_id, self.trace_from)}
        for name in sorted(trace_name(run_id, self.trace_from) for run_id in lacking):
            if self._folder.exists(name):
                self._on_damage(self._folder, name)
        return lacking

    def write(self, run_id: str, content: bytes) -> None:
        assert self.trace_from is not None
        self._folder.write(trace_name(run_id, self.trace_from), content)
