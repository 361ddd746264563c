"""The requests for one line, in order of arrival, and the lower core first on a tie.

A request takes its place as it is sent, which may be out of order, since cores run ahead. Only the first
has a turn: when it has arrived and the directory is free. The queue is a ring through the cores.
"""

from simcore.machine.codes import Phase
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.scheduler import schedule
from simcore.machine.state import Core, Line, State


@compiled
def ask_for(state: State, core: Core, number: int, exclusive: bool, touched: int) -> None:
    core.request_line, core.request_exclusive, core.request_bytes = number, exclusive, touched
    send_request(state, core)


@compiled_apart
def send_request(state: State, core: Core) -> None:
    line = state.lines[core.request_line]
    core.phase, core.request_issued = Phase.QUEUED, core.clock
    line.queue_length += 1
    if line.queue_length == 1:
        core.previous_in_queue = core.next_in_queue = core.index
        _make_first(state, line, core)
        return
    first = state.cores[line.queue_first]
    overtakes_all, previous = _precedes(core, first), state.cores[first.previous_in_queue]
    while not overtakes_all and _precedes(core, previous):
        previous = state.cores[previous.previous_in_queue]
    core.previous_in_queue, core.next_in_queue = previous.index, previous.next_in_queue
    previous.next_in_queue = state.cores[core.next_in_queue].previous_in_queue = core.index
    if overtakes_all:
        first.phase = Phase.QUEUED
        schedule(state, first)
        _make_first(state, line, core)


@compiled
def leave_queue(state: State, core: Core) -> None:
    line, successor = state.lines[core.request_line], state.cores[core.next_in_queue]
    state.cores[core.previous_in_queue].next_in_queue = core.next_in_queue
    successor.previous_in_queue = core.previous_in_queue
    line.queue_length -= 1
    if line.queue_length and line.queue_first == core.index:
        _make_first(state, line, successor)
        schedule(state, successor)


@compiled
def has_request(core: Core) -> bool:
    return core.phase == Phase.REQUESTING or core.phase == Phase.QUEUED


@compiled
def _precedes(one: Core, other: Core) -> bool:
    same_cycle = one.request_issued == other.request_issued
    return one.index < other.index if same_cycle else one.request_issued < other.request_issued


@compiled
def _make_first(state: State, line: Line, core: Core) -> None:
    config = state.config
    line.queue_first, core.phase = core.index, Phase.REQUESTING
    earliest = line.free_at + config.lookup_delay
    core.clock = max(core.request_issued + config.probe_delay, earliest)
