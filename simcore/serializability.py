"""Check that a run is serialisable, by replaying its committed transactions one at a time in commit order.

An access outside a transaction counts as a transaction of its own. The replay must give every value that
was read, and the final memory. It shares no code with the machine, so a fault there cannot hide itself.
The fallback lock keeps out only transactions. So its holder's accesses count one by one, and nothing else may
commit between them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.errors import WrongAnswer
from simcore.lazy_memory import blocks_of, copy_pages, lazy_zeros
from simcore.machine.codes import JournalKind
from simcore.machine.jit import compiled
from simcore.machine.records import Table
from simcore.machine.state import JournalEntry, State
from simcore.machine.units import Unit

JOURNAL_ENTRIES = 1 << 18
_BATCH_ENTRIES = 1 << 14


class Replay:
    def __init__(self, state: State, used_bytes: Callable[[], int | None] = lambda: None) -> None:
        self._state, self._used_bytes = state, used_bytes
        self._memory = lazy_zeros(8 * len(state.words), np.uint8)
        copy_pages(state.words.view(np.uint8)[: used_bytes()], self._memory)
        self._open: Any = state.journal[:0]  # accesses of attempts that have not ended
        self._fresh: list[NDArray[Any]] = []
        self._fresh_count = 0
        self._problem = ""
        CHECKER.load()

    def catch_up(self, is_last: bool = False) -> None:
        """Take over the machine's journal. Batches keep a long attempt from being gone over each time."""
        chip = self._state.chip
        self._fresh.append(np.array(self._state.journal[: chip.journal_length]))
        self._fresh_count, chip.journal_length = self._fresh_count + chip.journal_length + 1, 0
        if is_last or self._fresh_count > max(len(self._open), _BATCH_ENTRIES):
            entries = np.concatenate([self._open, *self._fresh], dtype=self._open.dtype)
            self._fresh, self._fresh_count = [], 0
            self._replay_what_has_ended(entries, is_last)

    def _replay_what_has_ended(self, entries: NDArray[Any], is_last: bool) -> None:
        ends, count = _ends(entries), len(entries)
        places = np.where(entries["locked"], np.arange(count), ends)
        # What follows an open locked attempt has to wait, since that may yet be undone.
        is_ready = places < (count if is_last else places[ends == count].min(initial=count))
        self._open = entries[~is_ready]
        kinds = np.append(entries["kind"], JournalKind.ABORT)
        is_kept = is_ready & (entries["kind"] <= JournalKind.STORE) & (kinds[ends] != JournalKind.ABORT)
        kept = np.flatnonzero(is_kept & ~_released(entries, ends, self._state.config.line_shift))
        self._problem = (
            self._problem
            or _commit_under_lock(entries, ends)
            or self._replay(entries.take(kept[np.argsort(places[kept], kind="stable")]))
        )

    def note_outside_stores(self, words: NDArray[np.int64]) -> None:
        """Python has just changed these words of memory."""
        self.catch_up()
        stores = np.zeros(len(words), self._open.dtype)
        stores["kind"], stores["width"] = JournalKind.STORE, 8
        stores["address"], stores["value"] = 8 * words, self._state.words[words]
        self._fresh.append(stores)

    def verify(self) -> None:
        self.catch_up(is_last=True)
        memory = self._state.words.view(np.uint8)[: self._used_bytes()]
        for block in () if self._problem else blocks_of(memory):
            if len(differing := np.flatnonzero(self._memory[block] != memory[block])):
                address = block.start + differing[0]
                self._problem = f"the final memory differs from a serial replay's at {address:#x}"
                break
        if self._problem:
            raise WrongAnswer(f"not serialisable: {self._problem}")

    def _replay(self, accesses: NDArray[Any]) -> str:
        wrong = CHECKER.bound_to(_Batch(accesses, self._memory))()
        if wrong == len(accesses):
            return ""
        load = accesses[wrong]
        return f"thread {load.core} read {load.value} at {load.address:#x}, unlike a serial replay"


class _Batch(NamedTuple):
    accesses: Table[JournalEntry]
    memory: NDArray[np.uint8]


@compiled
def _first_wrong_load(batch: _Batch) -> int:
    accesses, memory = batch.accesses, batch.memory
    for position in range(len(accesses)):
        access = accesses[position]
        for byte in range(access.width):
            value = access.value >> 8 * byte & 0xFF
            if access.kind == JournalKind.STORE:
                memory[access.address + byte] = value
            elif memory[access.address + byte] != value:
                return position
    return len(accesses)


CHECKER = Unit("checker", [_first_wrong_load])


def _released(entries: NDArray[Any], ends: NDArray[np.int64], line_shift: int) -> NDArray[np.bool_]:
    """The loads of a line that their attempt went on to release, and that so promise nothing."""
    releases = np.flatnonzero(entries["kind"] == JournalKind.RELEASE)
    if not len(releases):
        return np.zeros(len(entries), bool)
    keys = ends << 32 | entries["address"] >> line_shift
    releases = releases[np.argsort(keys[releases], kind="stable")]
    last = releases[np.searchsorted(keys[releases], keys, side="right") - 1]
    return (entries["kind"] == JournalKind.LOAD) & (keys[last] == keys) & (np.arange(len(entries)) < last)


def _commit_under_lock(entries: NDArray[Any], ends: NDArray[np.int64]) -> str:
    held_until = np.maximum.accumulate(np.where(entries["locked"], ends, 0))
    intruders = entries["core"][(entries["kind"] == JournalKind.COMMIT) & (held_until > ends)]
    return f"thread {intruders[0]} committed while another held the fallback lock" if len(intruders) else ""


def _ends(entries: NDArray[Any]) -> NDArray[np.int64]:
    """Where each entry's attempt commits or aborts: at itself if it has none, past the end if it is open."""
    ends = np.arange(len(entries))
    for core in np.unique(entries["core"]):
        own = np.flatnonzero((entries["core"] == core) & entries["isolated"])
        markers = np.append(own[entries["kind"][own] >= JournalKind.COMMIT], len(entries))
        ends[own] = markers[np.searchsorted(markers, own)]
    return ends
