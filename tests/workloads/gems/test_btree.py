"""Btree without shares, and the check of its lookups."""

import numpy as np
import pytest

from simcore import simulate
from simcore.guest import cast
from simcore.preparation import prepare
from tests.support import POLICIES, run
from workloads.gems.bplus_tree import Tree, checked_keys
from workloads.gems.btree import Btree


class SmallNumbers(Btree):
    """Numbers of one or two digits hash to less than 2,048, so these lookups can hit."""

    _number_mask = 2047


class LateStarters(Btree):
    def thread(self, tid):
        for _ in range(1_000_000 if tid else 0):
            pass
        Btree.thread(self, tid)


def seen_by_the_check(workload, look, **options):
    seen = []

    class Watched(type(workload)):
        def check(self):
            super().check()
            seen.append(look(self))

    run(Watched(**vars(workload)), **options)
    return seen[0]


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "no_backoff"])  # it can livelock
def test_without_shares_exactly_ops_commit_under_every_policy(policy):
    workload = SmallNumbers(601, 400, insert_percent=50, shares=False, check_searches=True)
    assert run(workload, policy, threads=6).commits == 601


@pytest.mark.parametrize(("ops", "threads"), [(0, 3), (1, 1), (2, 31), (500, 1), (500, 2)])
def test_without_shares_any_length_and_thread_count_works(ops, threads):
    assert run(Btree(ops, 0, shares=False, check_searches=True), threads=threads).commits == ops


def test_one_thread_of_many_can_do_all_the_inserts_and_repeats_no_key():
    done, keys = seen_by_the_check(
        LateStarters(1000, 0, insert_percent=100, shares=False),
        lambda self: ([self.done[tid].value for tid in range(8)], checked_keys(self.memory, self.tree)),
        threads=8,
    )
    assert done == [1000] + [0] * 7
    assert len(np.unique(keys)) == 1000


def test_memory_without_shares_does_not_multiply_by_the_threads():
    few, many = (len(prepare(Btree(shares=False, initial_keys=0), n, 0, 64).image) for n in (4, 31))
    assert many < 1.2 * few


def test_the_check_rejects_an_operation_that_is_not_accounted_for():
    class Miscounted(Btree):
        def check(self):
            self.done[0].value -= 1
            super().check()

    for insert_percent, problem in [(0, "do not add up"), (100, "exactly the keys")]:
        assert problem in simulate(Miscounted(60, 0, insert_percent, shares=False), threads=2).message


@pytest.mark.parametrize("shares", [True, False])
def test_lookups_that_hit_and_lookups_that_miss_pass_the_check(shares):
    hits = seen_by_the_check(
        SmallNumbers(3000, 1000, shares=shares, check_searches=True),
        lambda self: sum(np.unpackbits(self.memory.view(self.hits[tid], 60)).sum() for tid in range(6)),
        threads=6,
    )
    assert 10 < hits < 1000


class NeverFinds(Tree):
    def contains(self, key):
        return False


class AlwaysFinds(Tree):
    def contains(self, key):
        return True


def with_tree(program, tree):
    class Broken(program):
        def setup(self, setup):
            super().setup(setup)
            self.tree = cast(tree, self.tree)

    return Broken


@pytest.mark.parametrize("shares", [True, False])
@pytest.mark.parametrize(
    ("tree", "initial_keys", "insert_percent", "problem"),
    [
        (NeverFinds, 1000, 0, "missed a key that was there"),
        (NeverFinds, 0, 50, "missed a key that was there"),  # one that the thread itself had inserted
        (AlwaysFinds, 1000, 20, "never inserted"),
    ],
)
def test_a_broken_lookup_fails_the_check(tree, initial_keys, insert_percent, problem, shares):
    workload = with_tree(SmallNumbers, tree)(3000, initial_keys, insert_percent, shares, check_searches=True)
    result = simulate(workload, threads=2)
    assert result.status == "failed" and problem in result.message


def test_a_lookup_that_never_hits_fails_even_when_the_runs_own_all_miss():
    assert "after the run" in simulate(with_tree(Btree, NeverFinds)(60, 50), threads=2).message
