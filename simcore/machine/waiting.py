"""Put a core to sleep, and wake it. A sleeping core costs the host nothing."""

from simcore.machine.accounting import resume_executing, start_activity
from simcore.machine.codes import EventKind
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.scheduler import schedule
from simcore.machine.state import NEVER, NOBODY, Core, State


@compiled
def sleep(state: State, core: Core, phase: int, activity: int, waits_for: int) -> None:
    core.phase, core.waits_for = phase, waits_for
    start_activity(state, core, activity, core.clock)


@compiled_apart
def wake(state: State, core: Core, cycle: int) -> None:
    wait_until(state, core, cycle, NEVER)
    trace(state, core, EventKind.WAKE, core.clock, 0, core.waits_for)
    core.phase, core.waits_for = core.resumes_in, NOBODY
    resume_executing(state, core)
    schedule(state, core)
