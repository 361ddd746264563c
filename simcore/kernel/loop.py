"""The event loop: give each core its turn, in order of time."""

import numpy as np

from simcore.htm import logtm
from simcore.kernel.core import execute
from simcore.kernel.requests import handle_request
from simcore.kernel.rewinding import confirm
from simcore.machine.by_reference import by_reference
from simcore.machine.codes import Phase
from simcore.machine.interrupts import take_interrupt
from simcore.machine.jit import compiled, entry_point
from simcore.machine.scheduler import next_turn, schedule
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.machine.time_slicing import end_slice


@entry_point
def run_until(state: State, pause: int) -> int:
    """Take every turn before `pause`, or up to a fault. Return the next turn's cycle, which may be NEVER."""
    return _take_turns(by_reference(state), pause)


@compiled
def _take_turns(state: State, pause: int) -> int:
    while True:
        cycle, index = next_turn(state)
        if cycle >= pause or state.chip.faulty_core != NOBODY:
            return cycle
        core = state.cores[np.uint64(index)]
        state.chip.turns_taken += 1
        confirm(state, core)
        if _prepare_to_execute(state, core, pause):
            execute(state, core, pause)
        schedule(state, core)


@compiled
def _prepare_to_execute(state: State, core: Core, pause: int) -> bool:
    """Do whatever comes before the core's next instruction, and return whether that can follow at once."""
    if core.phase == Phase.REQUESTING:
        handle_request(state, core)
        # The directory keeps a granted line from others until the access, so only an abort could intervene.
        may_abort = core.doomed or logtm.is_abortable(state, core)
        return core.just_granted and not may_abort and core.clock < pause
    if core.phase == Phase.ROLLING_BACK:
        logtm.finish_abort(state, core)
    elif core.phase == Phase.BACKING_OFF:
        logtm.finish_backoff(state, core)
    elif core.doomed:
        logtm.start_abort(state, core)
    elif core.clock >= core.next_interrupt and not core.just_granted:
        core.clock = take_interrupt(state, core, core.clock, NEVER)
    elif core.clock >= core.slice_end and not core.just_granted:
        end_slice(state, core)
    else:
        return True
    return False
