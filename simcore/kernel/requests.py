"""A request's turn: the cycle at which the directory's probes reach the other cores. All its effects happen
then. Once granted, the core executes the instruction again, and hits: that is its L1 latency.
"""

from simcore.htm import capacity, conflicts, pathologies, signatures
from simcore.htm.fallback_lock import is_lock_write
from simcore.htm.isolation import log_line
from simcore.htm.publishing import is_committing
from simcore.kernel.rewinding import rewind_disturbed, with_tentative_lines
from simcore.machine import directory
from simcore.machine.accounting import resume_executing, start_activity
from simcore.machine.codes import Activity, EventKind
from simcore.machine.copies import tag
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import send_request
from simcore.machine.primitives import seldom
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Copy, Core, Line, State


@compiled_apart
def handle_request(state: State, core: Core) -> None:
    """If it has to rewind other cores, its turn comes again when they have caught up."""
    line, now = state.lines[core.request_line], core.clock
    holders, readers, writers, unsure = directory.holders_of(line, core), line.readers, line.writer, 0
    if seldom(state.config.has_signatures) and not _is_private(state, core):
        read_hits, write_hits = signatures.probe(state, line, core)
        holders, readers, writers = (
            holders | read_hits | write_hits,
            readers | read_hits,
            writers | write_hits,
        )
        unsure = with_tentative_lines(state, read_hits | write_hits)
    probed = holders | directory.copies_in_the_way(line, core)
    if rewind_disturbed(state, core, now, probed, holders if state.config.needs_holders_in_step else unsure):
        return
    nackers = 0
    if holders:
        victims = conflicts.judge(state, core, holders, readers, writers)
        if victims and rewind_disturbed(state, core, now, victims, victims):
            return
        nackers = conflicts.enforce(state, core, holders)
    _answer(state, line, core, probed, nackers)
    if state.config.reports_evictions and seldom(state.chip.eviction_count):
        _handle_evictions(state, core, now)


@compiled
def _is_private(state: State, core: Core) -> bool:
    """The log's lines, and those that an eager committer has isolated already."""
    return core.log_store_due or (is_committing(state, core) and not state.config.is_lazy)


@compiled
def _answer(state: State, line: Line, core: Core, probed: int, nackers: int) -> None:
    if core.logs and core.request_exclusive and not (core.log_store_due or line.writer & core.bit):
        # A first store goes out together with its log's.
        core.log_arrives = max(
            core.log_arrives, directory.fetch_own(state, core, log_line(state, core, core.lines_written))
        )
    listed = signatures.on_answer(state, line, core, nackers) if seldom(state.config.has_signatures) else 0
    directory.answer(state, line, core, probed, nackers)
    if nackers:
        _stall(state, core, nackers)
    else:
        _grant(state, core, directory.deliver(state, line, core, listed))


@compiled
def _grant(state: State, core: Core, copy: Copy) -> None:
    if not core.log_store_due and core.request_line != state.config.lock_line:
        tag(state, core, copy)
    core.just_granted, core.log_store_due = not core.log_store_due, False
    core.granted_at = core.clock
    if core.nacked_tries:
        trace(state, core, EventKind.GRANT, core.clock, core.request_line, NOBODY)
        resume_executing(state, core)
        core.nacked_tries = 0


@compiled
def _stall(state: State, core: Core, nackers: int) -> None:
    core.clock += state.config.l1_latency + (0 if core.doomed else state.config.retry_delay)
    if not is_lock_write(state, core):  # whose tries count with the lock's other cycles
        pathologies.on_nacked_try(state, core, nackers, core.clock - core.request_issued)
        by_readers = nackers & ~state.call.writer
        start_activity(
            state, core, Activity.WRITER_STALL if by_readers else Activity.STALL, core.request_issued
        )
    core.memory_requests += 1
    core.nacked_tries += 1
    # Unless something could come between, skip the turn in which the core would only ask again.
    if state.config.retries_at_once and not core.doomed and core.clock < core.next_interrupt:
        send_request(state, core)


@compiled_apart
def _handle_evictions(state: State, requester: Core, now: int) -> None:
    overflowing = 0
    for index in range(state.chip.eviction_count):
        eviction = state.evictions[index]
        if state.config.has_signatures and eviction.was_owned:
            signatures.on_owned_eviction(state, requester, eviction.line)
        if state.config.is_bounded:
            overflowing |= capacity.on_eviction(state, eviction.line, now)
    state.chip.eviction_count = 0
    rewind_disturbed(state, requester, now, overflowing, overflowing)
