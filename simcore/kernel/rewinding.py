"""Let a core run past its horizon, tentatively, and take that back if another core's request proves it wrong.

A tentative stretch has only register instructions and L1 hits, so others can tell only by asking for a line
that it used, or by aborting its transaction. Such a request first rewinds the core to the start of the
stretch, and waits while the core replays it up to the request's cycle. All this is the host's business: it
takes no simulated time, and has nothing to do with a transaction's rollback.
"""

from simcore.htm import signatures
from simcore.htm.attempts import rules_see_accesses
from simcore.htm.marks import drop_marks_from, reduce_marks
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Phase
from simcore.machine.copies import copy_of
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import has_request, leave_queue
from simcore.machine.primitives import copy_words, seldom, widened
from simcore.machine.scheduler import schedule
from simcore.machine.state import Copy, Core, Marks, State

LONGEST_STRETCH = 4096  # cycles
_MOST_SAVED_REGISTERS = 2048  # a deep recursion would take longer to save than to run


@compiled
def try_start(state: State, core: Core, turn_start: int) -> bool:
    """Each chance lengthens the core's stretch a little; each rewind cuts it. A short one does not pay."""
    in_order = not state.config.has_plain_hits or rules_see_accesses(state, core)
    if in_order or turn_start < core.replay_until or _live_registers(state, core) > _MOST_SAVED_REGISTERS:
        return False
    core.stretch = min(core.stretch + (core.stretch >> 4) + 1, LONGEST_STRETCH)
    if core.stretch < state.config.probe_delay:
        return False
    _save(state, core)
    core.tentative_from = core.clock
    core.copies_saved = core.words_saved = core.buffered_words_saved = 0
    state.chip.tentative_cores |= core.bit
    return True


@compiled
def confirm(state: State, core: Core) -> None:
    """The core's turn has come, so nothing earlier is left that could disturb it."""
    state.chip.tentative_cores &= ~core.bit
    core.tentative_from = 0


@compiled
def note_use(state: State, core: Core, copy: Copy, clock: int) -> None:
    """Every hit calls this before it changes the line's marks."""
    if seldom(copy.last_use < core.tentative_from):
        saved = state.saved_copies[core.cache, core.copies_saved]
        saved.copy_index, saved.marks, saved.last_use = copy.index, copy.marks, copy.last_use
        marks = state.marks[copy.marks]
        saved.read_bytes, saved.written_bytes = marks.read_bytes, marks.written_bytes
        core.copies_saved += 1
    copy.last_use = clock


@compiled
def note_store(state: State, core: Core, word: int) -> None:
    if core.tentative_from:
        saved = state.saved_words[core.cache, core.words_saved]
        saved.word, saved.value = word, state.words[word]
        core.words_saved += 1


@compiled
def note_buffered_store(state: State, core: Core, slot: int, marks: Marks) -> None:
    if core.tentative_from:
        saved = state.saved_buffer[core.cache, core.buffered_words_saved]
        buffered = state.buffer[slot]
        saved.slot, saved.value, saved.mask = slot, buffered.value, buffered.mask
        saved.written_bytes = marks.written_bytes
        core.buffered_words_saved += 1


@compiled
def with_tentative_lines(state: State, cores: int) -> int:
    """Those whose signatures have bits that may not have been set yet."""
    found, cores = 0, cores & state.chip.tentative_cores
    while cores:
        core = state.cores[lowest_core(cores)]
        found |= core.bit if _has_tentative_lines(state, core) else 0
        cores = without_lowest(cores)
    return found


@compiled
def rewind_disturbed(state: State, requester: Core, now: int, probed: int, endangered: int) -> bool:
    """Rewind the probed cores that have used the line or are endangered. Return whether any was."""
    rewound, candidates = False, probed & state.chip.tentative_cores
    while candidates:
        core = state.cores[state.savepoints[lowest_core(candidates)].core]
        # Even a use before the request counts, since a later replay would no longer find the line.
        used = copy_of(state, core, requester.request_line).last_use >= core.tentative_from
        ended_in_time = has_request(core) and core.request_issued < now
        if (used or endangered & core.bit) and not ended_in_time:
            _rewind(state, core, now)
            rewound = True
        candidates = without_lowest(candidates)
    return rewound


@compiled
def _save(state: State, core: Core) -> None:
    point = state.savepoints[core.cache]
    point.core, point.pc, point.window, point.spun = core.index, core.pc, core.window, core.spun
    point.instructions, point.memory_requests = core.instructions, core.memory_requests
    point.lines_read, point.lines_written = core.lines_read, core.lines_written
    point.end_of_marks, point.log_store_due, point.draws = core.end_of_marks, core.log_store_due, core.draws
    first = core.first_register
    copy_words(state.registers, first, state.saved_registers, first, _live_registers(state, core))


@compiled_apart
def _rewind(state: State, core: Core, replay_until: int) -> None:
    if has_request(core):
        leave_queue(state, core)
    if state.config.has_signatures and _has_tentative_lines(state, core):
        signatures.clear(state, core)
        _restore_memory(state, core)
        signatures.add_all_marks(state, core)
    else:
        _restore_memory(state, core)
    point = state.savepoints[core.cache]
    core.phase, core.clock, core.replay_until = Phase.RUNNING, core.tentative_from, replay_until
    core.pc, core.window, core.spun = point.pc, point.window, point.spun
    core.instructions, core.memory_requests = point.instructions, point.memory_requests
    core.lines_read, core.lines_written = point.lines_read, point.lines_written
    core.log_store_due, core.draws = point.log_store_due, point.draws
    first = core.first_register
    copy_words(state.saved_registers, first, state.registers, first, _live_registers(state, core))
    core.stretch >>= 2
    state.chip.rewinds += 1
    confirm(state, core)
    schedule(state, core)


@compiled_apart
def _restore_memory(state: State, core: Core) -> None:
    for position in range(core.words_saved - 1, -1, -1):
        store = state.saved_words[core.cache, position]
        state.words[store.word] = store.value
    for position in range(core.copies_saved):
        saved = state.saved_copies[core.cache, position]
        state.copies[saved.copy_index].last_use = saved.last_use
        if saved.marks:
            reduce_marks(state, core, state.marks[saved.marks], saved.read_bytes, saved.written_bytes)
    for position in range(core.buffered_words_saved - 1, -1, -1):
        old = state.saved_buffer[core.cache, position]
        state.buffer[old.slot].value, state.buffer[old.slot].mask = old.value, old.mask
        state.marks[old.slot >> (state.config.line_shift - 3)].written_bytes = old.written_bytes
    drop_marks_from(state, core, state.savepoints[core.cache].end_of_marks)


@compiled
def _has_tentative_lines(state: State, core: Core) -> bool:
    point = state.savepoints[core.cache]
    return core.lines_read + core.lines_written != point.lines_read + point.lines_written


@compiled
def _live_registers(state: State, core: Core) -> int:
    return widened(core.window) + state.config.largest_window - core.first_register
