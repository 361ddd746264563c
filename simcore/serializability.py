"""Check that a run is serialisable, by replaying its committed transactions one at a time in commit order.

An access outside a transaction counts as a transaction of its own. The replay must give every value that
was read, and the final memory. It shares no code with the machine, so a fault there cannot hide itself.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.errors import WrongAnswer
from simcore.machine.state import JournalKind, State

JOURNAL_ENTRIES = 1 << 19


class Replay:
    def __init__(self, state: State) -> None:
        self._state = state
        self._memory = state.words.view(np.uint8).copy()
        self._open: Any = state.journal[:0]  # accesses of attempts that have not ended
        self._problem = ""

    def catch_up(self) -> None:
        """Take over the machine's journal, and replay what has committed."""
        chip = self._state.chip
        entries = np.concatenate([self._open, self._state.journal[: chip.journal_length]])
        chip.journal_length = 0
        ends = _ends(entries)
        self._open = entries[ends == len(entries)]
        kinds = np.append(entries["kind"], JournalKind.ABORT)
        kept = (entries["kind"] <= JournalKind.STORE) & (kinds[ends] != JournalKind.ABORT)
        self._problem = self._problem or self._replay(entries[kept][np.argsort(ends[kept], kind="stable")])

    def verify(self) -> None:
        differing = np.flatnonzero(self._memory != self._state.words.view(np.uint8))
        if self._problem or len(differing):
            problem = self._problem or f"the final memory differs from a serial replay's at {differing[0]:#x}"
            raise WrongAnswer(f"not serialisable: {problem}")

    def _replay(self, accesses: NDArray[Any]) -> str:
        """Each byte read must be the latest one stored to its address, or the one there before."""
        widths = accesses["width"]
        access = np.repeat(np.arange(len(accesses)), widths)
        byte = np.arange(len(access)) - np.repeat(np.cumsum(widths) - widths, widths)
        addresses = accesses["address"][access] + byte
        order = np.argsort(addresses, kind="stable")
        access, addresses = access[order], addresses[order]
        values = (accesses["value"][access] >> 8 * byte[order]).astype(np.uint8)

        # Each address's accesses are now in order, so a load must see what the one before it left.
        first = np.diff(addresses, prepend=-1) != 0
        expected = np.where(first, self._memory[addresses], np.roll(values, 1))
        wrong = access[(accesses["kind"][access] == JournalKind.LOAD) & (values != expected)]
        last = np.roll(first, -1)
        self._memory[addresses[last]] = values[last]
        if not len(wrong):
            return ""
        load = accesses[wrong.min()]
        return f"thread {load['core']} read {load['value']} at {load['address']:#x}, unlike a serial replay"


def _ends(entries: NDArray[Any]) -> NDArray[np.int64]:
    """Where each entry's attempt commits or aborts: at itself if it has none, past the end if it is open."""
    ends = np.arange(len(entries))
    for core in np.unique(entries["core"]):
        own = np.flatnonzero((entries["core"] == core) & entries["isolated"])
        markers = np.append(own[entries["kind"][own] >= JournalKind.COMMIT], len(entries))
        ends[own] = markers[np.searchsorted(markers, own)]
    return ends
