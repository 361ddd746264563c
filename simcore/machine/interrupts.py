"""A periodic interrupt, taken between instructions or retries. One that falls in a wait overlaps it."""

from simcore.machine.accounting import start_activity
from simcore.machine.codes import Activity, EventKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State


@compiled_apart
def take_interrupt(state: State, core: Core, start: int, deadline: int) -> int:
    """Handle the one that is due, and return when that ends: at `deadline` at the latest."""
    interrupted, end = core.activity, min(start + state.config.interrupt_cost, deadline)
    trace(state, core, EventKind.INTERRUPT, start, 0, NOBODY)
    start_activity(state, core, Activity.INTERRUPT, start)
    start_activity(state, core, interrupted, end)
    core.next_interrupt += state.config.interrupt_period
    return end


@compiled
def wait_until(state: State, core: Core, cycle: int, deadline: int) -> None:
    """Advance the clock to `cycle`, or past it if an interrupt outlasts the wait."""
    core.clock = max(core.clock, cycle)
    while max(core.next_interrupt, core.activity_since) < core.clock:
        end = take_interrupt(state, core, max(core.next_interrupt, core.activity_since), deadline)
        core.clock = max(core.clock, end)
