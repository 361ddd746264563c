"""What the benchmarks share: threads do random operations for a fixed time, and keep a ledger of them."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, require_range
from simcore.guest import Array, Struct, i32, i64, now, work
from simcore.stm import ObjectWorkload, Transaction
from workloads.lib.c_random import PrivateRandom


class Ledger(Struct):
    """One thread's changes to each account. A run can end between a commit and its entry here, so the
    transaction first notes what the entry is going to be.
    """

    totals: Array[i64]
    operation: i64
    account: i32
    total: i64


@dataclass
class Benchmark(ObjectWorkload):
    duration: int = 96_000_000  # 80 ms at 1.2 GHz; a livelock can take tens of them to set in
    extra_work: int = 0  # instructions at the end of each transaction, with its objects still open

    suite = "DSTM"
    default_threads = 16
    accounts: ClassVar[int] = 1

    def __post_init__(self) -> None:
        require_range(self, "duration", 1, 10**12)
        require_range(self, "extra_work", 0, 10**9)

    @abstractmethod
    def build(self, setup: Setup) -> None:
        """Create the objects."""

    @abstractmethod
    def choose(self, tid: int) -> int:
        """Guest code: draw an operation. Its account is this number modulo `accounts`."""

    @abstractmethod
    def operate(self, tx: Transaction, choice: int) -> int:
        """Guest code: do the operation, and return the change to its account."""

    @abstractmethod
    def audit(self, changes: NDArray[np.int64]) -> None:
        """Expect a valid structure that agrees with the committed changes to each account."""

    def fixed_duration(self) -> int | None:
        """Under a global lock the threads stop by themselves, since nothing could undo half an operation."""
        return None if hasattr(self, "objects") and self.objects.is_irrevocable else self.duration

    def setup(self, setup: Setup) -> None:
        self.memory, self.threads = setup.memory, setup.threads
        self.generator = PrivateRandom(setup)
        self.ledgers = setup.memory.array(Ledger, setup.threads, alone=True)
        for tid in range(setup.threads):
            ledger = self.ledgers[tid] = setup.memory.new(Ledger, alone=True)
            ledger.totals = setup.memory.array(i64, self.accounts, alone=True)
        self.build(setup)

    def thread(self, tid: int) -> None:
        ledger, operation = self.ledgers[tid], 0
        while now() < self.duration:
            operation += 1
            ledger.operation = operation
            self.objects.atomically(tid, "operation", self._operate_and_note, (ledger, self.choose(tid)))
            ledger.totals[ledger.account] = ledger.total

    def check(self) -> None:
        changes = np.zeros(self.accounts, np.int64)
        for tid in range(self.threads):
            ledger = self.ledgers[tid]
            totals = self.memory.view(ledger.totals, self.accounts).copy()
            if ledger.operation == self.objects.commits(tid):
                totals[ledger.account] = ledger.total
            changes += totals
        self.audit(changes)

    def _operate_and_note(self, tx: Transaction, task: tuple[Ledger, int]) -> int:
        ledger, choice = task
        account = choice % self.accounts
        change = self.operate(tx, choice)
        if self.extra_work:
            work(self.extra_work)
        ledger.account, ledger.total = account, ledger.totals[account] + change
        return change
