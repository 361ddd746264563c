"""Best-effort HTM: the caches hold the marks, so a transaction aborts when they lose one of its lines."""

from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.jit import compiled
from simcore.machine.state import NEVER, State


@compiled
def on_eviction(state: State, number: int, now: int) -> int:
    """Return the transactions that overflow. Each aborts in place of its first instruction after `now`."""
    line = state.lines[number]
    reads_are_kept = state.config.keeps_reads_in_l2 and line.l2_last_use
    losers = rest = (line.writer if reads_are_kept else line.writer | line.readers) & ~line.sharers
    while rest:
        core = state.cores[lowest_core(rest)]
        if core.overflows_at == NEVER:
            core.overflows_at, core.overflow_line = now + 1, number
        rest = without_lowest(rest)
    return losers
