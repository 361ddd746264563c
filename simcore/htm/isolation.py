"""Eager detection and eager versions: a transaction marks its lines, and logs each at its first write."""

import numpy as np

from simcore.machine.jit import compiled
from simcore.machine.state import Copy, Core, State

_LOG_HEADER_BYTES = 8  # an entry is the line's address, then its old data


@compiled
def bytes_of(state: State, address: int, width: int) -> int:
    """The part of its line that an access touches, as a mask."""
    grain = state.config.grain_shift
    return ((2 << ((width - 1) >> grain)) - 1) << (address >> grain & 63)


@compiled
def mark_read(state: State, core: Core, copy: Copy, number: np.uint64, touched: int, pc: int) -> None:
    if not copy.read_bytes:
        state.lines[number].readers |= core.bit
        state.read_sets[np.uint64(core.cache), np.uint64(core.lines_read)] = number
        core.lines_read += 1
        copy.read_pc = pc
    copy.read_bytes |= touched


@compiled
def mark_written(state: State, core: Core, copy: Copy, number: int, touched: int) -> None:
    if not copy.written_bytes:
        line = state.lines[number]
        line.writer, copy.write_pc = core.bit, core.pc
        for word in _words_of(state, number):
            state.logged_words[word] = state.words[word]
        line.previous_written_line, core.last_written_line = core.last_written_line, number
        core.lines_written += 1
        core.log_store_due = True
    copy.written_bytes |= touched


@compiled
def log_line(state: State, core: Core) -> int:
    """The line in which the newest log entry starts."""
    entry_bytes = _LOG_HEADER_BYTES + (1 << state.config.line_shift)
    offset = (core.lines_written - 1) * entry_bytes >> state.config.line_shift
    return core.first_log_line + (offset & (state.config.log_lines - 1))


@compiled
def release(state: State, core: Core, undo: bool) -> None:
    """Clear the marks and drop the log, after copying it back if `undo`."""
    for position in range(core.lines_read):
        read = state.read_sets[core.cache, position]
        state.lines[read].readers &= ~core.bit
        state.copies[core.first_copy + read].read_bytes = 0
    number = core.last_written_line
    for _ in range(core.lines_written):
        if undo:
            for word in _words_of(state, number):
                state.words[word] = state.logged_words[word]
        state.lines[number].writer = state.copies[core.first_copy + number].written_bytes = 0
        number = int(state.lines[number].previous_written_line)
    core.lines_read = core.lines_written = 0
    core.isolated = core.log_store_due = False


@compiled
def _words_of(state: State, number: int) -> range:
    shift = state.config.line_shift - 3
    return range(number << shift, (number + 1) << shift)
