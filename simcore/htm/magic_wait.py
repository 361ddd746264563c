"""Waiting for a commit. After its rollback a thread sleeps until its enemy commits, through the enemy's
aborts. It does not if it has the serial turn, or if the wait would close a cycle of waits.
"""

from simcore.htm import hooks
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, Decision, EventKind, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def plan(state: State, core: Core, now: int) -> None:
    """Note whom `on_doom` has named, unless that has no transaction that is sure to commit."""
    call, enemy = state.call, state.cores[max(state.call.awaited, 0)]
    is_sure = call.awaited != NOBODY and enemy.timestamp != NEVER and not enemy.returns_status
    core.wants_magic_wait = is_sure and not core.returns_status
    if core.wants_magic_wait:
        core.awaited, core.awaited_commits = call.awaited, state.cores[call.awaited].commits
        core.awaits_under = call.awaiting_rule
        hooks.trace_decision(state, core, now, call.awaiting_rule, Decision.WAIT_FOR, call.awaited)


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
        core.waits_under = core.awaits_under
        sleep(state, core, Phase.MAGIC_WAITING, Activity.MAGIC_WAITING, core.awaited)


@compiled
def wake_waiters(state: State, core: Core) -> None:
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
