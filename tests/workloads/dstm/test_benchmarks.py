"""Every run checks that the structure is valid and agrees with the committed operations."""

from collections import Counter as Tally

import numpy as np
import pytest

from simcore import Machine, WrongAnswer, simulate
from simcore.preparation import prepare
from simcore.stm import Stm
from simcore.stm.managers.karma import Karma
from tests.simcore.stm.support import MANAGERS, QUICK, READS, class_name
from tests.support import POLICIES
from workloads.dstm import counter, intset, lfucache, rbtree

BENCHMARKS = [
    counter.Counter(40_000, extra_work=50),
    intset.IntSet(200_000, initial_keys=8),
    intset.IntSetRelease(120_000, initial_keys=8),
    rbtree.RBTree(120_000, initial_keys=8),
    lfucache.LFUCache(100_000, earlier_accesses=20),
]
SLICED = Machine(**QUICK, cores=2, time_slice=7000)


@pytest.mark.parametrize("reads", READS)
@pytest.mark.parametrize("manager", MANAGERS, ids=class_name)
@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=class_name)
def test_each_structure_survives_each_manager_with_preemption(benchmark, manager, reads):
    result = simulate(benchmark, manager, SLICED, threads=3, stm=Stm(reads=reads))
    assert result.status == "ok", result.message
    livelocks = class_name(benchmark) == "IntSet" and class_name(manager) in ("Aggressive", "Randomized")
    assert result.commits > 0 or livelocks
    assert result.aborts + result.backoff > 0


@pytest.mark.parametrize("policy", ["B", "H", "global_lock"])
@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=class_name)
def test_the_same_programs_run_on_the_hardware(benchmark, policy):
    result = simulate(benchmark, POLICIES[policy], Machine(**QUICK), threads=4, check=True)
    assert result.status == "ok", result.message
    assert result.commits > 20


def test_the_check_holds_wherever_the_end_of_the_run_falls(monkeypatch):
    class Cut(counter.Counter):
        last_cycle = 0

        def fixed_duration(self):
            return Cut.last_cycle

    # Its code stays the same, so it need not be compiled for each end.
    monkeypatch.setattr("simcore.guest.snapshot.Definitions.have_changed", lambda self: False)
    commits = set()
    for Cut.last_cycle in range(500, 900, 2):
        result = simulate(Cut(), Karma(), Machine(**QUICK, cores=1), threads=1)
        assert result.status == "ok", result.message
        commits.add(result.commits)
    assert len(commits) > 1


def operated(benchmark, choices):
    """The benchmark after these operations, done in CPython."""
    prepared = prepare(benchmark, 1, 0, 64)
    workload, changes = prepared.workload, np.zeros(benchmark.accounts, np.int64)
    with prepared.memory.activate():
        for choice in choices:
            changes[choice % len(changes)] += workload.objects.atomically(0, "", workload.operate, choice)
    return workload, changes


@pytest.mark.parametrize("kind", [intset.IntSet, intset.IntSetRelease, rbtree.RBTree])
def test_a_set_behaves_like_pythons(kind):
    choices, expected = np.random.default_rng(0).integers(512, size=300).tolist(), set()
    for choice in choices:
        (expected.add if choice < 256 else expected.discard)(choice % 256)
    workload, changes = operated(kind(initial_keys=0), choices)
    assert sorted(workload.members()) == sorted(expected)
    workload.audit(changes)


@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=class_name)
def test_a_lost_operation_fails_the_audit(benchmark):
    workload, changes = operated(benchmark, [0, 1])
    changes[0] += 1
    with pytest.raises(WrongAnswer):
        workload.audit(changes)


def test_a_red_root_fails_the_audit():
    tree, changes = operated(rbtree.RBTree(), [])
    root = tree.objects.contents(rbtree.Header, tree.tree.header).root
    tree.objects.contents(rbtree.Node, root).colour = rbtree.RED
    with pytest.raises(WrongAnswer, match="is red"):
        tree.audit(changes)


def test_the_cache_counts_hits_and_evicts_its_rarest_page_but_not_the_newest():
    cache, changes = operated(lfucache.LFUCache(earlier_accesses=0), [*range(255), *range(250), 7, 900, 901])
    slots = (cache.objects.contents(lfucache.Slot, cache.heap[number]) for number in range(1, 256))
    frequency = {slot.page: slot.frequency for slot in slots}
    assert (frequency[7], frequency[900], frequency[901]) == (3, 1, 1)
    assert frequency.keys() > set(range(250))
    cache.audit(changes)


def test_pages_are_drawn_by_zipfs_law_with_exponent_two():
    cache, _ = operated(lfucache.LFUCache(), [])
    draws = Tally(cache.choose(0) for _ in range(4000))
    assert [draws[page] / 4000 for page in range(3)] == pytest.approx([0.608, 0.152, 0.068], abs=0.025)
