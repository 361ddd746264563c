"""What a transaction has read and written, by byte. The directory hears of it by line."""

from simcore.machine.caches import displace_marks
from simcore.machine.copies import copy_of
from simcore.machine.jit import compiled
from simcore.machine.primitives import seldom, widened
from simcore.machine.state import Copy, Core, Marks, State


@compiled
def bytes_of(state: State, address: int, width: int) -> int:
    """The part of its line that an access touches, as a mask."""
    grain = state.config.grain_shift
    return ((2 << ((width - 1) >> grain)) - 1) << (address >> grain & 63)


@compiled
def marks_on(state: State, core: Core, number: int) -> Marks:
    return state.marks[index_of_marks(state, core, number)]


@compiled
def index_of_marks(state: State, core: Core, number: int) -> int:
    copy = copy_of(state, core, number)
    is_here = copy.index or not core.has_displaced_marks
    return widened(copy.marks if is_here else state.displaced_marks[core.cache, number])


@compiled
def own_marks(state: State, core: Core, copy: Copy) -> Marks:
    """Of a line that has a way."""
    if not copy.marks:
        copy.marks = _new_marks(state, core, copy.line, copy.index)
    return state.marks[copy.marks]


@compiled
def own_marks_anywhere(state: State, core: Core, number: int) -> Marks:
    copy = copy_of(state, core, number)
    if copy.index:
        return own_marks(state, core, copy)
    if not index_of_marks(state, core, number):
        displace_marks(state, core, number, _new_marks(state, core, number, 0))
    return marks_on(state, core, number)


@compiled
def _new_marks(state: State, core: Core, number: int, copy_index: int) -> int:
    marks = state.marks[core.end_of_marks]
    marks.line, marks.copy_index = number, copy_index
    core.end_of_marks += 1
    return core.end_of_marks - 1


@compiled
def mark_read(state: State, core: Core, copy: Copy, touched: int, pc: int) -> None:
    marks = own_marks(state, core, copy)
    if not marks.read_bytes:
        state.lines[copy.line].readers |= core.speculating
        core.lines_read += 1
        marks.read_pc = pc
    marks.read_bytes |= touched


@compiled
def mark_written(state: State, core: Core, marks: Marks, touched: int) -> bool:
    """Return whether it is the first store to the line. The caller tells the directory, if at all."""
    is_first = not marks.written_bytes
    if is_first:
        if not core.logs:
            state.written_lines[core.first_marks + core.lines_written] = marks.line
        core.lines_written += 1
        marks.write_pc = core.pc
    marks.written_bytes |= touched
    return is_first


@compiled
def written_line(state: State, core: Core, place: int) -> int:
    """In the order of first stores. With a log nothing needs that."""
    return widened(state.written_lines[core.first_marks + place])


@compiled
def drop_marks_from(state: State, core: Core, first: int) -> None:
    for position in range(first, core.end_of_marks):
        marks = state.marks[position]
        reduce_marks(state, core, marks, 0, 0)
        if seldom(not marks.copy_index):
            state.displaced_marks[core.cache, marks.line] = 0
        state.copies[marks.copy_index].marks = 0
    core.end_of_marks = first


@compiled
def reduce_marks(state: State, core: Core, marks: Marks, read_bytes: int, written_bytes: int) -> None:
    line = state.lines[marks.line]
    marks.read_bytes, marks.written_bytes = read_bytes, written_bytes
    line.readers &= -1 if read_bytes else ~core.bit
    line.writer &= -1 if written_bytes else ~core.bit
