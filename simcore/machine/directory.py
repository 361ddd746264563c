"""The MESI directory. It serves one request per line at a time, NACKed ones included, in order of arrival.

A request's turn is the cycle at which the directory's probes reach the other cores, and all its effects
happen then. Once granted, the core executes the instruction again, and hits: that is its L1 latency.
"""

import numpy as np

from simcore.htm import pathologies
from simcore.htm.conflicts import resolve
from simcore.machine.accounting import is_stalled, resume_executing, start_activity
from simcore.machine.bits import draw_below
from simcore.machine.caches import fill_l1, invalidate, use_l2
from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.rewinding import rewind_disturbed
from simcore.machine.scheduler import schedule
from simcore.machine.state import NOBODY, Core, Line, State


@compiled
def send_request(state: State, core: Core) -> None:
    core.phase, core.request_issued = Phase.REQUESTING, core.clock
    core.clock += state.config.probe_delay


@compiled_apart
def handle_request(state: State, core: Core) -> None:
    line = state.lines[np.uint64(core.request_line)]
    must_wait = line.queue_first != core.index if line.queue_length else _first_turn(state, line) > core.clock
    if must_wait:
        _join_queue(state, line, core)
        return
    holders = (line.writer | line.readers if core.request_exclusive else line.writer) & ~core.bit
    probed = holders | (line.sharers if core.request_exclusive else line.owner) & ~core.bit
    if rewind_disturbed(state, core, probed, holders):
        return  # its turn comes again when they have caught up
    _serve(state, line, core, holders, probed)
    line.queue_length = max(0, line.queue_length - 1)
    if line.queue_length:
        successor = state.cores[core.next_in_queue]
        line.queue_first = successor.index
        successor.phase, successor.clock = Phase.REQUESTING, _first_turn(state, line)
        schedule(state, successor)


@compiled
def _first_turn(state: State, line: Line) -> int:
    return line.free_at + state.config.l2_latency + state.config.link_latency


@compiled
def _join_queue(state: State, line: Line, core: Core) -> None:
    if line.queue_length:
        state.cores[line.queue_last].next_in_queue = core.index
        core.phase = Phase.QUEUED
    else:
        line.queue_first, core.clock = core.index, _first_turn(state, line)
    line.queue_last = core.index
    line.queue_length += 1


@compiled
def _serve(state: State, line: Line, core: Core, holders: int, probed: int) -> None:
    config = state.config
    nackers = resolve(state, core, line, holders) if holders else 0
    on_chip = line.l2_last_use or line.owner or line.sharers & core.bit
    if core.request_exclusive:
        # Those who do not NACK give up their copies, even if the request then fails.
        invalidate(state, core.request_line, ~(nackers | core.bit))

    core.jitter_stream, jitter = draw_below(core.jitter_stream, config.miss_jitter + 1)
    core.clock += jitter + (config.l1_latency + config.link_latency if probed else 0)
    core.clock += 0 if nackers or on_chip else config.memory_latency
    line.free_at = core.clock + config.unblock_latency
    core.phase = Phase.RUNNING
    if nackers:
        _stall(state, line, core, nackers)
    else:
        _grant(state, line, core)


@compiled
def _grant(state: State, line: Line, core: Core) -> None:
    # A core that has read the line and evicted it must still hear of a write, so it rules out Exclusive.
    alone = not (line.sharers | line.readers) & ~core.bit
    use_l2(state, core.request_line)
    fill_l1(state, core, line, core.request_exclusive or alone)
    core.just_granted = True
    if is_stalled(core):
        trace(state, core, EventKind.GRANT, core.clock, core.request_line, NOBODY)
        resume_executing(state, core)


@compiled
def _stall(state: State, line: Line, core: Core, nackers: int) -> None:
    core.clock += state.config.l1_latency
    pathologies.on_nacked_try(state, core, line, nackers, core.clock - core.request_issued)
    by_readers = nackers & ~line.writer
    start_activity(state, core, Activity.WRITER_STALL if by_readers else Activity.STALL, core.request_issued)
    core.memory_requests += 1
    # Unless something could come between, skip the turn in which the core would only ask again.
    if not (core.doomed or state.config.aborts_holders) and core.clock < core.next_interrupt:
        send_request(state, core)
