"""Eager detection and eager versions: a transaction marks its lines, and logs each at its first write."""

from simcore.machine.jit import compiled
from simcore.machine.state import Core, Line, State

_LOG_HEADER_BYTES = 8  # an entry is the line's address, then its old data


@compiled
def mark_read(state: State, core: Core, line: Line, number: int) -> None:
    if not line.readers & core.bit:
        line.readers |= core.bit
        state.read_sets[core.index, core.lines_read] = number
        core.lines_read += 1


@compiled
def mark_written(state: State, core: Core, line: Line, number: int) -> None:
    if not line.writer & core.bit:
        line.writer = core.bit
        for word in _words_of(state, number):
            state.logged_words[word] = state.words[word]
        line.previous_written_line, core.last_written_line = core.last_written_line, number
        core.lines_written += 1
        core.log_store_due = True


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
        state.lines[state.read_sets[core.index, position]].readers &= ~core.bit
    number = core.last_written_line
    for _ in range(core.lines_written):
        if undo:
            for word in _words_of(state, number):
                state.words[word] = state.logged_words[word]
        state.lines[number].writer = 0
        number = int(state.lines[number].previous_written_line)
    core.lines_read = core.lines_written = 0
    core.isolated = core.log_store_due = False


@compiled
def _words_of(state: State, number: int) -> range:
    shift = state.config.line_shift - 3
    return range(number << shift, (number + 1) << shift)
