"""Btree: lookups and inserts in a B+-tree.

Inserted keys are hashes, far larger than the keys looked up, so nearly every lookup takes the leftmost
path. A writer that splits a node near the top then waits for a stream of readers.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, Workload, expect, require_range, run_untimed
from simcore.guest import Array, i32, local, transaction, u8, work
from workloads.gems.bplus_tree import Pool, checked_keys, new_pool, new_tree

_MAX_DIGITS = 10
_SPRINTF_OVERHEAD = 250  # parsing the format and setting up the stream


@dataclass
class Btree(Workload):
    ops: int = 100_000
    initial_keys: int = 20_000
    insert_percent: int = 20

    suite = "GEMS"

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 5_000_000)
        require_range(self, "initial_keys", 0, 5_000_000)
        require_range(self, "insert_percent", 0, 100)

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.memory, self.share = memory, self.ops // setup.threads
        initial = setup.rng.integers(2**31, size=self.initial_keys)
        draws = setup.rng.integers(2**31, size=(setup.threads, self.share, 2))
        inserts = draws[..., 0] % 100 < self.insert_percent
        self.expected_keys = np.sort(_hashes(np.concatenate([initial, draws[..., 1][inserts]])))

        self.tree = new_tree(memory)
        self.pools = memory.array(Pool, setup.threads, alone=True)
        self.draws = memory.array(Array[i32], setup.threads, alone=True)
        for tid in range(setup.threads):
            # An insert takes a quarter of a node on average.
            self.pools[tid] = new_pool(
                memory, (self.initial_keys // setup.threads + inserts[tid].sum()) // 2 + 32
            )
            self.draws[tid] = memory.array(i32, 2 * self.share, alone=True)
            memory.view(self.draws[tid], 2 * self.share)[:] = draws[tid].ravel()
        numbers = memory.array(i32, self.initial_keys)
        memory.view(numbers, self.initial_keys)[:] = initial
        run_untimed(self._insert_initial, numbers)

    def thread(self, tid: int) -> None:
        draws, pool = self.draws[tid], self.pools[tid]
        for index in range(0, 2 * self.share, 2):
            number = draws[index + 1]
            if draws[index] % 100 < self.insert_percent:
                key = _hash_of_digits(number)
                with transaction("insert"):
                    self.tree.insert(key, pool)
            else:
                with transaction("lookup"):
                    self.tree.contains(number)

    def check(self) -> None:
        same = np.array_equal(checked_keys(self.memory, self.tree), self.expected_keys)
        expect(same, "the tree does not hold exactly the keys that were inserted")

    def _insert_initial(self, numbers: Array[i32]) -> None:
        for index in range(self.initial_keys):
            self.tree.insert(_hash_of_digits(numbers[index]), self.pools[index % self.threads])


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
