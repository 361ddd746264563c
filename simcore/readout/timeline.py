"""A traced run's events, and what each thread's cycles went on."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.machine.codes import DECISION_BITS, Activity, Cause, Decision, EventKind
from simcore.machine.state import NOBODY, Config, State
from simcore.readout.counts import run_length
from simcore.readout.names import Names
from simcore.result import PARTS, Event, Span, Trace

_KINDS = [kind.name.lower() for kind in EventKind]
_CATEGORIES = {activity: activity.name.lower() for activity in Activity} | {Activity.WRITER_STALL: "stall"}
_OUTCOMES = {EventKind.COMMIT: "good_trans", EventKind.ABORT: "bad_trans"}


def timeline(state: State, program: Program, names: Names, rules: Sequence[str]) -> Trace:
    threads = state.chip.most_threads or len(state.cores)
    entries: Any = state.trace[: state.chip.trace_length]
    entries = entries[np.argsort(entries["cycle"], kind="stable")]
    end = min(run_length(state), int(state.chip.traced_until))
    start = min(int(state.config.trace_from), end)
    first_missing = min(end + 1, int(state.chip.traced_until))
    events = entries[(entries["kind"] != EventKind.ACTIVITY) & (entries["cycle"] < first_missing)]
    spans = [span for thread in range(threads) for span in _spans(state, entries, thread, start, end)]
    return Trace(
        start=start,
        end=end,
        is_cut_short=end < run_length(state),
        events=tuple(_events(events, program, names, rules, state.config)),
        spans=_joined(span._replace(category=PARTS.get(span.category, span.category)) for span in spans),
        parts=_joined(span for span in spans if span.category in PARTS),
    )


def _events(
    entries: Any, program: Program, names: Names, rules: Sequence[str], config: Config
) -> Iterator[Event]:
    line_shift = int(config.line_shift)
    lock = int(config.lock_line) << line_shift
    name_of = cache(lambda address: "fallback lock" if address == lock else names.of(address))
    for cycle, detail, thread, kind, other in entries.tolist():
        if kind == EventKind.BEGIN:
            yield Event(cycle, thread, "begin", None, None, program.transactions[detail])
        elif kind == EventKind.DECISION:
            rule, decision = divmod(detail, 1 << DECISION_BITS)
            name = f"{rules[rule]}: {Decision(decision).name.lower()}"
            yield Event(cycle, thread, "decision", None, None if other == NOBODY else other, name)
        elif kind == EventKind.ABORT_CAUSE:
            yield Event(cycle, thread, "abort_cause", None, None, Cause(detail).name.lower())
        else:
            address, other = detail << line_shift or None, None if other == NOBODY else other
            yield Event(cycle, thread, _KINDS[kind], address, other, name_of(address) if address else "")


def _spans(state: State, entries: Any, thread: int, start: int, end: int) -> list[Span]:
    """It walks backwards, so that an attempt's end is known before its cycles."""
    core, own = state.cores[thread], entries[entries["core"] == thread]
    records = own[["cycle", "detail", "kind", "other"]].tolist()
    if core.untraced_activity == NOBODY:
        records.append((end, int(core.activity_since), EventKind.ACTIVITY, int(core.activity)))
    else:
        records.append((end, int(core.untraced_since), EventKind.ACTIVITY, int(core.untraced_activity)))
    # A span counts from its start, and a commit from its end: its own cycle is part of the attempt.
    records.sort(
        key=lambda r: (r[1], 1) if r[2] == EventKind.ACTIVITY else (r[0] + (r[2] == EventKind.COMMIT), 0)
    )
    outcome = "bad_trans" if end == run_length(state) else "unknown"
    spans: list[Span] = []
    for until, since, kind, activity in reversed(records):
        outcome = _OUTCOMES.get(kind, outcome)
        if kind == EventKind.ACTIVITY and max(since, start) < min(until, end):
            category = outcome if activity == Activity.ATTEMPT else _CATEGORIES[activity]
            spans.append(Span(thread, category, max(since, start), min(until, end)))
    return spans[::-1]


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for span in spans:
        if joined and joined[-1]._replace(start=0) == Span(span.thread, span.category, 0, span.start):
            span = span._replace(start=joined.pop().start)
        joined.append(span)
    return tuple(joined)
