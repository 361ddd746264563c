"""Mix: transactions on random lines of a pool. `variant` draws their size, contention and writes."""

import random
from dataclasses import dataclass

from simcore import Setup, Workload, expect, require_range
from simcore.guest import i64, transaction, work

WORDS_PER_LINE = 8


@dataclass
class Mix(Workload):
    variant: int = 0
    ops: int = 3100

    default_threads = 31

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 100_000_000)

    def setup(self, setup: Setup) -> None:
        choose = random.Random(self.variant).choice
        self.lines, self.pool = choose([1, 1, 2, 4, 8, 30]), choose([1, 4, 16, 64, 512])
        self.gap, self.tail, self.thinking = (
            choose([2, 20, 200]),
            choose([0, 0, 300]),
            choose([10, 500, 5000]),
        )
        self.write_percent, self.read_only_percent = choose([5, 25, 50, 75, 100]), choose([0, 0, 50, 90])
        self.writes_last = choose([False, False, False, True, True])
        self.threads, self.share = setup.threads, self.ops // setup.threads
        self.words = setup.memory.array(i64, self.pool * WORDS_PER_LINE, alone=True)
        self.increments = setup.memory.array(i64, setup.threads, alone=True)

    def thread(self, tid: int) -> None:
        increments = 0
        for _ in range(self.share):
            work(random.randrange(self.thinking))
            if random.randrange(100) < self.read_only_percent:
                self.read()
            else:
                increments += self.update()
        self.increments[tid] = increments

    def read(self) -> int:
        with transaction("read"):
            total = 0
            for _ in range(self.lines):
                total += self.words[self.any_line()]
                work(self.gap)
            return total

    def update(self) -> int:
        """It may increment each line as it goes, or else only the first, at the end."""
        with transaction("update"):
            increments, first = 0, self.any_line()
            place = first
            for _ in range(self.lines):
                value = self.words[place]
                work(self.gap)
                if not self.writes_last and random.randrange(100) < self.write_percent:
                    self.words[place] = value + 1
                    increments += 1
                place = self.any_line()
            if self.writes_last and random.randrange(100) < self.write_percent:
                self.words[first] += 1
                increments += 1
            work(self.tail)
            return increments

    def any_line(self) -> int:
        return WORDS_PER_LINE * random.randrange(self.pool)

    def check(self) -> None:
        total = sum(self.words[line * WORDS_PER_LINE] for line in range(self.pool))
        expect(total == sum(self.increments[tid] for tid in range(self.threads)), "an increment was lost")
