"""Magic waiting. After rollback a thread sleeps until its enemy commits; the enemy's aborts do not wake it.
It backs off instead if it has the serial turn, or if the wait would close a cycle of waits.
"""

from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, EventKind, MagicWait, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def on_doomed(state: State, core: Core, enemy: Core) -> None:
    core.enemy, core.enemy_commits = enemy.index, enemy.commits
    core.wants_magic_wait = state.config.magic_wait == MagicWait.ALWAYS


@compiled
def replaces_backoff(state: State, core: Core) -> bool:
    if not core.wants_magic_wait or core.has_serial_turn:
        return False
    return _enemy_has_committed(state, core) or not _would_close_cycle(state, core)


@compiled
def wait(state: State, core: Core) -> None:
    trace(state, core, EventKind.MAGIC_WAIT, core.clock, 0, core.enemy)
    if not _enemy_has_committed(state, core):
        state.cores[core.enemy].magic_waiters |= core.bit
        sleep(state, core, Phase.MAGIC_WAITING, Activity.MAGIC_WAITING, core.enemy)


@compiled
def on_commit(state: State, core: Core) -> None:
    while core.magic_waiters:
        wake(state, state.cores[lowest_core(core.magic_waiters)], core.clock + state.config.link_latency)
        core.magic_waiters = without_lowest(core.magic_waiters)


@compiled
def _enemy_has_committed(state: State, core: Core) -> bool:
    return state.cores[core.enemy].commits != core.enemy_commits


@compiled
def _would_close_cycle(state: State, core: Core) -> bool:
    awaited = core.enemy
    while awaited != NOBODY and awaited != core.index:
        awaited = state.cores[awaited].waits_for
    return awaited == core.index
