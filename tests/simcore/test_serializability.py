"""Random programs terminate and are serialisable under every policy, and the checker can fail."""

from dataclasses import dataclass

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from simcore import CATEGORIES, Machine, Policy, Serialize, Workload, expect, simulate
from simcore.guest import Array, Inline, Struct, barrier, cast, compare_and_swap, i32, transaction, u8, work
from simcore.machine import driver
from tests.support import POLICIES, scenario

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
)
thread_counts = st.sampled_from([3, 2, 7, 16, 64])
# Shrinking would take minutes, and a failing example is small enough as it is.
quick = settings(phases=[Phase.generate], max_examples=25, deadline=None, derandomize=True, database=None)


@quick
@given(programs, machines, mixtures, thread_counts, st.integers(0, 1000))
def test_random_programs_are_serialisable_and_every_cycle_is_counted_once(
    program, machine, mixed, threads, seed
):
    for policy in (*POLICIES.values(), mixed):
        limit = 20_000_000 if policy.backoff else 100_000
        result = simulate(program, policy, machine, threads=threads, seed=seed, check=True, cycle_limit=limit)
        assert result.status in (("ok",) if policy.backoff else ("ok", "cycle_limit")), result.message
        assert sum(getattr(result, category) for category in CATEGORIES) == result.cycles * threads
        assert min(getattr(result, category) for category in CATEGORIES) >= 0
        assert result.writer_stall <= result.stall


@quick
@given(programs, machines, mixtures, st.sampled_from([2, 5]))
def test_running_ahead_gives_the_numbers_of_advancing_all_cores_a_cycle_at_a_time(
    program, machine, policy, threads
):
    ahead = simulate(program, policy, machine, threads=threads, trace=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "SLICE_CORE_CYCLES", 2 * threads)
        lockstep = simulate(program, policy, machine, threads=threads, trace=True)
    assert lockstep == ahead
    assert lockstep.trace.spans == ahead.trace.spans
    assert sorted(lockstep.trace.events, key=repr) == sorted(ahead.trace.events, key=repr)


@pytest.mark.parametrize("marks", ["readers", "writer"])
def test_the_checker_fails_a_run_whose_isolation_is_broken(monkeypatch, marks):
    def run_and_forget(state, pause):
        state.lines[marks] = 0
        return run_until(state, min(pause, cycles.pop(0)))

    run_until, cycles = driver.run_until, [0, 2000, 2500, 10**9]
    holder = "load A, work 3000, load A" if marks == "readers" else "store A, work 3000, store B"
    intruder = "store A" if marks == "readers" else "load A"
    workload = scenario(f"begin X, {holder}, commit", f"work 2200, begin Y, {intruder}, commit")
    assert simulate(workload, check=True).status == "ok"
    monkeypatch.setattr(driver, "run_until", run_and_forget)
    monkeypatch.setattr(driver, "load_kernel", lambda state: None)
    result = simulate(workload, check=True)
    assert result.status == "failed"
    assert "not serialisable: thread" in result.message


def test_the_checker_fails_a_run_whose_rollback_restores_the_wrong_data(monkeypatch):
    def run_and_damage(state, pause):
        cycle = run_until(state, min(pause, cycles.pop(0)))
        state.logged_words[state.logged_words != 0] += 1 << 40
        return cycle

    run_until, cycles = driver.run_until, [3000, 10**9]
    monkeypatch.setattr(driver, "run_until", run_and_damage)
    monkeypatch.setattr(driver, "load_kernel", lambda state: None)
    deadlock = scenario(
        "begin X, store A, work 5000, load B, commit", "begin Y, work 300, store B, load A, commit"
    )
    assert "the final memory differs" in simulate(deadlock, check=True).message
