"""What a transaction has read and written, by byte. The directory hears of it by line."""

import numpy as np

from simcore.machine.bits import widened
from simcore.machine.caches import copy_of
from simcore.machine.jit import compiled
from simcore.machine.state import Copy, Core, Marks, State


@compiled
def bytes_of(state: State, address: int, width: int) -> int:
    """The part of its line that an access touches, as a mask."""
    grain = state.config.grain_shift
    return ((2 << ((width - 1) >> grain)) - 1) << (address >> grain & 63)


@compiled
def marks_on(state: State, core: Core, number: int) -> Marks:
    return state.marks[copy_of(state, core, number).marks]


@compiled
def own_marks(state: State, core: Core, copy: Copy, number: int) -> Marks:
    if not copy.marks:
        copy.marks = core.end_of_marks
        state.marks[copy.marks].line = number
        core.end_of_marks += 1
    return state.marks[copy.marks]


@compiled
def mark_read(state: State, core: Core, copy: Copy, number: int, touched: int, pc: int) -> None:
    marks = own_marks(state, core, copy, number)
    if not marks.read_bytes:
        state.lines[np.uint64(number)].readers |= core.speculating
        core.lines_read += 1
        marks.read_pc = pc
    marks.read_bytes |= touched


@compiled
def mark_written(state: State, core: Core, marks: Marks, touched: int) -> bool:
    """Return whether it is the first store to the line. The caller tells the directory, if at all."""
    is_first = not marks.written_bytes
    if is_first:
        if not core.logs:
            state.written_lines[np.uint64(core.first_marks + core.lines_written)] = marks.line
        core.lines_written += 1
        marks.write_pc = core.pc
    marks.written_bytes |= touched
    return is_first


@compiled
def written_line(state: State, core: Core, place: int) -> int:
    """In the order of first stores. With a log nothing needs that."""
    return widened(state.written_lines[np.uint64(core.first_marks + place)])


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
