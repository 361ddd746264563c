"""Optional records of a run, which change none of its numbers: the trace, and the checker's journal."""

from simcore.machine.codes import EventKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import NOBODY, Core, State


@compiled
def trace(state: State, core: Core, kind: int, cycle: int, detail: int, other: int) -> None:
    """`detail` is a line, a begin's static transaction, or the start of the activity that ends now."""
    if state.config.has_trace and cycle >= state.config.trace_from:
        _record(state, core, kind, cycle, detail, other)


@compiled_apart
def _record(state: State, core: Core, kind: int, cycle: int, detail: int, other: int) -> None:
    position = state.chip.trace_length
    if position < len(state.trace):
        entry = state.trace[position]
        entry.cycle, entry.core, entry.kind, entry.detail, entry.other = (
            cycle,
            core.index,
            kind,
            detail,
            other,
        )
        state.chip.trace_length += 1
    else:
        state.chip.traced_until = min(state.chip.traced_until, cycle)
        if kind == EventKind.ACTIVITY and core.untraced_activity == NOBODY:
            core.untraced_activity, core.untraced_since = other, detail


@compiled
def trace_activity(state: State, core: Core, end: int) -> None:
    if state.config.has_trace and end > core.activity_since:
        trace(state, core, EventKind.ACTIVITY, end, core.activity_since, core.activity)


@compiled
def journal(state: State, core: Core, kind: int, address: int, width: int, value: int) -> None:
    """There is always room: the driver empties the journal after a bounded number of cycles."""
    if state.config.journaling:
        entry = state.journal[state.chip.journal_length]
        state.chip.journal_length += 1
        entry.kind, entry.core, entry.isolated = kind, core.index, core.isolated
        entry.address, entry.width, entry.value, entry.locked = address, width, value, core.holds_lock
