"""The MESI directory. It serves one request per line at a time, NACKed ones included, in order of arrival.

A request's turn is the cycle at which the directory's probes reach the other cores, and all its effects
happen then. Once granted, the core executes the instruction again, and hits: that is its L1 latency.
"""

import numpy as np

from simcore.htm import pathologies
from simcore.htm.conflicts import resolve
from simcore.htm.isolation import log_line
from simcore.machine.accounting import is_stalled, resume_executing, start_activity
from simcore.machine.bits import draw_below
from simcore.machine.caches import copy_of, fill_l1, invalidate, use_l2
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
    if core.isolated and core.request_exclusive and not (core.log_store_due or line.writer & core.bit):
        _fetch_log_alongside(state, core)
    nackers = resolve(state, core, line, holders) if holders else 0
    on_chip = nackers or line.l2_last_use or line.owner or line.sharers & core.bit
    delay = state.config.l2_delay
    if probed:
        delay = state.config.forward_delay if nackers or line.owner else state.config.upgrade_delay
    if core.request_exclusive:
        # If the request fails, all but the NACKers still lose their copies, the requester included.
        invalidate(state, core.request_line, ~(nackers or core.bit))

    core.clock += delay + _memory_and_jitter(state, core, on_chip != 0)
    line.free_at = core.clock + state.config.busy_delay
    core.phase = Phase.RUNNING
    leave_queue(state, core)
    if nackers:
        _stall(state, line, core, nackers)
    else:
        _grant(state, line, core)


@compiled
def _memory_and_jitter(state: State, core: Core, on_chip: bool) -> int:
    if on_chip and not state.config.on_chip_jitter:
        return 0
    core.jitter_stream, jitter = draw_below(core.jitter_stream, state.config.miss_jitter + 1)
    return jitter if on_chip else jitter + state.config.memory_delay


@compiled
def _fetch_log_alongside(state: State, core: Core) -> None:
    """A first store goes out together with its log's. No one else asks for that line, so it needs no turn."""
    number, config = log_line(state, core, core.lines_written), state.config
    if not copy_of(state, core, number).is_owned:
        delay = _memory_and_jitter(state, core, state.lines[np.uint64(number)].l2_last_use != 0)
        core.log_arrives = (
            core.request_issued + config.probe_delay + config.l2_delay + delay + config.l1_latency
        )
        use_l2(state, number)
        fill_l1(state, core, number, True)


@compiled
def _grant(state: State, line: Line, core: Core) -> None:
    # A core that has read the line and evicted it must still hear of a write, so it rules out Exclusive.
    alone = not (line.sharers | line.readers) & ~core.bit
    use_l2(state, core.request_line)
    fill_l1(state, core, core.request_line, core.request_exclusive or alone)
    core.just_granted, core.log_store_due = not core.log_store_due, False
    if is_stalled(core):
        trace(state, core, EventKind.GRANT, core.clock, core.request_line, NOBODY)
        resume_executing(state, core)


@compiled
def _stall(state: State, line: Line, core: Core, nackers: int) -> None:
    core.clock += state.config.l1_latency + (0 if core.doomed else state.config.retry_delay)
    pathologies.on_nacked_try(state, core, line, nackers, core.clock - core.request_issued)
    by_readers = nackers & ~line.writer
    start_activity(state, core, Activity.WRITER_STALL if by_readers else Activity.STALL, core.request_issued)
    core.memory_requests += 1
    # Unless something could come between, skip the turn in which the core would only ask again.
    if not (core.doomed or state.config.aborts_holders) and core.clock < core.next_interrupt:
        send_request(state, core)
