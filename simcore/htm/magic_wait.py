"""Magic waiting. After rollback a thread sleeps until its enemy commits; the enemy's aborts do not wake it.
It does not wait if it has the serial turn, or if the wait would close a cycle of waits.
"""

from simcore.htm.age import oldest, youngest
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, EventKind, MagicWait, Phase, WaitFor
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def on_doomed(state: State, core: Core, enemy: Core) -> None:
    core.awaited, core.awaited_commits = enemy.index, enemy.commits
    core.wants_magic_wait = state.config.magic_wait == MagicWait.ALWAYS


@compiled
def choose_enemy(state: State, core: Core, nackers: int, starved_writers: int) -> None:
    """Of several NACKers, the one to wait for."""
    if state.config.wait_for == WaitFor.OLDEST:
        enemy = oldest(state, nackers)
    elif state.config.wait_for == WaitFor.STARVED_WRITER and starved_writers:
        enemy = oldest(state, starved_writers)
    else:
        enemy = youngest(state, nackers)
    core.awaited, core.awaited_commits = enemy.index, enemy.commits


@compiled
def is_safe(state: State, core: Core) -> bool:
    if core.has_serial_turn:
        return False
    return _enemy_has_committed(state, core) or not _would_close_cycle(state, core)


@compiled
def wait(state: State, core: Core) -> None:
    trace(state, core, EventKind.MAGIC_WAIT, core.clock, 0, core.awaited)
    if not _enemy_has_committed(state, core):
        state.cores[core.awaited].magic_waiters |= core.bit
        sleep(state, core, Phase.MAGIC_WAITING, Activity.MAGIC_WAITING, core.awaited)


@compiled
def on_commit(state: State, core: Core) -> None:
    while core.magic_waiters:
        wake(state, state.cores[lowest_core(core.magic_waiters)], core.clock + state.config.link_latency)
        core.magic_waiters = without_lowest(core.magic_waiters)


@compiled
def _enemy_has_committed(state: State, core: Core) -> bool:
    return state.cores[core.awaited].commits != core.awaited_commits


@compiled
def _would_close_cycle(state: State, core: Core) -> bool:
    awaited = core.awaited
    while awaited != NOBODY and awaited != core.index:
        awaited = state.cores[awaited].waits_for
    return awaited == core.index
