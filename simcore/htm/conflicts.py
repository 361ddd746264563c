"""What happens when a request meets other transactions' marks. The rules give verdicts. Whatever those are,
a logged line stays with its writer until it is rolled back, a committer wins, and so does the lock's write.
"""

from simcore.htm import hooks, magic_wait, pathologies
from simcore.htm.age import youngest
from simcore.htm.dooming import doom
from simcore.htm.fallback_lock import is_lock_write
from simcore.htm.publishing import is_committing
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Cause, Decision, EventKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State


@compiled
def judge(state: State, requester: Core, holders: int, readers: int, writers: int) -> int:
    """Ask for the verdicts, and return the holders that are to abort."""
    call, takes_lock = state.call, is_lock_write(state, requester)
    call.line, call.is_write = requester.request_line, requester.request_exclusive
    call.holders, call.readers, call.writer = holders, readers, writers
    call.victims, call.yields_to = 0, NOBODY
    if not takes_lock:
        hooks.call(state, state.config.resolve, requester, requester.clock)
    if takes_lock or is_committing(state, requester):
        _overrule(state, holders & ~call.victims)
    call.victims &= ~state.chip.committers
    return call.victims


@compiled
def _overrule(state: State, holders: int) -> None:
    state.call.victims, state.call.yields_to = state.call.victims | holders, NOBODY
    while holders:
        state.cores[lowest_core(holders)].judged_under = NOBODY
        holders = without_lowest(holders)


@compiled_apart
def enforce(state: State, requester: Core, holders: int) -> int:
    """Return the holders that NACK. They cannot know if the requester has been doomed meanwhile."""
    call, victims = state.call, state.call.victims
    if not is_lock_write(state, requester):
        pathologies.on_conflict(state, requester)
    # A victim's reads no longer matter, but what it logged stays isolated until it is rolled back.
    nackers = holders & ~(victims & ~call.writer if state.config.has_log else victims)
    while victims:
        _doom(state, state.cores[lowest_core(victims)], requester, requester, requester.bit)
        victims = without_lowest(victims)
    if nackers:
        requester.nacked_by, requester.waits_under = nackers, state.cores[lowest_core(nackers)].judged_under
        if state.config.has_trace:
            _trace_nacks(state, requester, nackers)
        call.holders = nackers
        hooks.call(state, state.config.on_nack, requester, requester.clock)
    if call.yields_to != NOBODY and requester.speculating:
        _doom(state, requester, youngest(state, nackers), requester, nackers)
    return nackers


@compiled
def _trace_nacks(state: State, requester: Core, nackers: int) -> None:
    while nackers:
        holder = state.cores[lowest_core(nackers)]
        trace(state, requester, EventKind.NACK, requester.clock, requester.request_line, holder.index)
        nackers = without_lowest(nackers)


@compiled_apart
def _doom(state: State, victim: Core, enemy: Core, requester: Core, enemies: int) -> None:
    if victim.doomed:
        return
    call, now = state.call, requester.clock
    cause = Cause.LOCK if is_lock_write(state, requester) else Cause.CONFLICT
    call.enemies, call.was_nacked, call.awaited = enemies, victim.index == requester.index, NOBODY
    if call.was_nacked:
        victim.doomed_under = state.cores[call.yields_to].judged_under
        hooks.trace_decision(state, requester, now, victim.doomed_under, Decision.ABORT_SELF, call.yields_to)
    else:
        victim.doomed_under = victim.judged_under
        hooks.trace_decision(state, requester, now, victim.doomed_under, Decision.ABORT_HOLDER, victim.index)
    if cause == Cause.CONFLICT:
        pathologies.on_doomed(state, victim, enemy, requester)
    doom(state, victim, cause, requester.request_line, enemy.index, now)
    hooks.call(state, state.config.on_doom, victim, now)
    magic_wait.plan(state, victim, now)
