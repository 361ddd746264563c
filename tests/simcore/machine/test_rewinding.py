"""Running ahead, tentatively or not, gives the numbers of advancing all cores a cycle at a time."""

from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import Machine, Policy, Workload, simulate
from simcore.guest import Struct, compare_and_swap, i32, now, pause, transaction, work
from simcore.kernel import driver
from tests.simcore.random_runs import machines, mixtures, programs, quick
from tests.support import EXACT, POLICIES, Threads, scenario

ROW = 64  # words that are mostly one thread's


@dataclass
class Neighbours(Workload):
    """Long runs of hits at changing call depths, with an occasional access to another thread's lines."""

    rounds: int = 12
    rarity: int = 24

    def setup(self, setup):
        self.threads = setup.threads
        self.words = setup.memory.array(i32, ROW * setup.threads, alone=True)

    def thread(self, tid):
        value = tid + 1
        for number in range(self.rounds):
            if number % 3:
                with transaction("walk"):
                    value = self.walk(tid, value, 3)
            else:
                value = self.walk(tid, value, 3) + now() % 2
                pause(value % 8)

    def walk(self, tid: int, value: int, depth: int) -> int:
        for _ in range(6):
            value = (value * 75 + 74) % 65537
            row = tid if value % self.rarity else value // 7 % self.threads
            word = row * ROW + value // 3 % ROW
            if value % 5 == 0:
                self.words[word] += value
            elif value % 17 == 0:
                value += compare_and_swap(self.words, word, 0, value)
            else:
                value += self.words[word] % 4
            work(value % 6)
        return value + self.walk(tid, value, depth - 1) % 9 if depth else value

    def check(self):
        pass


def run_ahead(*arguments, **options):
    """The result, and how often a core was rewound."""
    states, run = [], driver.run
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "run", lambda state, *rest: states.append(state) or run(state, *rest))
        return simulate(*arguments, trace=True, **options), states[-1].chip.rewinds


def assert_same_as_lockstep(program, policy, machine, threads):
    ahead, rewinds = run_ahead(program, policy, machine, threads=threads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "SLICE_CORE_CYCLES", 2 * threads)
        lockstep, lockstep_rewinds = run_ahead(program, policy, machine, threads=threads)
    assert lockstep_rewinds == 0
    assert lockstep == ahead == simulate(program, policy, machine, threads=threads)  # in its usual build
    assert (lockstep.trace.spans, lockstep.trace.parts) == (ahead.trace.spans, ahead.trace.parts)
    assert sorted(lockstep.trace.events, key=repr) == sorted(ahead.trace.events, key=repr)
    return rewinds


@quick
@given(programs, machines, mixtures, st.sampled_from([2, 5]))
def test_random_programs_give_the_numbers_of_lockstep(program, machine, policy, threads):
    assert_same_as_lockstep(program, policy, machine, threads)


@pytest.mark.parametrize("policy", ["B", "T", "hybrid_resolution", "H", "store_predictor"])
@pytest.mark.parametrize(
    "machine",
    [
        Machine(memory_latency=30),
        Machine(memory_latency=30, l1_bytes=256, l1_ways=4, interrupt_period=900, interrupt_cost=50),
        Machine(memory_latency=0, l1_latency=1, l2_latency=1, link_latency=0, miss_jitter=0, line_bytes=16),
    ],
    ids=["roomy", "cramped", "instant"],
)
def test_cores_that_are_rewound_give_the_numbers_of_lockstep(policy, machine):
    assert assert_same_as_lockstep(Neighbours(), POLICIES[policy], machine, 4) > 0


def test_a_line_that_a_stretch_has_finished_with_is_still_there_when_the_stretch_is_replayed():
    reads_both = "load A, load B, work 100, load A, work 200, load B"
    takes_first = (
        "work 1010, begin X, commit, work 90, store A"  # its begin brings the reader's horizon close
    )
    workload = scenario(reads_both, takes_first, "work 1170, store B")
    assert assert_same_as_lockstep(workload, Policy(), EXACT, 3) > 0


class Divisor(Struct):
    value: i32


def divides_late(shared):
    shared.value = 0
    work(300)
    shared.value = 12 // shared.value


def sets_divisor(delay):
    def thread(shared):
        work(delay)
        shared.value = 4

    return thread


@pytest.mark.parametrize(("delay", "status"), [(700, "ok"), (1000, "failed")])
def test_a_fault_on_a_value_that_another_core_replaces_in_time_never_happens(delay, status):
    result, rewinds = run_ahead(Threads(Divisor, (divides_late, sets_divisor(delay))), Policy(), EXACT)
    assert (result.status, rewinds) == (status, status == "ok")
