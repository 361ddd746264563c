"""What the three sets share: each operation inserts or deletes a random key, with equal odds."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, expect, require_range
from simcore.guest import u8
from simcore.stm import Transaction
from workloads.dstm.benchmark import Benchmark

KEYS = 256


@dataclass
class IntegerSet(Benchmark):
    initial_keys: int = KEYS // 2  # where a long run settles

    accounts = KEYS

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range(self, "initial_keys", 0, KEYS)

    @abstractmethod
    def fill(self, keys: list[int]) -> None:
        """Create the structure with these keys, which come in random order."""

    @abstractmethod
    def insert(self, tx: Transaction, key: int) -> bool: ...

    @abstractmethod
    def delete(self, tx: Transaction, key: int) -> bool: ...

    @abstractmethod
    def members(self) -> list[int]:
        """Expect a valid structure, and list its keys."""

    def build(self, setup: Setup) -> None:
        keys = setup.rng.permutation(KEYS)[: self.initial_keys]
        self.was_member = setup.memory.array(u8, KEYS)
        setup.memory.view(self.was_member, KEYS)[keys] = 1
        self.fill(keys.tolist())

    def choose(self, tid: int) -> int:
        return self.generator.draw(tid) >> 7  # a key, and one bit more

    def operate(self, tx: Transaction, choice: int) -> int:
        return self.insert(tx, choice) if choice < KEYS else -self.delete(tx, choice - KEYS)

    def audit(self, changes: NDArray[np.int64]) -> None:
        expected = self.memory.view(self.was_member, KEYS) + changes
        wrong = np.flatnonzero(np.bincount(self.members(), minlength=KEYS) != expected)
        expect(len(wrong) == 0, f"the keys {wrong.tolist()} disagree with the committed inserts and deletes")
