"""Committing a write buffer: a store to each written line, one at a time, during which nothing can abort the
transaction. Under lazy detection it first needs the chip's one token, which goes out in order of asking.
"""

from simcore.htm.marks import marks_on, written_line
from simcore.machine.accounting import turn_to
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.copies import copy_of
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import ask_for
from simcore.machine.recording import trace
from simcore.machine.scheduler import schedule
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def is_committing(state: State, core: Core) -> bool:
    return state.config.publishes and core.resumes_in == Phase.COMMITTING


@compiled_apart
def start(state: State, core: Core) -> None:
    chip = state.chip
    if state.config.is_lazy and chip.committers:
        core.ticket, chip.tickets = chip.tickets, chip.tickets + 1
        chip.token_waiters |= core.bit
        trace(state, core, EventKind.TOKEN_WAIT, core.clock, 0, lowest_core(chip.committers))
        sleep(state, core, Phase.AWAITING_TOKEN, Activity.COMMIT_WAIT, NOBODY)
    else:
        _grant(state, core)


@compiled
def store_lines(state: State, core: Core) -> None:
    """Up to the next miss. Others are NACKed for the lines that it owns, so its hits need no turns."""
    while core.lines_published < core.lines_written:
        number = written_line(state, core, core.lines_published)
        copy = copy_of(state, core, number)
        if not copy.is_owned:
            ask_for(state, core, number, True, marks_on(state, core, number).written_bytes)
            return
        state.lines[number].writer, copy.last_use = core.bit, core.clock
        core.clock += state.config.l1_latency
        core.memory_requests += 1
        core.lines_published += 1


@compiled
def finish(state: State, core: Core) -> None:
    core.phase = core.resumes_in = Phase.RUNNING
    turn_to(state, core, Activity.ATTEMPT)
    state.chip.committers &= ~core.bit
    if state.chip.token_waiters:
        successor = _first_waiter(state)
        leave_queue(state, successor, core.clock)
        _grant(state, successor)
        schedule(state, successor)


@compiled
def leave_queue(state: State, core: Core, now: int) -> None:
    state.chip.token_waiters &= ~core.bit
    wake(state, core, now)


@compiled_apart
def _grant(state: State, core: Core) -> None:
    state.chip.committers |= core.bit
    core.phase = core.resumes_in = Phase.COMMITTING
    core.lines_published = 0
    trace(state, core, EventKind.COMMITTING, core.clock, 0, NOBODY)
    turn_to(state, core, Activity.COMMITTING)
    if state.config.is_lazy:
        core.clock += state.config.token_latency
        _guard_cached_lines(state, core)


@compiled
def _guard_cached_lines(state: State, core: Core) -> None:
    """It NACKs the requests that reach it: any for a line that it owns, and writes to one that it shares."""
    for place in range(core.lines_written):
        number = written_line(state, core, place)
        line, copy = state.lines[number], copy_of(state, core, number)
        line.writer |= core.bit if copy.is_owned else 0
        line.readers |= core.bit if copy.last_use and not copy.is_owned else 0


@compiled
def _first_waiter(state: State) -> Core:
    waiters = state.chip.token_waiters
    first = state.cores[lowest_core(waiters)]
    while waiters:
        if state.cores[lowest_core(waiters)].ticket < first.ticket:
            first = state.cores[lowest_core(waiters)]
        waiters = without_lowest(waiters)
    return first
