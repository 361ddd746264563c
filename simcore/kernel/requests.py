"""A request's turn: the cycle at which the directory's probes reach the other cores. All its effects happen
then. Once granted, the core executes the instruction again, and hits: that is its L1 latency.
"""

import numpy as np

from simcore.htm import conflicts, pathologies
from simcore.htm.isolation import log_line
from simcore.kernel.rewinding import rewind_disturbed
from simcore.machine import directory
from simcore.machine.accounting import is_stalled, resume_executing, start_activity
from simcore.machine.codes import Activity, EventKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import send_request
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, Line, State


@compiled_apart
def handle_request(state: State, core: Core) -> None:
    """If it has to rewind other cores, its turn comes again when they have caught up."""
    line = state.lines[np.uint64(core.request_line)]
    holders = directory.holders_of(line, core)
    probed = holders | directory.copies_in_the_way(line, core)
    if rewind_disturbed(state, core, probed, holders if state.config.needs_holders_in_step else 0):
        return
    nackers = 0
    if holders:
        victims = conflicts.judge(state, core, line, holders)
        if victims and rewind_disturbed(state, core, victims, victims):
            return
        nackers = conflicts.enforce(state, core, line, holders)
    if core.isolated and core.request_exclusive and not (core.log_store_due or line.writer & core.bit):
        # A first store goes out together with its log's.
        core.log_arrives = max(
            core.log_arrives, directory.fetch_own(state, core, log_line(state, core, core.lines_written))
        )
    directory.answer(state, line, core, probed, nackers)
    if nackers:
        _stall(state, line, core, nackers)
    else:
        _grant(state, line, core)


@compiled
def _grant(state: State, line: Line, core: Core) -> None:
    directory.deliver(state, line, core)
    core.just_granted, core.log_store_due = not core.log_store_due, False
    if is_stalled(core):
        trace(state, core, EventKind.GRANT, core.clock, core.request_line, NOBODY)
        resume_executing(state, core)
        core.nacked_tries = 0


@compiled
def _stall(state: State, line: Line, core: Core, nackers: int) -> None:
    core.clock += state.config.l1_latency + (0 if core.doomed else state.config.retry_delay)
    pathologies.on_nacked_try(state, core, line, nackers, core.clock - core.request_issued)
    by_readers = nackers & ~line.writer
    start_activity(state, core, Activity.WRITER_STALL if by_readers else Activity.STALL, core.request_issued)
    core.memory_requests += 1
    core.nacked_tries += 1
    # Unless something could come between, skip the turn in which the core would only ask again.
    if not (core.doomed or state.config.watches_holders) and core.clock < core.next_interrupt:
        send_request(state, core)
