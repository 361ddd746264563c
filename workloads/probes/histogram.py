"""Histogram: each transaction increments one counter, chosen at random."""

from dataclasses import dataclass

from simcore import Setup, Workload, expect, require_range
from simcore.guest import i64, transaction
from workloads.lib.c_random import PrivateRandom


@dataclass
class Histogram(Workload):
    ops: int = 20_000
    counters: int = 512

    default_threads = 2

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 100_000_000)
        require_range(self, "counters", 1, 65_536)  # a draw has 16 bits

    def setup(self, setup: Setup) -> None:
        self.share, self.threads = self.ops // setup.threads, setup.threads
        self.generator = PrivateRandom(setup)
        self.counts = setup.memory.array(i64, self.counters, alone=True)
        self.count_view = setup.memory.view(self.counts, self.counters)

    def thread(self, tid: int) -> None:
        for _ in range(self.share):
            chosen = self.generator.draw(tid) % self.counters
            with transaction("increment"):
                self.counts[chosen] += 1

    def check(self) -> None:
        expect(self.count_view.sum() == self.share * self.threads, "the counters differ from the increments")
