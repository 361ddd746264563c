"""Optional records of a run, which change none of its numbers: the trace, and the checker's journal."""

from simcore.machine.jit import compiled
from simcore.machine.state import Core, State


@compiled
def trace(state: State, core: Core, kind: int, cycle: int, line: int, other: int) -> None:
    position = state.chip.events_seen
    state.chip.events_seen += 1
    if position < len(state.trace):
        entry = state.trace[position]
        entry.cycle, entry.core, entry.kind, entry.line, entry.other = cycle, core.index, kind, line, other


@compiled
def journal(state: State, core: Core, kind: int, address: int, width: int, value: int) -> None:
    """There is always room: the driver empties the journal after a bounded number of cycles."""
    if state.config.journaling:
        entry = state.journal[state.chip.journal_length]
        state.chip.journal_length += 1
        entry.kind, entry.core, entry.isolated = kind, core.index, core.isolated
        entry.address, entry.width, entry.value = address, width, value
