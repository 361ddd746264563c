"""The fallback lock: a test-and-test-and-set spin lock, alone on its line.

Each step is one access through the caches. A transaction reads the lock as it begins, so the write that takes
the lock aborts it. A thread that spins on its own copy sleeps until the next write.
"""

from simcore.htm import commit_limit, delays, isolation
from simcore.htm.dooming import doom_self
from simcore.machine import barriers
from simcore.machine.accounting import turn_to
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, Cause, EventKind, LockStep, Phase
from simcore.machine.copies import copy_of, is_hit
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import ask_for
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake

_LOCK_BYTES = 1  # as a mask


@compiled
def start(state: State, core: Core, step: LockStep) -> None:
    core.phase = core.resumes_in = Phase.LOCKING
    core.lock_step = step
    if step != LockStep.SUBSCRIBE:
        turn_to(state, core, Activity.FALLBACK if step == LockStep.RELEASE else Activity.FALLBACK_WAIT)


@compiled
def is_lock_write(state: State, core: Core) -> bool:
    return (
        state.config.lock_line != 0 and core.request_line == state.config.lock_line and core.request_exclusive
    )


@compiled_apart
def take_step(state: State, core: Core) -> None:
    step, number, core.just_granted = core.lock_step, state.config.lock_line, False
    copy, writes = copy_of(state, core, number), step >= LockStep.TAKE
    if core.doomed:
        core.phase = core.resumes_in = Phase.RUNNING
    elif LockStep.AWAIT <= step <= LockStep.TAKE and commit_limit.is_reached(state):
        barriers.finish(state, core)
    elif not is_hit(copy, writes):
        ask_for(state, core, number, writes, _LOCK_BYTES)
    else:
        copy.last_use = core.clock
        if writes:
            _write(state, core)
        core.clock += state.config.l1_latency
        core.memory_requests += 1
        _go_on(state, core)


@compiled
def _write(state: State, core: Core) -> None:
    chip = state.chip
    if core.holds_lock or chip.lock_holder == NOBODY:
        trace(state, core, EventKind.UNLOCK if core.holds_lock else EventKind.LOCK, core.clock, 0, NOBODY)
        core.holds_lock = not core.holds_lock
        chip.lock_holder = core.index if core.holds_lock else NOBODY
    while chip.lock_spinners:
        wake(state, state.cores[lowest_core(chip.lock_spinners)], core.clock)
        chip.lock_spinners = without_lowest(chip.lock_spinners)


@compiled
def _go_on(state: State, core: Core) -> None:
    step, is_held = core.lock_step, state.chip.lock_holder != NOBODY
    if step == LockStep.TAKE and not core.holds_lock:
        core.lock_step = LockStep.TEST
    elif is_held and (step == LockStep.AWAIT or step == LockStep.TEST):
        state.chip.lock_spinners |= core.bit
        sleep(state, core, Phase.AWAITING_LOCK, Activity.FALLBACK_WAIT, NOBODY)
    elif step == LockStep.TEST:
        core.lock_step = LockStep.TAKE
    else:
        core.phase = core.resumes_in = Phase.RUNNING
        if step == LockStep.SUBSCRIBE:
            _subscribe(state, core, is_held)
        else:
            turn_to(state, core, Activity.FALLBACK if core.holds_lock else Activity.NON_TRANS)
            if core.consecutive_aborts and not core.holds_lock:
                delays.start(state, core)


@compiled
def _subscribe(state: State, core: Core, is_held: bool) -> None:
    number = state.config.lock_line
    isolation.isolate(state, core, copy_of(state, core, number), number, _LOCK_BYTES, False)
    if is_held:
        doom_self(state, core, Cause.LOCK, False, number)
