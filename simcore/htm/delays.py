"""Backoff and pauses, as a hook has asked for them. Their cycles count as backoff."""

from simcore.machine.accounting import start_activity
from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State


@compiled
def clear(state: State) -> None:
    call = state.call
    call.iterations = call.cycles = 0
    call.backs_off = call.has_drawn = call.passes_turn = call.awaits_lock = False


@compiled
def plan(state: State, core: Core, fixed_cycles: int) -> None:
    call = state.call
    core.delay = fixed_cycles + call.cycles + call.iterations * state.config.backoff_iteration
    core.backs_off = call.backs_off


@compiled
def start(state: State, core: Core) -> None:
    start_activity(state, core, Activity.BACKOFF, core.clock)
    if core.backs_off:
        trace(state, core, EventKind.BACKOFF, core.clock, 0, NOBODY)
    core.phase = Phase.BACKING_OFF
    core.clock += core.delay
