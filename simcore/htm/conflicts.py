"""What happens when a request meets other transactions' marks: who aborts, and who NACKs."""

from simcore.htm import hybrid, magic_wait, pathologies, possible_cycle, starving_writer, timestamp
from simcore.htm.age import older_than, youngest
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import EventKind, MagicWait, Resolution
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import Core, Line, State


@compiled_apart
def resolve(state: State, requester: Core, line: Line, holders: int) -> int:
    """The holders that NACK the request. They cannot know if its transaction has been doomed meanwhile."""
    pathologies.on_conflict(state, requester, holders)
    older = older_than(state, requester, holders)
    victims = _victims(state, line, holders & ~older)
    # A victim's reads no longer matter, but what it wrote stays isolated until it is rolled back.
    nackers = holders & ~(victims & ~line.writer)
    while victims:
        _doom(state, state.cores[lowest_core(victims)], requester, requester)
        victims = without_lowest(victims)
    remaining = nackers
    while remaining:
        _nack_sent(state, state.cores[lowest_core(remaining)], requester, line, older)
        remaining = without_lowest(remaining)
    _nacks_received(state, requester, nackers, older)
    return nackers


@compiled
def _victims(state: State, line: Line, younger: int) -> int:
    if state.config.resolution == Resolution.TIMESTAMP:
        return timestamp.victims(younger)
    if state.config.resolution == Resolution.HYBRID:
        return hybrid.victims(line, younger)
    return 0


@compiled
def _nack_sent(state: State, holder: Core, requester: Core, line: Line, older: int) -> None:
    trace(state, requester, EventKind.NACK, requester.clock, requester.request_line, holder.index)
    to_older = not older & holder.bit
    if state.config.resolution != Resolution.TIMESTAMP:
        possible_cycle.on_nack_sent(holder, to_older)
    if state.config.magic_wait != MagicWait.NEVER:
        starving_writer.on_nack_sent(state, holder, requester, line, to_older)


@compiled
def _nacks_received(state: State, requester: Core, nackers: int, older: int) -> None:
    if possible_cycle.must_abort(requester, older) and not requester.doomed:
        _doom(state, requester, youngest(state, nackers), requester)
        starved = requester.war_bits & older
        if starving_writer.is_enabled(state):
            starved = starving_writer.on_fatal_nack(state, requester, older)
            requester.wants_magic_wait = starved != 0
        if requester.wants_magic_wait:
            magic_wait.choose_enemy(state, requester, nackers, starved)


@compiled_apart
def _doom(state: State, victim: Core, enemy: Core, requester: Core) -> None:
    """The victim aborts at its next instruction, or when its request is answered."""
    if not victim.doomed:
        victim.doomed, victim.fatal_line, victim.enemy = True, requester.request_line, enemy.index
        pathologies.on_doomed(state, victim, enemy, requester)
        magic_wait.on_doomed(state, victim, enemy)
