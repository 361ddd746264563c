"""Barriers. All leave two links after the last one arrives; the final barrier ends the run at once."""

from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def arrive(state: State, core: Core) -> None:
    trace(state, core, EventKind.BARRIER, core.clock, 0, NOBODY)
    sleep(state, core, Phase.AT_BARRIER, Activity.BARRIER, NOBODY)
    state.chip.cores_at_barrier += 1
    if state.chip.cores_at_barrier == len(state.cores):
        state.chip.cores_at_barrier = 0
        release = core.clock + 2 * state.config.link_latency
        for index in range(len(state.cores)):
            wake(state, state.cores[index], release)


@compiled
def finish(state: State, core: Core) -> None:
    trace(state, core, EventKind.FINISH, core.clock, 0, NOBODY)
    sleep(state, core, Phase.FINISHED, Activity.BARRIER, NOBODY)
    state.chip.running_cores -= 1
    if state.chip.running_cores == 0:
        for index in range(len(state.cores)):
            wait_until(state, state.cores[index], core.clock, core.clock)
