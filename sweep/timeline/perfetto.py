"""Timelines in the JSON trace event format, which Perfetto opens: a process per run, a track per thread."""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

from simcore.result import Event
from sweep.store.traces import PART, SPAN
from sweep.timeline.decisions import DECISION, aborts_holder
from sweep.timeline.nacks import repeats
from sweep.timeline.window import SIGNATURE, Timeline, line_name

Record = dict[str, Any]


def perfetto_file(timelines: Sequence[Timeline]) -> bytes:
    """A cycle is written as a nanosecond, the finest time that Perfetto keeps."""
    flow_ids = itertools.count(1)
    records = (
        json.dumps(record, separators=(",", ":"))
        for process, timeline in enumerate(timelines, 1)
        for record in _records(timeline, process, flow_ids)
    )
    head = f'{{"displayTimeUnit":"ns","otherData":{{"creator":"{SIGNATURE}"}},"traceEvents":[\n'
    return (head + ",\n".join(records) + "\n]}\n").encode()


def _records(timeline: Timeline, process: int, flow_ids: Iterator[int]) -> Iterator[Record]:
    def track(thread: int) -> Record:
        # Perfetto takes ids to be unique across processes, and keeps 0 for the idle task.
        return {"pid": process, "tid": process * 10_000 + thread}

    def at(thread: int, cycle: int) -> Record:
        return {**track(thread), "ts": cycle / 1000}

    name = f"{timeline.label} [{timeline.run_id}]"
    yield {"ph": "M", "name": "process_name", "pid": process, "args": {"name": name}}
    for thread in range(timeline.threads):
        yield {"ph": "M", "name": "thread_name", **track(thread), "args": {"name": f"thread {thread}"}}
    for kind, spans in ((SPAN, timeline.spans), (PART, timeline.parts)):  # a part nests in its span
        for thread, category, start, end in spans:
            yield {"ph": "X", "cat": kind, "name": category, **at(thread, start), "dur": (end - start) / 1000}
    for event, is_repeat in zip(timeline.events, repeats(timeline.events), strict=True):
        is_decision = event.kind == DECISION
        title = event.name if is_decision else f"{event.kind} {line_name(event)}".rstrip()
        place = at(event.thread, event.cycle)
        category = DECISION if is_decision else "event"
        yield {"ph": "i", "s": "t", "cat": category, "name": title, **place, "args": _details(event)}
        if event.kind == "nack" and event.other is not None and not is_repeat:
            flow = {"cat": "nack", "name": title, "id": next(flow_ids)}
            yield {"ph": "s", **flow, **at(event.other, event.cycle)}
            yield {"ph": "f", "bp": "e", **flow, **place}
        elif aborts_holder(event) and event.other is not None:
            flow = {"cat": DECISION, "name": title, "id": next(flow_ids)}
            yield {"ph": "s", **flow, **place}
            yield {"ph": "f", "bp": "e", **flow, **at(event.other, event.cycle)}


def _details(event: Event) -> Record:
    details = {"address": event.address and f"{event.address:#x}", "other": event.other}
    return {key: value for key, value in details.items() if value is not None}
