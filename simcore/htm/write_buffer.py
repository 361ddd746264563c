"""Bytes kept beside memory, for lines that others may write too. Under lazy detection they are the new
bytes, which a commit applies. Under the fallback lock they are the old ones, should the program retry.
"""

from simcore.htm.marks import index_of_marks, mark_written, marks_on, written_line
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, State


@compiled
def slot_of(state: State, core: Core, address: int) -> int:
    """The line must have marks."""
    shift = state.config.line_shift - 3
    entry = index_of_marks(state, core, address >> state.config.line_shift)
    return entry << shift | address >> 3 & ((1 << shift) - 1)


@compiled
def put(state: State, core: Core, address: int, touched: int, word: int, mask: int) -> None:
    """Under the lock the first value of a byte stays, and otherwise the latest."""
    number = address >> state.config.line_shift
    if mark_written(state, core, marks_on(state, core, number), touched):
        first = slot_of(state, core, number << state.config.line_shift)
        for slot in range(first, first + (1 << (state.config.line_shift - 3))):
            state.buffer[slot].mask = 0
    slot = slot_of(state, core, address)
    merge(state, slot, word, mask & ~state.buffer[slot].mask if core.holds_lock else mask)


@compiled
def merge(state: State, slot: int, word: int, mask: int) -> None:
    buffered = state.buffer[slot]
    buffered.value, buffered.mask = buffered.value & ~mask | word & mask, buffered.mask | mask


@compiled
def overlaid(state: State, core: Core, address: int) -> int:
    """The word of memory, with the buffered bytes in place of its own."""
    word = state.words[address >> 3]
    if not marks_on(state, core, address >> state.config.line_shift).written_bytes:
        return word
    buffered = state.buffer[slot_of(state, core, address)]
    return word & ~buffered.mask | buffered.value & buffered.mask


@compiled_apart
def apply(state: State, core: Core) -> None:
    for place in range(core.lines_written):
        start = written_line(state, core, place) << state.config.line_shift
        for address in range(start, start + (1 << state.config.line_shift), 8):
            state.words[address >> 3] = overlaid(state, core, address)
