"""The event loop: give each core its turn, in order of time."""

from simcore.guest.isa import Op
from simcore.htm import aborting, attempts, fallback_lock
from simcore.htm.committing import publish
from simcore.htm.dooming import doom_self
from simcore.kernel.core import execute
from simcore.kernel.native_threads import finish_sleep
from simcore.kernel.requests import handle_request
from simcore.kernel.rewinding import confirm
from simcore.machine.codes import Cause, Phase
from simcore.machine.interrupts import take_interrupt
from simcore.machine.jit import compiled
from simcore.machine.primitives import seldom
from simcore.machine.scheduler import next_turn, schedule
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.machine.time_slicing import end_slice


@compiled
def run_until(state: State, pause: int) -> int:
    """Take every turn before `pause`, up to a fault or a call. Return the next turn's cycle, or NEVER."""
    while True:
        cycle, index = next_turn(state)
        if cycle >= pause or state.chip.faulty_core & state.chip.calling_core != NOBODY:
            return cycle
        core = state.cores[index]
        state.chip.turns_taken += 1
        confirm(state, core)
        end = min(pause, cycle + state.config.longest_turn)
        if _prepare_to_execute(state, core, end):
            execute(state, core, end)
        schedule(state, core)


@compiled
def _prepare_to_execute(state: State, core: Core, pause: int) -> bool:
    """Do whatever comes before the core's next instruction, and return whether that can follow at once."""
    if core.phase == Phase.REQUESTING:
        handle_request(state, core)
        # The directory keeps a granted line from others until the access, so only an abort could intervene.
        may_abort = core.doomed or attempts.is_abortable(state, core)
        is_access = core.phase == Phase.RUNNING and state.code[core.pc].op != Op.SYSTEM_CALL
        return core.just_granted and is_access and not may_abort and core.clock < pause
    if core.phase == Phase.BACKING_OFF:
        now = core.clock
        aborting.finish_backoff(state, core)
        if core.phase != Phase.RUNNING or core.clock != now:  # or else the next turn would be its own
            return False
    if seldom(core.phase != Phase.RUNNING):
        _continue_phase(state, core)
    elif seldom(core.doomed):
        aborting.start_abort(state, core)
    elif not seldom(core.clock >= min(core.overflows_at, core.next_interrupt, core.slice_end)):
        return True
    elif core.clock >= core.overflows_at:
        doom_self(state, core, Cause.CAPACITY, False, core.overflow_line)
    elif core.just_granted:
        return True
    elif core.clock < core.next_interrupt:
        end_slice(state, core)
    elif core.speculating and state.config.aborts_on_interrupt:
        doom_self(state, core, Cause.INTERRUPT, True, 0)
    else:
        core.clock = take_interrupt(state, core, core.clock, NEVER)
    return False


@compiled
def _continue_phase(state: State, core: Core) -> None:
    if core.phase == Phase.ROLLING_BACK:
        aborting.finish_abort(state, core)
    elif state.config.publishes and core.phase == Phase.COMMITTING:
        publish(state, core)
    elif state.config.is_native and core.phase == Phase.SLEEPING:
        finish_sleep(state, core, core.clock, False)
    elif state.config.lock_line:
        fallback_lock.take_step(state, core)
