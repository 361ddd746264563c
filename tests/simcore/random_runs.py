"""Random programs, machines and policies."""

from dataclasses import dataclass

from hypothesis import Phase, settings
from hypothesis import strategies as st

from simcore import Machine, Policy, Serialize, Workload, expect
from simcore.guest import Array, Inline, Struct, barrier, cast, compare_and_swap, i32, transaction, u8, work

WORDS = 64
KINDS = 7


class Step(Struct):
    kind: i32
    word: i32


@dataclass
class RandomProgram(Workload):
    """What is stored, and where, depends on what was read, so a lapse in isolation shows."""

    transactions: int
    steps: int
    words: int

    def setup(self, setup):
        self.data = setup.memory.array(i32, WORDS, alone=True)
        self.commits = setup.memory.array(i32, 1, alone=True)
        self.threads, count = setup.threads, setup.threads * self.transactions * self.steps
        self.script = setup.memory.array(Inline[Step], count, alone=True)
        for index in range(count):
            self.script[index].kind = int(setup.rng.integers(KINDS))
            self.script[index].word = int(setup.rng.integers(self.words))

    def thread(self, tid):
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

    def check(self):
        expect(self.commits[0] == self.threads * self.transactions, "a commit was lost")


programs = st.builds(RandomProgram, st.integers(2, 10), st.integers(1, 8), st.integers(1, WORDS))
machines = st.builds(
    Machine,
    cores=st.just(64),
    line_bytes=st.sampled_from([16, 64]),
    l1_bytes=st.sampled_from([128, 32768]),
    l1_ways=st.sampled_from([1, 2]),
    l2_bytes=st.sampled_from([512, 1 << 20]),
    l1_latency=st.sampled_from([3, 1]),
    l2_latency=st.sampled_from([20, 1]),
    link_latency=st.sampled_from([14, 0]),
    miss_jitter=st.sampled_from([3, 0]),
    trap_latency=st.sampled_from([100, 0]),
    protocol=st.sampled_from(["gems", "ideal"]),
    restart_latency=st.sampled_from([55, 0]),
    interrupt_period=st.sampled_from([0, 700]),
    interrupt_cost=st.just(90),
)
# Without backoff LogTM can livelock, which is that option's result and no fault.
mixtures = st.builds(
    Policy,
    resolution=st.sampled_from(["possible_cycle", "timestamp", "hybrid"]),
    magic_wait=st.sampled_from(["never", "always", "same_line_pair", "same_enemy_line", "same_line"]),
    serialize=st.builds(Serialize, a_tx=st.integers(1, 3), l_inst=st.just(128), table_ids=st.integers(1, 2)),
    store_predictor=st.booleans(),
    wait_for=st.sampled_from(["youngest", "starved_writer", "oldest"]),
    backoff_first=st.booleans(),
)
# Shrinking would take minutes, and a failing example is small enough as it is.
quick = settings(phases=[Phase.generate], max_examples=25, deadline=None, derandomize=True, database=None)
