"""Btree: lookups and inserts in a B+-tree.

Inserted keys are hashes, far larger than the keys looked up, so nearly every lookup takes the leftmost
path. A writer that splits a node near the top then waits for a stream of readers.

A lap is one pass over a thread's draws. With shares, that is all that the thread does. Without, any thread
may do nearly all the work, and room for that in each would multiply the memory by the threads. So a lap is
twice an even share, and a thread that gets further goes round again, with scrambled numbers and a spare pool.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, Workload, expect, require_range, run_untimed
from simcore.guest import Array, Inline, Memory, i32, inline, local, tally, transaction, u8, work
from workloads.gems.bplus_tree import Pool, checked_keys, new_pool, new_tree
from workloads.lib.words import PaddedWord

Numbers = TypeVar("Numbers", int, NDArray[np.int64])

_MAX_DIGITS = 10
_SPRINTF_OVERHEAD = 250  # parsing the format and setting up the stream
_SCRAMBLER_STRIDE = 0x9E3779B9
_SAMPLED_KEYS = 32


class History(NamedTuple):
    """The operations that one thread committed, in order."""

    numbers: NDArray[np.int64]
    is_insert: NDArray[np.bool_]


@dataclass
class Btree(Workload):
    ops: int = 100_000
    initial_keys: int = 20_000
    insert_percent: int = 20
    shares: bool = True
    check_searches: bool = False

    suite = "GEMS"
    _number_mask = 2**31 - 1

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 5_000_000)
        require_range(self, "initial_keys", 0, 5_000_000)
        require_range(self, "insert_percent", 0, 100)

    def commit_limit(self) -> int | None:
        return None if self.shares else self.ops

    def setup(self, setup: Setup) -> None:
        memory, threads = setup.memory, setup.threads
        self.memory, self.threads = memory, threads
        self.lap_ops = self.ops // threads if self.shares else min(self.ops, 2 * self.ops // threads) + 1
        self.laps = 1 if self.shares else self.ops // self.lap_ops + 1
        initial = setup.rng.integers(self._number_mask + 1, size=self.initial_keys)
        draws = setup.rng.integers(self._number_mask + 1, size=(threads, self.lap_ops, 2))
        inserts = (draws[..., 0] % 100 < self.insert_percent).sum(axis=1)
        self.keys_at_start = _hashes(initial)

        self.tree = new_tree(memory)
        self.pools = memory.array(Pool, threads, alone=True)
        self.draws = memory.array(Array[i32], threads, alone=True)
        for tid in range(threads):
            self.pools[tid] = _pool_for(memory, self.initial_keys // threads + inserts[tid])
            self.draws[tid] = memory.array(i32, 2 * self.lap_ops, alone=True)
            memory.view(self.draws[tid], 2 * self.lap_ops)[:] = draws[tid].ravel()
        numbers = memory.array(i32, self.initial_keys)
        memory.view(numbers, self.initial_keys)[:] = initial
        run_untimed(self._insert_initial, numbers)

        if not self.shares:
            self.done = memory.array(Inline[PaddedWord], threads, alone=True)
            # All the threads together finish no more laps than one thread could alone.
            self.spare_pools = memory.array(Pool, self.laps - 1, alone=True)
            for index in range(self.laps - 1):
                self.spare_pools[index] = _pool_for(memory, inserts.max())
        if self.check_searches:
            self.hits = memory.array(Array[u8], threads, alone=True)  # a bit for each operation
            for tid in range(threads):
                self.hits[tid] = memory.array(u8, self.laps * self.lap_ops // 8 + 1, alone=True)

    def thread(self, tid: int) -> None:
        self._run_lap(tid, 0, self.draws[tid], self.pools[tid])
        if not self.shares:
            for lap in range(1, self.laps):
                self._run_lap(tid, lap, self.draws[tid], self.spare_pools[tally(1) - 1])

    def check(self) -> None:
        keys = checked_keys(self.memory, self.tree)
        histories = [self._history(tid) for tid in range(self.threads)]
        inserted = [_hashes(numbers[is_insert]) for numbers, is_insert in histories]
        same = np.array_equal(keys, np.sort(np.concatenate([self.keys_at_start, *inserted])))
        expect(same, "the tree does not hold exactly the keys that were inserted")
        if not self.shares:
            done = sum(len(numbers) for numbers, _ in histories)
            expect(done == self.ops, "the threads' operations do not add up to ops")
        if self.check_searches:
            self._check_lookups(histories, keys)
        sample = keys[:: len(keys) // _SAMPLED_KEYS + 1].tolist()  # the run's own lookups hardly ever hit
        expect(all(map(self.tree.contains, sample)), "a lookup after the run missed a key that is there")

    @inline
    def _run_lap(self, tid: int, lap: int, draws: Array[i32], pool: Pool) -> None:
        for index in range(0, 2 * self.lap_ops, 2):
            number = draws[index + 1]
            if lap:
                number ^= self._scrambler(lap)
            if draws[index] % 100 < self.insert_percent:
                key = _hash_of_digits(number)
                with transaction("insert"):
                    self.tree.insert(key, pool)
            else:
                with transaction("lookup"):
                    found = self.tree.contains(number)
                if self.check_searches and found:
                    operation = lap * self.lap_ops + (index >> 1)
                    self.hits[tid][operation >> 3] |= 1 << (operation & 7)
            if not self.shares:
                self.done[tid].value = lap * self.lap_ops + (index >> 1) + 1

    @inline
    def _scrambler(self, lap: Numbers) -> Numbers:
        return lap * _SCRAMBLER_STRIDE & self._number_mask

    def _history(self, tid: int) -> History:
        laps, places = np.divmod(
            np.arange(self.lap_ops if self.shares else self.done[tid].value), self.lap_ops
        )
        kinds, numbers = self.memory.view(self.draws[tid], 2 * self.lap_ops).reshape(-1, 2)[places].T
        return History(numbers ^ self._scrambler(laps), kinds % 100 < self.insert_percent)

    def _check_lookups(self, histories: list[History], keys: NDArray[np.int64]) -> None:
        """A key that another thread inserted may or may not have been there yet."""
        # Only the few keys that are as small as a number can be looked up.
        at_start, at_end = (each[each <= self._number_mask] for each in (self.keys_at_start, keys))
        for tid, (numbers, is_insert) in enumerate(histories):
            bits = self.memory.view(self.hits[tid], len(numbers) // 8 + 1)
            hit = np.unpackbits(bits, count=len(numbers), bitorder="little").astype(bool)
            expect(np.isin(numbers[hit], at_end).all(), "a lookup found a key that was never inserted")
            for operation in np.flatnonzero(~is_insert & ~hit & np.isin(numbers, at_end)):
                own = _hashes(numbers[:operation][is_insert[:operation]])
                key = numbers[operation]
                expect(key not in at_start and key not in own, "a lookup missed a key that was there")

    def _insert_initial(self, numbers: Array[i32]) -> None:
        for index in range(self.initial_keys):
            self.tree.insert(_hash_of_digits(numbers[index]), self.pools[index % self.threads])


def _pool_for(memory: Memory, inserts: int) -> Pool:
    return new_pool(memory, inserts // 2 + 32)  # an insert takes a quarter of a node on average


def _hash_of_digits(number: int) -> int:
    with local(Array[u8], _MAX_DIGITS) as text:
        work(_SPRINTF_OVERHEAD)
        start = _MAX_DIGITS
        while number or start == _MAX_DIGITS:
            start -= 1
            text[start] = 48 + number % 10
            number //= 10
        key = 0
        for index in range(start, _MAX_DIGITS):
            key = 31 * key + text[index]
        return key


def _hashes(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """The same hash, computed apart from the guest so that the check can catch it."""
    keys = np.zeros_like(numbers)
    for place in range(_MAX_DIGITS):
        keys += np.where(
            (numbers >= 10**place) | (place == 0), (48 + numbers // 10**place % 10) * 31**place, 0
        )
    return keys
