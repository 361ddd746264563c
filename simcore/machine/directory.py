"""The MESI directory. It serves one request per line at a time, NACKed ones included, in order of arrival."""

from simcore.machine.bits import draw_below
from simcore.machine.caches import fill_l1, invalidate, use_l2
from simcore.machine.copies import copy_of
from simcore.machine.jit import compiled
from simcore.machine.line_queue import leave_queue
from simcore.machine.state import Copy, Core, Line, State


@compiled
def holders_of(line: Line, core: Core) -> int:
    """The transactions whose marks conflict with the core's request."""
    return (line.writer | line.readers if core.request_exclusive else line.writer) & ~core.bit


@compiled
def copies_in_the_way(line: Line, core: Core) -> int:
    return (line.sharers if core.request_exclusive else line.owner) & ~core.bit


@compiled
def misses_l2(line: Line, core: Core) -> bool:
    return not (line.l2_last_use or line.owner or line.sharers & core.bit)


@compiled
def answer(state: State, line: Line, core: Core, probed: int, nackers: int) -> None:
    """Advance the core to when its answer arrives, and move on to the line's next request."""
    on_chip = nackers != 0 or not misses_l2(line, core)
    delay = state.config.l2_delay
    if probed:
        delay = state.config.forward_delay if nackers or line.owner else state.config.upgrade_delay
    if core.request_exclusive:
        # If the request fails, all but the NACKers still lose their copies, the requester included.
        invalidate(state, core.request_line, ~(nackers or core.bit))
    core.clock += delay + _memory_and_jitter(state, core, on_chip)
    line.free_at = core.clock + state.config.busy_delay
    core.phase = core.resumes_in
    leave_queue(state, core)


@compiled
def deliver(state: State, line: Line, core: Core, also_listed: int) -> Copy:
    # A core that has read the line and evicted it must still hear of a write, so it rules out Exclusive.
    alone = not (line.sharers | line.readers | also_listed) & ~core.bit
    use_l2(state, core.request_line)
    return fill_l1(state, core, core.request_line, core.request_exclusive or alone)


@compiled
def fetch_into_l2(state: State, core: Core) -> None:
    core.clock += _memory_and_jitter(state, core, False)
    use_l2(state, core.request_line)


@compiled
def fetch_own(state: State, core: Core, number: int) -> int:
    """Beside its request, a line that no other core asks for. Return when that is there, or 0 if it was."""
    config = state.config
    if copy_of(state, core, number).is_owned:
        return 0
    delay = _memory_and_jitter(state, core, state.lines[number].l2_last_use != 0)
    use_l2(state, number)
    fill_l1(state, core, number, True)
    return core.request_issued + config.probe_delay + config.l2_delay + delay + config.l1_latency


@compiled
def _memory_and_jitter(state: State, core: Core, on_chip: bool) -> int:
    if on_chip and not state.config.on_chip_jitter:
        return 0
    core.jitter_stream, jitter = draw_below(core.jitter_stream, state.config.miss_jitter + 1)
    return jitter if on_chip else jitter + state.config.memory_delay
