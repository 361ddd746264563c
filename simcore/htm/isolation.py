"""Eager detection and eager versions: a transaction marks its lines, and logs each at its first write."""

import numpy as np
from numpy.typing import NDArray

from simcore.machine.bits import copy_words
from simcore.machine.caches import copy_of
from simcore.machine.jit import compiled
from simcore.machine.state import Copy, Core, Marks, State

_LOG_HEADER_BYTES = 8  # an entry is the line's address, then its old data


@compiled
def bytes_of(state: State, address: int, width: int) -> int:
    """The part of its line that an access touches, as a mask."""
    grain = state.config.grain_shift
    return ((2 << ((width - 1) >> grain)) - 1) << (address >> grain & 63)


@compiled
def marks_on(state: State, core: Core, number: int) -> Marks:
    return state.marks[copy_of(state, core, number).marks]


@compiled
def mark_read(state: State, core: Core, copy: Copy, number: int, touched: int, pc: int) -> None:
    marks = _own_marks(state, core, copy, number)
    if not marks.read_bytes:
        state.lines[np.uint64(number)].readers |= core.bit
        core.lines_read += 1
        marks.read_pc = pc
    marks.read_bytes |= touched


@compiled
def mark_written(state: State, core: Core, copy: Copy, number: int, touched: int) -> bool:
    """Return whether the line has just been logged."""
    marks = _own_marks(state, core, copy, number)
    is_first = not marks.written_bytes
    if is_first:
        state.lines[np.uint64(number)].writer, marks.write_pc = core.bit, core.pc
        _copy_line(state, state.words, state.logged_words, number)
        core.lines_written += 1
    marks.written_bytes |= touched
    return is_first


@compiled
def mark_unused(state: State, core: Core) -> None:
    """A line that reaches a doomed transaction is isolated like any other, but has nothing to be undone."""
    number, logged = core.request_line, core.lines_written
    if core.request_exclusive:
        mark_written(state, core, copy_of(state, core, number), number, core.request_bytes)
    else:
        mark_read(state, core, copy_of(state, core, number), number, core.request_bytes, core.pc)
    core.lines_written = logged


@compiled
def log_line(state: State, core: Core, entry: int) -> int:
    """The line in which this entry of the log starts."""
    entry_bytes = _LOG_HEADER_BYTES + (1 << state.config.line_shift)
    offset = entry * entry_bytes >> state.config.line_shift
    return core.first_log_line + (offset & (state.config.log_lines - 1))


@compiled
def release(state: State, core: Core, undo: bool) -> None:
    """Clear the marks and drop the log, after copying it back if `undo`."""
    if undo:
        _restore_written_lines(state, core)
    drop_marks_from(state, core, core.first_marks)
    core.lines_read = core.lines_written = 0
    core.isolated = core.log_store_due = False


@compiled
def drop_marks_from(state: State, core: Core, first: int) -> None:
    for position in range(first, core.end_of_marks):
        marks = state.marks[np.uint64(position)]
        reduce_marks(state, core, marks, 0, 0)
        copy_of(state, core, marks.line).marks = 0
    core.end_of_marks = first


@compiled
def reduce_marks(state: State, core: Core, marks: Marks, read_bytes: int, written_bytes: int) -> None:
    line = state.lines[np.uint64(marks.line)]
    marks.read_bytes, marks.written_bytes = read_bytes, written_bytes
    line.readers &= -1 if read_bytes else ~core.bit
    line.writer &= -1 if written_bytes else ~core.bit


@compiled
def _restore_written_lines(state: State, core: Core) -> None:
    for position in range(core.first_marks, core.end_of_marks):
        marks = state.marks[np.uint64(position)]
        if marks.written_bytes:
            _copy_line(state, state.logged_words, state.words, marks.line)


@compiled
def _own_marks(state: State, core: Core, copy: Copy, number: int) -> Marks:
    if not copy.marks:
        copy.marks = core.end_of_marks
        state.marks[copy.marks].line = number
        core.end_of_marks += 1
    return state.marks[copy.marks]


@compiled
def _copy_line(state: State, source: NDArray[np.int64], target: NDArray[np.int64], number: int) -> None:
    shift = state.config.line_shift - 3
    copy_words(source, number << shift, target, number << shift, 1 << shift)
