"""A transaction's hold on memory, from its begin to its end.

Under eager detection a line has one writer, so the new data goes in place and the old line is kept aside.
That serves for a log, a write buffer and the L1 alike: they differ only in what they cost, and when.
"""

from simcore.htm import signatures, write_buffer
from simcore.htm.marks import drop_marks_from, mark_read, mark_written, marks_on, own_marks, reduce_marks
from simcore.machine.caches import invalidate
from simcore.machine.codes import JournalKind
from simcore.machine.copies import copy_of
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import copy_words, seldom, widened
from simcore.machine.recording import journal
from simcore.machine.state import NEVER, Copy, Core, State

_LOG_HEADER_BYTES = 8  # an entry is the line's address, then its old data


@compiled
def start(state: State, core: Core) -> None:
    config = state.config
    core.isolated, core.is_lazy = config.isolates, config.is_lazy and not core.holds_lock
    core.speculating = core.bit if config.isolates and not core.holds_lock else 0
    core.logs = config.has_log and core.speculating != 0


@compiled
def isolate(state: State, core: Core, copy: Copy, number: int, touched: int, exclusive: bool) -> bool:
    """Mark a line that is in the L1. Return whether that has just made it a written one."""
    if seldom(state.config.has_signatures):
        signatures.add(state, core, number, not exclusive, exclusive)
    if not exclusive:
        mark_read(state, core, copy, touched, core.pc)
        return False
    is_first = mark_written(state, core, own_marks(state, core, copy), touched)
    if is_first:
        state.lines[number].writer = core.bit
        shift = state.config.line_shift - 3
        copy_words(state.words, number << shift, state.logged_words, widened(copy.marks) << shift, 1 << shift)
    return is_first


@compiled
def isolate_unused(state: State, core: Core) -> None:
    """A line that reaches a doomed transaction is isolated like any other, but has nothing to be undone."""
    number, logged = core.request_line, core.lines_written
    isolate(state, core, copy_of(state, core, number), number, core.request_bytes, core.request_exclusive)
    core.lines_written = logged


@compiled
def release_early(state: State, core: Core, address: int) -> None:
    """Forget that it has read a line. It cannot if it has written there, and neither can a signature."""
    if core.speculating and not state.config.has_signatures and 0 <= address < state.config.memory_bytes:
        marks = marks_on(state, core, address >> state.config.line_shift)
        if marks.read_bytes and not marks.written_bytes:
            journal(state, core, JournalKind.RELEASE, address, 0, 0)
            reduce_marks(state, core, marks, 0, 0)
            core.lines_read -= 1


@compiled
def log_line(state: State, core: Core, entry: int) -> int:
    """The line in which this entry of the log starts."""
    entry_bytes = _LOG_HEADER_BYTES + (1 << state.config.line_shift)
    offset = entry * entry_bytes >> state.config.line_shift
    return core.first_log_line + (offset & (state.config.log_lines - 1))


@compiled_apart
def discard(state: State, core: Core) -> None:
    """Without a log, a doomed transaction lets go at once. Its counts stay, for the rules to read."""
    if state.config.has_signatures:
        signatures.clear(state, core)
    for position in range(core.first_marks, core.end_of_marks):
        marks = state.marks[position]
        if marks.written_bytes and not core.is_lazy:
            _restore_line(state, position)
            invalidate(state, marks.line, core.bit if state.config.buffers_in_l1 else 0)
        reduce_marks(state, core, marks, 0, 0)


@compiled
def release(state: State, core: Core, undo: bool) -> None:
    if (core.holds_lock and undo) or (core.is_lazy and not undo):
        write_buffer.apply(state, core)
    elif undo and not core.is_lazy:
        _restore_written_lines(state, core)
    if state.config.has_signatures:
        signatures.clear(state, core)
    drop_marks_from(state, core, core.first_marks)
    core.lines_read = core.lines_written = core.speculating = 0
    core.isolated = core.is_lazy = core.logs = core.log_store_due = core.has_displaced_marks = False
    core.overflows_at = NEVER


@compiled
def _restore_written_lines(state: State, core: Core) -> None:
    for position in range(core.first_marks, core.end_of_marks):
        marks = state.marks[position]
        if marks.written_bytes:
            _restore_line(state, position)


@compiled
def _restore_line(state: State, position: int) -> None:
    shift, number = state.config.line_shift - 3, widened(state.marks[position].line)
    copy_words(state.logged_words, position << shift, state.words, number << shift, 1 << shift)
