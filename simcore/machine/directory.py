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
from simcore.machine.line_queue import leave_queue, send_request
from simcore.machine.recording import trace
from simcore.machine.rewinding import rewind_disturbed
from simcore.machine.state import NOBODY, Core, Line, State


@compiled_apart
def handle_request(state: State, core: Core) -> None:
    line = state.lines[np.uint64(core.request_line)]
    holders = (line.writer | line.readers if core.request_exclusive else line.writer) & ~core.bit
    probed = holders | (line.sharers if core.request_exclusive else line.owner) & ~core.bit
    if rewind_disturbed(state, core, probed, holders):
        return  # its turn comes again when they have caught up
    _serve(state, line, core, holders, probed)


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
    leave_queue(state, core)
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
