"""Random transactions on a few shared words, on which `tmsweep check` tries a policy."""

from dataclasses import dataclass

from simcore import Setup, Workload, expect, require_range
from simcore.guest import Array, Inline, Struct, barrier, cast, compare_and_swap, i32, transaction, u8, work

WORDS = 64
KINDS = 7


class Step(Struct):
    kind: i32
    word: i32


@dataclass
class RandomProgram(Workload):
    """What is stored, and where, depends on what was read, so a lapse in isolation shows."""

    transactions: int = 8  # for each thread
    steps: int = 4
    words: int = WORDS

    def __post_init__(self) -> None:
        require_range(self, "transactions", 1, 10_000)
        require_range(self, "steps", 1, 1000)
        require_range(self, "words", 1, WORDS)

    def setup(self, setup: Setup) -> None:
        self.data = setup.memory.array(i32, WORDS, alone=True)
        self.commits = setup.memory.array(i32, 1, alone=True)
        self.threads, count = setup.threads, setup.threads * self.transactions * self.steps
        self.script = setup.memory.array(Inline[Step], count, alone=True)
        for index in range(count):
            self.script[index].kind = int(setup.rng.integers(KINDS))
            self.script[index].word = int(setup.rng.integers(self.words))

    def thread(self, tid: int) -> None:
        value = tid
        for number in range(self.transactions):
            steps = self.script + (tid * self.transactions + number) * self.steps
            if number % 2:
                with transaction("whole"):
                    for index in range(self.steps):
                        value = self.perform(steps[index], value)
                    self.commits[0] += 1
            else:
                with transaction("short"):
                    value = self.perform(steps[0], value)
                    self.commits[0] += 1
                value = self.perform(steps[self.steps - 1], value)
            if number == 3:
                barrier()

    def perform(self, step: Step, value: int) -> int:
        kind, word = step.kind, step.word
        if kind <= 1:
            value = i32(value * 31 + self.data[(word + value * kind) % self.words])
        elif kind == 2:
            self.data[word] = value + 1
        elif kind == 3:
            cast(Array[u8], self.data)[4 * word + value % 4] += 1
        elif kind == 4:
            value += compare_and_swap(self.data, word, self.data[word], value)
        elif kind == 5:
            with transaction("nested"):
                self.data[word] += value
        else:
            work(10 * word)
        return value

    def check(self) -> None:
        expect(self.commits[0] == self.threads * self.transactions, "a commit was lost")
