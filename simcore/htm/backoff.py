"""Randomised exponential backoff. After its k-th abort in a row, a thread spins for a uniform number
of iterations below 2**(k-1), so not at all after the first. Past 2**16 the bound grows by one per abort.
"""

from simcore.machine.accounting import resume_executing, start_activity
from simcore.machine.bits import draw_below
from simcore.machine.codes import Activity, EventKind
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State

_MAX_EXPONENT = 16


@compiled
def iteration_bound(consecutive_aborts: int) -> int:
    exponent = min(consecutive_aborts - 1, _MAX_EXPONENT)
    return (1 << exponent) + consecutive_aborts - 1 - exponent


@compiled
def back_off(state: State, core: Core) -> None:
    core.backoff_stream, iterations = draw_below(
        core.backoff_stream, iteration_bound(core.consecutive_aborts)
    )
    trace(state, core, EventKind.BACKOFF, core.clock, 0, NOBODY)
    start_activity(state, core, Activity.BACKOFF, core.clock)
    wait_until(state, core, core.clock + iterations * state.config.backoff_iteration, NEVER)
    resume_executing(state, core)
