"""Counter: every transaction increments the same object."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, expect
from simcore.guest import Struct, i64, inline, sizeof
from simcore.stm import Limits, Transaction
from workloads.dstm.benchmark import Benchmark


class Count(Struct):
    value: i64


@dataclass
class Counter(Benchmark):
    def limits(self) -> Limits:
        return Limits(objects=1, object_bytes=sizeof(Count), opens=1)

    def build(self, setup: Setup) -> None:
        self.counter = self.objects.create()

    @inline
    def choose(self, tid: int) -> int:
        return 0

    def operate(self, tx: Transaction, choice: int) -> int:
        tx.write(Count, self.counter).value += 1
        return 1

    def audit(self, changes: NDArray[np.int64]) -> None:
        value = self.objects.contents(Count, self.counter).value
        expect(value == changes[0], f"the counter is {value} after {changes[0]} increments")
