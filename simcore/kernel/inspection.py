"""Guest memory as Python has to see it, while transactions are open."""

from typing import Any

import numpy as np

from simcore.guest.riscv import PAGE_SHIFT, READABLE, WRITABLE
from simcore.htm.marks import index_of_marks
from simcore.machine.state import NO_TAG, Core, State


def read_as(state: State, core: Core, address: int, size: int) -> bytes:
    """With the stores that the core still has in its write buffer."""
    shift = int(state.config.line_shift)
    lines = np.arange(address >> shift, (address + size - 1 >> shift) + 1)
    words = state.words.reshape(-1, 1 << (shift - 3))[lines]
    if core.is_lazy:
        marks, buffer = np.asarray(state.marks), np.asarray(state.buffer)
        places = np.array([index_of_marks(state, core, line) for line in lines.tolist()], np.int64)
        written = np.flatnonzero(marks["written_bytes"][places])
        new = buffer.reshape(-1, words.shape[1])[places[written]]
        words[written] = words[written] & ~new["mask"] | new["value"] & new["mask"]
    return words.tobytes()[address & ((1 << shift) - 1) :][:size]


def roll_back_open_attempts(state: State) -> None:
    words, logged = (
        each.reshape(-1, 1 << (state.config.line_shift - 3)) for each in (state.words, state.logged_words)
    )
    for index in range(len(state.cores)):
        core = state.cores[index]
        marks: Any = state.marks[core.first_marks : core.end_of_marks]
        places = np.flatnonzero(marks["written_bytes"])
        written = marks["line"][places]
        if core.holds_lock:
            buffer: Any = state.buffer
            old = buffer.reshape(-1, words.shape[1])[core.first_marks + places]
            words[written] = words[written] & ~old["mask"] | old["value"] & old["mask"]
        elif not core.is_lazy:
            words[written] = logged[core.first_marks + places]


def revoke_tags(state: State) -> None:
    """After a change to the pages' rights, which the tags of `copies.tag` vouch for."""
    copies = np.asarray(state.copies)
    for name, right in (("readable", READABLE), ("writable", WRITABLE)):
        tags = copies[name]
        tags[(tags != 0) & (state.pages[tags >> PAGE_SHIFT] & right == 0)] = NO_TAG
