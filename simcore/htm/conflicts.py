"""What happens when a request meets other transactions' marks. The rules give verdicts, and whatever those
are, a line stays with its writer until that commits or is rolled back.
"""

from simcore.htm import hooks, magic_wait, pathologies
from simcore.htm.age import youngest
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Decision, EventKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import is_tracing, trace
from simcore.machine.state import NOBODY, Core, Line, State


@compiled
def judge(state: State, requester: Core, line: Line, holders: int) -> int:
    """Ask for the verdicts, and return the holders that are to abort."""
    call = state.call
    call.line, call.is_write = requester.request_line, requester.request_exclusive
    call.holders, call.readers, call.writer = holders, line.readers, line.writer
    call.victims, call.yields_to = 0, NOBODY
    hooks.call(state, state.config.resolve, requester, requester.clock)
    return call.victims


@compiled_apart
def enforce(state: State, requester: Core, line: Line, holders: int) -> int:
    """Return the holders that NACK. They cannot know if the requester has been doomed meanwhile."""
    call, victims = state.call, state.call.victims
    pathologies.on_conflict(state, requester, holders)
    # A victim's reads no longer matter, but what it wrote stays isolated until it is rolled back.
    nackers = holders & ~(victims & ~line.writer)
    while victims:
        _doom(state, state.cores[lowest_core(victims)], requester, requester, requester.bit)
        victims = without_lowest(victims)
    if nackers:
        requester.nacked_by, requester.waits_under = nackers, state.cores[lowest_core(nackers)].judged_under
        _trace_nacks(state, requester, nackers)
        call.holders = nackers
        hooks.call(state, state.config.on_nack, requester, requester.clock)
    if call.yields_to != NOBODY and requester.isolated:
        _doom(state, requester, youngest(state, nackers), requester, nackers)
    return nackers


@compiled
def _trace_nacks(state: State, requester: Core, nackers: int) -> None:
    while nackers and is_tracing(state, requester.clock):
        holder = state.cores[lowest_core(nackers)]
        trace(state, requester, EventKind.NACK, requester.clock, requester.request_line, holder.index)
        nackers = without_lowest(nackers)


@compiled_apart
def _doom(state: State, victim: Core, enemy: Core, requester: Core, enemies: int) -> None:
    """The victim aborts at its next instruction, or when its request is answered."""
    if victim.doomed:
        return
    call, now = state.call, requester.clock
    victim.doomed, victim.fatal_line, victim.enemy = True, requester.request_line, enemy.index
    call.enemies, call.was_nacked, call.awaited = enemies, victim.index == requester.index, NOBODY
    if call.was_nacked:
        victim.doomed_under = state.cores[call.yields_to].judged_under
        hooks.trace_decision(state, requester, now, victim.doomed_under, Decision.ABORT_SELF, call.yields_to)
    else:
        victim.doomed_under = victim.judged_under
        hooks.trace_decision(state, requester, now, victim.doomed_under, Decision.ABORT_HOLDER, victim.index)
    pathologies.on_doomed(state, victim, enemy, requester)
    hooks.call(state, state.config.on_doom, victim, now)
    magic_wait.plan(state, victim, now)
