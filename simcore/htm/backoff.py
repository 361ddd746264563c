"""Randomised exponential backoff. After its k-th abort in a row, a thread spins for a uniform number
of iterations below 2**(k-1), so not at all after the first. Past 2**16 the bound grows by one per abort.
The way from the handler back to the begin, and drawing the number, count as backoff too.
"""

from simcore.machine.accounting import start_activity
from simcore.machine.bits import draw_below
from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State

_MAX_EXPONENT = 16


@compiled
def iteration_bound(consecutive_aborts: int) -> int:
    exponent = min(consecutive_aborts - 1, _MAX_EXPONENT)
    return (1 << exponent) + consecutive_aborts - 1 - exponent


@compiled
def restart(state: State, core: Core, backs_off: bool) -> None:
    start_activity(state, core, Activity.BACKOFF, core.clock)
    cycles = state.config.restart_latency
    if backs_off:
        trace(state, core, EventKind.BACKOFF, core.clock, 0, NOBODY)
        bound = iteration_bound(core.consecutive_aborts)
        core.backoff_stream, iterations = draw_below(core.backoff_stream, bound)
        cycles += iterations * state.config.backoff_iteration
        cycles += state.config.backoff_draw_latency if bound > 1 else 0
    core.phase, core.clock = Phase.BACKING_OFF, core.clock + cycles
