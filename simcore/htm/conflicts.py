"""What happens when a request meets other transactions' marks: who aborts, and who NACKs."""

from simcore.htm import hybrid, magic_wait, pathologies, possible_cycle, starving_writer, timestamp
from simcore.htm.age import older_than, youngest
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import EventKind, Resolution
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import Core, Line, State


@compiled_apart
def resolve(state: State, requester: Core, line: Line, holders: int) -> int:
    """The holders that NACK the request."""
    pathologies.on_conflict(state, requester, holders)
    if requester.doomed:
        return holders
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
    if starving_writer.is_enabled(state):
        starving_writer.on_nack_sent(state, holder, requester, line, to_older)


@compiled
def _nacks_received(state: State, requester: Core, nackers: int, older: int) -> None:
    if possible_cycle.must_abort(requester, older):
        _doom(state, requester, youngest(state, nackers), requester)
        if starving_writer.is_enabled(state):
            requester.wants_magic_wait = starving_writer.on_fatal_nack(state, requester, older)


@compiled_apart
def _doom(state: State, victim: Core, enemy: Core, requester: Core) -> None:
    """The victim aborts at its next instruction, or when its request is answered."""
    if not victim.doomed:
        victim.doomed, victim.fatal_line = True, requester.request_line
        pathologies.on_doomed(state, victim, enemy, requester)
        magic_wait.on_doomed(state, victim, enemy)
