"""More threads than cores. At the end of its slice a thread joins the back of one shared queue, and hands
its core to the thread at the front. Only software transactions can be preempted, since they mark no lines.
"""

from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def end_slice(state: State, core: Core) -> None:
    if state.chip.first_preempted == NOBODY:
        core.slice_end = NEVER  # threads only ever leave, so none will wait again
        return
    trace(state, core, EventKind.PREEMPT, core.clock, 0, NOBODY)
    sleep(state, core, Phase.PREEMPTED, Activity.INTERRUPT, NOBODY)
    state.cores[state.chip.last_preempted].next_preempted = core.index
    core.next_preempted, state.chip.last_preempted = NOBODY, core.index
    hand_over(state, core)


@compiled
def hand_over(state: State, core: Core) -> None:
    """Give the core to the thread that has waited longest, if any does."""
    if state.chip.first_preempted != NOBODY:
        successor, start = state.cores[state.chip.first_preempted], core.clock + state.config.switch_latency
        state.chip.first_preempted = successor.next_preempted
        successor.cache, successor.bit, successor.first_copy = core.cache, core.bit, core.first_copy
        core.bit = 0
        successor.next_interrupt, core.next_interrupt = core.next_interrupt, NEVER
        successor.slice_end = start + state.config.time_slice
        wake(state, successor, start)
