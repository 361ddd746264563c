from dataclasses import asdict, dataclass

import numpy as np
import pytest

from simcore import SettingError, simulate
from tests.support import POLICIES
from workloads.gems.btree import Btree
from workloads.gems.contention import Contention
from workloads.gems.deque import Deque
from workloads.gems.prioque import Prioque
from workloads.gems.slist import Slist
from workloads.lib.zipf import zipf_keys

BTREE, CONTENTION = Btree(ops=600, initial_keys=50), Contention(ops=24)
DEQUE, PRIOQUE, SLIST = Deque(ops=240), Prioque(ops=240), Slist(ops=24, reads_per_node=5)
OTHER_PATHS = [
    Btree(ops=600, initial_keys=0, insert_percent=100),
    Contention(ops=24, duty_cycle=1.0, phase_shares=(1.0,), phase_arrays=("big",), phase_reads=(0.5,)),
    Deque(ops=240, initial_items=0, random="lcg"),
    Prioque(ops=240, entries=3),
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


def test_the_first_zipf_key_is_drawn_61_percent_of_the_time():
    keys = zipf_keys(np.random.default_rng(0), 10, 100_000)
    assert (keys.min(), keys.max()) == (1, 10)
    assert (keys == 1).mean() == pytest.approx(6 / np.pi**2, abs=0.005)


def test_phases_of_different_lengths_are_refused():
    with pytest.raises(SettingError, match="phase_shares: must be as long"):
        Contention(phase_shares=(1.0,))
