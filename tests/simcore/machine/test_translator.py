"""A translated program gives the interpreter's numbers, and even takes its turns."""

import json
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simcore import Machine, Policy, Signature, Workload, simulate
from simcore.guest import Array, Struct, address_of, cast, i32, i64, transaction, work
from simcore.guest.isa import Op
from simcore.kernel.translator import function, python_ops, spins, tiering
from simcore.stm.managers.karma import Karma
from tests.simcore.guest.fuzzing.compare import compare
from tests.simcore.machine.test_rewinding import Neighbours
from tests.simcore.random_runs import designs, machines, mixtures, programs, quick
from tests.simcore.translated import both_ways, watched_translator
from tests.support import POLICIES, Threads
from tests.test_pinned_rows import BENCHMARKS, PINNED, WORKLOADS, row
from workloads.gems.slist import Slist


@pytest.mark.parametrize("name", ["btree", "deque", "cholesky", "kmeans"])
def test_programs_give_their_pinned_rows(name):
    result, interpreted = both_ways(lambda: simulate(WORKLOADS[name]))
    assert row(result) == json.loads(PINNED.read_text())[name]["B"]
    assert interpreted < 0.1


def test_so_does_dstm():
    result, interpreted = both_ways(lambda: simulate(BENCHMARKS["intset"], Karma(), threads=8))
    assert row(result) == json.loads(PINNED.read_text())["intset"]["karma"]
    assert interpreted < 0.1


@pytest.mark.parametrize(
    ("policy", "machine"),
    [
        (POLICIES["B"], {}),
        (POLICIES["T"], {"l1_bytes": 256, "interrupt_period": 900, "interrupt_cost": 50}),
        (POLICIES["store_predictor"], {}),
        (POLICIES["lazy"], {"l1_bytes": 256}),
        (POLICIES["H"], {"l1_bytes": 1 << 20, "l1_ways": 2}),
        (POLICIES["rtm"], {"l1_bytes": 512, "line_bytes": 128}),
        (Policy(signature=Signature(bits=8)), {"line_bytes": 8, "l1_ways": 16, "l1_latency": 1}),
    ],
    ids=["usual", "cramped", "predictor", "lazy", "roomy", "locks", "signatures"],
)
def test_cores_that_are_rewound(policy, machine):
    machine = Machine(memory_latency=30, **machine)
    result, interpreted = both_ways(lambda: simulate(Neighbours(rounds=30), policy, machine, threads=4))
    assert result.status == "ok" and result.aborts
    assert interpreted < (0.9 if policy.store_predictor else 0.6)


@settings(quick, max_examples=12)
@given(programs, machines, st.one_of(mixtures, *designs.values()))
def test_random_transactions(program, machine, policy):
    both_ways(lambda: simulate(program, policy, machine, threads=5, cycle_limit=2_000_000))


@pytest.mark.parametrize("seed", range(8))
def test_random_computations_still_agree_with_cpython(seed):
    both_ways(lambda: compare(seed))


def test_a_planted_fault_is_found(monkeypatch):
    monkeypatch.setitem(function._WRITERS[0], Op.IF_LESS, python_ops.WRITERS[Op.IF_NOT_GREATER])
    with pytest.raises(AssertionError):
        both_ways(lambda: simulate(Neighbours(), threads=2, cycle_limit=100_000))


class Flags(Struct):
    first: i32
    second: i32
    rounds: i32


def polls(shared):
    while shared.first == 0 and shared.second == 0:
        work(5)


def counts_its_rounds(shared):
    rounds = 0
    while shared.first == 0 and shared.second == 0:
        rounds += 1
    shared.rounds = rounds


def raises_a_flag(shared):
    for _ in range(5):
        work(20_011)
        shared.first = 0
    shared.second = 1


@pytest.mark.parametrize("machine", [Machine(), Machine(interrupt_period=7001, interrupt_cost=90)])
def test_a_spin_is_skipped_exactly_and_a_loop_that_counts_is_none(monkeypatch, machine):
    found, repeats = [], spins._repeats_itself
    monkeypatch.setattr(spins, "_repeats_itself", lambda *given: found.append(repeats(*given)) or found[-1])
    workload = Threads(Flags, (polls, counts_its_rounds, raises_a_flag))
    result, _ = both_ways(lambda: simulate(workload, Policy(), machine))
    assert result.status == "ok"
    assert set(found) == {False, True}


def test_those_rounds_are_indeed_counted_and_not_run(monkeypatch):
    spin = spins.Spin
    monkeypatch.setattr(spins, "Spin", lambda body, cycles, hits: spin(body, cycles, 0))
    with pytest.raises(AssertionError):
        both_ways(lambda: simulate(Threads(Flags, (polls, raises_a_flag))))


@dataclass
class Reads(Workload):
    """Thread 0 ends with an access at this offset from an array. The others read lines that share a hint."""

    last: int

    def setup(self, setup):
        self.offsets = setup.memory.array(i64, 1)
        self.words = setup.memory.array(i64, 1 << 15, align=4096)
        self.offsets[0] = self.last

    def thread(self, tid):
        total = 0
        with transaction("read"):
            for step in range(400):
                if tid:
                    total += self.words[step % 8 * 8] + self.words[(1 << 14) + step % 8 * 8]
                else:
                    total += cast(Array[i64], address_of(self.words) + self.offsets[0] * (step // 399))[0]

    def check(self):
        pass


@pytest.mark.parametrize(("last", "problem"), [(4, "misaligned"), (1 << 32, "wild"), (-(1 << 40), "wild")])
def test_a_fault_finds_every_core_where_the_interpreter_would_have_left_it(last, problem):
    result, _ = both_ways(lambda: simulate(Reads(last), threads=3))
    assert result.status == "failed" and problem in result.message


def test_only_a_long_run_is_translated_and_programs_that_differ_in_constants_come_to_share_one():
    sizes = range(100, 160, 10)
    with watched_translator() as seen:
        expected = [simulate(Slist(ops=31, reads_per_node=size)) for size in sizes[::5]]
        assert seen.translations == 0
        seen.patch.setattr(tiering, "COST", 100)
        results = [simulate(Slist(ops=31, reads_per_node=size)) for size in sizes[:-1]]
        translations, seen.interpreted = seen.translations, 0
        tiering._family.cache_clear()  # as in a new process
        results.append(simulate(Slist(ops=31, reads_per_node=sizes[-1])))
    assert 2 <= translations == seen.translations < len(sizes) - 1
    assert seen.interpreted < 0.05 * results[-1].instructions
    assert results[::5] == expected
