from dataclasses import dataclass

import pytest

from simcore import Machine, Policy, SettingError, resolve_threads, simulate
from simcore.preparation import prepare
from simcore.stm import Stm
from simcore.stm.managers.karma import Karma
from simcore.stm.runtime import Runtime
from workloads.dstm.counter import Counter
from workloads.gems.deque import Deque

SLICED = Machine(cores=2, time_slice=5000)


def test_only_a_managers_threads_can_outnumber_the_cores_and_only_with_a_time_slice():
    assert resolve_threads(Counter(), SLICED, 128, Karma()) == 128
    with pytest.raises(SettingError, match="only DSTM's threads can share a core"):
        resolve_threads(Counter(), SLICED, 3, Policy())
    with pytest.raises(SettingError, match=r"set machine\.time_slice"):
        resolve_threads(Counter(), Machine(cores=2), 3, Karma())


def test_a_manager_is_refused_for_a_program_without_objects():
    with pytest.raises(SettingError, match="Deque runs only on the HTM"):
        simulate(Deque(), Karma())


def test_a_managers_record_must_be_a_contender():
    class Odd(Karma):
        record = int

    with pytest.raises(SettingError, match=r"Odd\.record"):
        resolve_threads(Counter(), Machine(), 2, Odd())


def test_an_unknown_kind_of_read_is_refused():
    with pytest.raises(SettingError, match="reads: must be one of invisible, visible"):
        Stm(reads="seen")


def program(workload, seed=0, interval=100, **stm):
    return prepare(workload, 2, seed, 64, Runtime(Karma(interval), Stm(**stm))).program


def test_a_program_is_compiled_again_only_if_its_constants_differ():
    first = program(Counter())
    assert program(Counter(), seed=1, check_before_abort=False) is first
    for other in program(Counter(), interval=101), program(Counter(), reads="visible"), program(Counter(7)):
        assert other.code.tobytes() != first.code.tobytes()


def test_a_constant_that_depends_on_the_seed_is_never_stale():
    @dataclass
    class Seeded(Counter):
        def build(self, setup):
            super().build(setup)
            self.extra_work = 1000 + setup.seed

    assert program(Seeded(), seed=1).code.tobytes() != program(Seeded(), seed=2).code.tobytes()


def test_a_runs_numbers_depend_on_its_arguments_alone():
    def run(seed, **options):
        return simulate(Counter(40_000), Karma(), SLICED, threads=5, seed=seed, **options)

    first = run(0)
    assert run(0) == first != run(1)
    assert run(0, check=True, trace=True) == first
