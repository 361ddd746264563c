from dataclasses import dataclass

import pytest

from simcore import CATEGORIES, Machine, Workload, expect
from simcore.guest import barrier, i32, transaction, work
from tests.simcore.machine.test_rewinding import assert_same_as_lockstep
from tests.support import POLICIES, events, run


@dataclass
class Endless(Workload):
    limit: int = 40

    def setup(self, setup):
        self.counter = setup.memory.array(i32, 1, alone=True)
        self.done = setup.memory.array(i32, 16 * setup.threads, alone=True)
        self.threads = setup.threads

    def commit_limit(self):
        return self.limit

    def thread(self, tid):
        if tid == 0:
            barrier()  # which no other thread reaches
        while True:
            with transaction("add"):
                value = self.counter[0]
                work(30)
                self.counter[0] = value + 1
                work(30)
            self.done[16 * tid] += 1

    def check(self):
        done = sum(self.done[16 * tid] for tid in range(self.threads))
        expect(self.counter[0] == done == self.limit, "an open attempt was left, or a commit went unseen")


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "no_backoff"])
def test_the_run_ends_with_exactly_that_many_commits(policy):
    result = run(Endless(), policy, threads=8)
    assert result.commits == 40
    assert sum(getattr(result, category) for category in CATEGORIES) == 8 * result.cycles


def test_a_thread_in_a_long_backoff_does_not_prolong_it():
    result = run(Endless(), machine=Machine(backoff_draw_latency=1_000_000), threads=8)
    assert result.max_consecutive_aborts == 2
    assert result.cycles - events(result, "commit")[-1].cycle < 2000


@pytest.mark.parametrize("policy", ["B", "T", "H"])
def test_it_ends_as_in_lockstep(policy):
    assert_same_as_lockstep(
        Endless(12), POLICIES[policy], Machine(interrupt_period=900, interrupt_cost=50), 5
    )


def test_a_limit_of_zero_runs_no_transaction():
    assert run(Endless(0), threads=2).commits == 0
