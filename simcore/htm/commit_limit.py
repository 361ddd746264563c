"""A run that ends after a number of commits in all. From then on, a thread stops at its next begin, commit
or barrier, and one that is waiting stops at once. So a starved thread does not prolong the run.
"""

from simcore.machine import barriers
from simcore.machine.codes import Phase
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.scheduler import schedule
from simcore.machine.state import NEVER, Core, State


@compiled
def is_reached(state: State) -> bool:
    return state.chip.commits == state.config.commit_limit


@compiled
def on_commit(state: State, core: Core) -> None:
    state.chip.commits += 1
    if is_reached(state):
        _stop_waiters(state, core.clock)


@compiled_apart
def _stop_waiters(state: State, now: int) -> None:
    state.chip.lock_spinners = 0
    for index in range(len(state.cores)):
        core = state.cores[index]
        if core.phase == Phase.BACKING_OFF or Phase.MAGIC_WAITING <= core.phase <= Phase.AT_BARRIER:
            core.clock = core.activity_since
            wait_until(state, core, now, NEVER)
            barriers.finish(state, core)
            schedule(state, core)
