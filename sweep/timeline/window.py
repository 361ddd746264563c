"""A run's trace, cut to the cycles that are asked for."""

from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from simcore.result import Event, Span
from sweep.store.traces import PART, SPAN, StoredTrace

ABORT_CAUSE = "abort_cause"  # the event that goes with an abort that is no conflict
SIGNATURE = "tmsweep timeline writer"  # in the metadata of each file, by which we know our own


@dataclass(frozen=True, kw_only=True)
class Timeline:
    run_id: str
    workload: str
    policy: str
    seed: int
    threads: int
    cycles: int
    label: str  # what tells it from the other runs that are shown
    trace: StoredTrace

    @cached_property
    def spans(self) -> list[Span]:
        return self._stretches(SPAN)

    @cached_property
    def parts(self) -> list[Span]:
        """Each lies inside a span."""
        return self._stretches(PART)

    @cached_property
    def events(self) -> list[Event]:
        rows = self.trace.rows.filter(pc.field("end").is_null())
        columns = [rows[name] for name in ("start", "thread", "kind", "address", "other")]
        return list(map(Event, *(column.to_pylist() for column in [*columns, rows["name"].fill_null("")])))

    def _stretches(self, kind: str) -> list[Span]:
        rows = self.trace.rows.filter(pc.field("kind") == kind)
        return list(map(Span, *(rows[name].to_pylist() for name in ("thread", "name", "start", "end"))))


def clipped(trace: StoredTrace, start: int, end: int) -> StoredTrace:
    """Spans and parts are cut at both ends, and an event is kept if `start` <= its cycle <= `end`."""
    first, last = pc.field("start"), pc.field("end")
    is_span = last.is_valid()
    rows = trace.rows.filter(
        (is_span & (first < end) & (last > start)) | (~is_span & (first >= start) & (first <= end))
    )
    rows = _replaced(rows, "start", pc.max_element_wise(rows["start"], start))
    rows = _replaced(rows, "end", pc.min_element_wise(rows["end"], end, skip_nulls=False))
    is_cut_short = trace.is_cut_short and trace.end < end
    return StoredTrace(rows, max(start, trace.start), min(end, trace.end), is_cut_short)


def end_of_nth_span(trace: StoredTrace, start: int, spans: int) -> int | None:
    """The first cycle by which some thread has had that many spans since `start`, if one has more."""
    rows = trace.rows.filter((pc.field("kind") == SPAN) & (pc.field("end") > start))
    lanes = rows.group_by("thread", use_threads=False).aggregate([("end", "list")])["end_list"]
    return min((ends[spans - 1].as_py() for ends in lanes if len(ends) > spans), default=None)


def line_name(event: Event) -> str:
    """The workload's name for the event's line, or else its address."""
    return event.name or (f"{event.address:#x}" if event.address else "")


def _replaced(rows: pa.Table, name: str, column: pa.ChunkedArray) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), name, column)
