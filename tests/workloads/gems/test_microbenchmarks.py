from dataclasses import asdict, dataclass, replace

import numpy as np
import pytest

from simcore import SettingError, Setup, simulate
from simcore.guest import NULL, Memory, address_of, field_pointer
from tests.support import POLICIES
from workloads.gems.btree import Btree
from workloads.gems.contention import Contention
from workloads.gems.deque import Deque
from workloads.gems.prioque import Prioque
from workloads.gems.slist import Slist
from workloads.lib.c_random import make_random
from workloads.lib.zipf import zipf_keys

BTREE, CONTENTION = Btree(ops=600, initial_keys=50), Contention(ops=24)
DEQUE, PRIOQUE, SLIST = Deque(ops=240), Prioque(ops=240), Slist(ops=24, reads_per_node=5)
OTHER_PATHS = [
    Btree(ops=600, initial_keys=0, insert_percent=100),
    Contention(ops=24, duty_cycle=1.0, phase_shares=(1.0,), phase_arrays=("big",), phase_reads=(0.5,)),
    Deque(ops=240, initial_items=0, random="lcg"),
    Prioque(ops=240, entries=3),
    Deque(ops=240, random="solaris"),
    Prioque(ops=240, random="solaris"),
    Slist(ops=24, reads_per_node=5, random="solaris", check_searches=True),
]


@pytest.mark.parametrize("policy", ["B", "T", "H"])
@pytest.mark.parametrize("workload", [BTREE, CONTENTION, DEQUE, PRIOQUE, SLIST, *OTHER_PATHS], ids=repr)
def test_it_gives_the_right_answer_and_is_serialisable(workload, policy):
    result = simulate(workload, POLICIES[policy], threads=6, check=True)
    assert (result.status, result.message, result.commits) == ("ok", "", workload.ops)


def add_one(struct, name="value"):
    setattr(struct, name, getattr(struct, name) + 1)


def leftmost_leaf(node):
    return node if node.is_leaf else leftmost_leaf(node.children[0])


@pytest.mark.parametrize(
    ("workload", "damage", "problem"),
    [
        (BTREE, lambda self: self.tree.root.keys.__setitem__(0, 0), "out of order"),
        (BTREE, lambda self: setattr(leftmost_leaf(self.tree.root), "count", 1), "exactly the keys"),
        (BTREE, lambda self: setattr(self.tree.root.children[0], "is_leaf", 1), "differ in depth"),
        (BTREE, lambda self: setattr(self.tree.root, "count", 10), "does not fit"),
        (BTREE, lambda self: self.tree.root.children.__setitem__(1, None), "is wild"),
        (CONTENTION, lambda self: setattr(self.elements[0], "value", 0), "no transaction wrote"),
        (DEQUE, lambda self: add_one(self.counter), "counter differs"),
        (DEQUE, lambda self: add_one(self.right), "length differs"),
        (DEQUE, lambda self: self.slots.__setitem__(9000, 1), "markers"),
        (PRIOQUE, lambda self: setattr(self.heap[1], "frequency", 999), "out of order"),
        (PRIOQUE, lambda self: self.positions.__setitem__(1, 0), "disagree"),
        (PRIOQUE, lambda self: add_one(self.heap[self.positions[1]], "frequency"), "frequency differs"),
        (SLIST, lambda self: add_one(self.searches), "counter differs"),
    ],
)
def test_the_check_rejects_a_damaged_result(workload, damage, problem):
    @dataclass
    class Damaged(type(workload)):
        def check(self):
            damage(self)
            super().check()

    assert problem in simulate(Damaged(**asdict(workload)), threads=6).message


def test_contentions_transaction_is_too_long_to_serialise_and_deques_and_prioques_are_short():
    lengths = [
        simulate(each, threads=1).transactions[0].instructions_mean for each in (CONTENTION, DEQUE, PRIOQUE)
    ]
    assert lengths[0] > 1024
    assert max(lengths[1:]) < 128


def test_a_private_generator_spares_the_time_that_the_shared_one_spends_moving_its_lines():
    shared, private = (simulate(Deque(ops=992, random=kind), POLICIES["F2"]) for kind in ("shared", "lcg"))
    assert private.non_trans < shared.non_trans


def generator(kind, memory):
    return make_random(kind, Setup(memory, 1, 0, np.random.default_rng(0)))


def test_solariss_generator_gives_the_same_numbers_with_its_cursors_and_constants_on_one_line():
    memory = Memory()
    with memory.activate():
        shared, solaris = generator("shared", memory), generator("solaris", memory)
        assert [solaris.draw(0) for _ in range(100)] == [shared.draw(0) for _ in range(100)]
        fields = ("front", "rear", "table", "end", "is_additive")
        (line,) = {address_of(field_pointer(solaris.state, name)) // 64 for name in fields}
        assert line not in {address_of(solaris.table + index) // 64 for index in range(31)}


def test_solariss_cursors_stay_in_the_table_however_the_threads_race():
    @dataclass
    class Racing(Deque):
        def thread(self, tid):
            state = self.generator.state
            for _ in range(200):
                self.generator.draw(tid)
                assert address_of(state.table) <= address_of(state.front) < address_of(state.end)
                assert address_of(state.table) <= address_of(state.rear) < address_of(state.end)

    result = simulate(Racing(ops=0, random="solaris"))
    assert (result.status, result.message) == ("ok", "")


def never_finds(self, key):
    return self.head if key < 0 else NULL


def finds_the_next_larger(self, key):
    node = self.head
    while node.key < key:
        node = node.next
    return node


@pytest.mark.parametrize("search", [never_finds, finds_the_next_larger])
def test_a_broken_search_of_the_list_fails_a_run_that_checks_searches(search):
    broken = type("Broken", (Slist,), {"_find": search})
    assert simulate(broken(ops=24), threads=2).status == "ok"
    result = simulate(broken(ops=24, check_searches=True), threads=2)
    assert result.status == "failed" and "a search gave the wrong result" in result.message


@pytest.mark.parametrize("workload", [BTREE, SLIST], ids=repr)
def test_checking_the_searches_adds_nothing_to_a_transaction(workload):
    plain, checked = (
        [each.instructions_mean for each in simulate(version, threads=1).transactions]
        for version in (workload, replace(workload, check_searches=True))
    )
    assert plain == checked


def test_the_first_zipf_key_is_drawn_61_percent_of_the_time():
    keys = zipf_keys(np.random.default_rng(0), 10, 100_000)
    assert (keys.min(), keys.max()) == (1, 10)
    assert (keys == 1).mean() == pytest.approx(6 / np.pi**2, abs=0.005)


def test_phases_of_different_lengths_are_refused():
    with pytest.raises(SettingError, match="phase_shares: must be as long"):
        Contention(phase_shares=(1.0,))
