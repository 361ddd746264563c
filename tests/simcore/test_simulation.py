from dataclasses import dataclass

import pytest

from simcore import (
    InputError,
    InputFile,
    Machine,
    Policy,
    Serialize,
    SettingError,
    Workload,
    expect,
    simulate,
)
from simcore.guest import i32, transaction
from simcore.guest.reach import Reach
from tests.support import POLICIES, scenario
from workloads.gems.contention import Contention
from workloads.gems.deque import Deque

DEQUE = Deque(ops=128)


def test_a_run_depends_on_its_arguments_alone():
    first = simulate(DEQUE, threads=8, seed=1)
    simulate(DEQUE, POLICIES["T"], threads=8, seed=1)
    assert simulate(DEQUE, threads=8, seed=1) == first
    assert simulate(DEQUE, threads=8, seed=2) != first
    assert simulate(DEQUE, threads=8, seed=1, check=True, trace=True) == first


def test_changing_a_workload_object_between_runs_is_noticed():
    workload = Deque(ops=8)
    assert simulate(workload, threads=2).commits == 8
    workload.ops = 16
    assert simulate(workload, threads=2).commits == 16


@pytest.mark.parametrize(
    ("workload", "policy"),
    [
        pytest.param(DEQUE, Policy(serialize=Serialize(a_tx=1000)), id="too few aborts"),
        pytest.param(Contention(ops=64), POLICIES["F2"], id="too long to serialise"),
        pytest.param(DEQUE, Policy(store_predictor=True, predictor_threshold=1000), id="too low a score"),
        *(
            pytest.param(Contention(ops=64, phase_reads=(0, 0, 0), small_elements=8), POLICIES[name], id=name)
            for name in ("S1", "S2", "S3")
        ),
    ],
)
def test_a_policy_whose_condition_never_fires_gives_exactly_the_base_row(workload, policy):
    base = simulate(workload, threads=8)
    assert base.max_consecutive_aborts >= 2
    assert simulate(workload, policy, threads=8) == base


def test_a_wrong_answer_fails_the_run():
    @dataclass
    class Demanding(Deque):
        def check(self):
            expect(self.counter.value == 0, "it counted")

    result = simulate(Demanding(ops=4), threads=1)
    assert (result.status, result.message) == ("failed", "wrong answer: it counted")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Machine(cores=65), "cores: must be from 1 to 64, not 65"),
        (lambda: Machine(link_latency=1.5), "link_latency: must be a whole number, not 1.5"),
        (lambda: Machine(l1_ways=3), "l1_bytes: 32,768 is not 3 ways x 64-byte lines"),
        (lambda: Machine(l2_bytes=3 << 20), "l2_bytes: .* a power of two of sets"),
        (lambda: Machine(interrupt_period=10, interrupt_cost=10), "interrupt_cost: must be below"),
        (lambda: Policy(resolution="oldest"), "resolution: must be one of possible_cycle, timestamp"),
        (lambda: Serialize(s_inst=600), "s_inst: must be from 0 to 512"),
        (lambda: simulate(DEQUE, threads=33), "threads: 33 threads need as many cores"),
        (lambda: simulate(DEQUE, threads=0), "threads: must be from 1"),
        (lambda: simulate(DEQUE, seed=-1), "seed: must be from 0"),
        (lambda: simulate(scenario("load A"), threads=2), "threads: this workload has exactly 1"),
    ],
)
def test_a_bad_setting_is_refused_by_name(attempt, message):
    with pytest.raises(SettingError, match=message):
        attempt()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_an_input_reads_the_same_in_any_unicode_encoding_and_line_ending(encoding):
    assert InputFile("f", "a\r\né\rb\n".encode(encoding)).text() == "a\né\nb\n"


def test_an_input_in_a_legacy_code_page_or_missing_is_refused_with_its_name(tmp_path):
    with pytest.raises(InputError, match="f, line 2: not UTF-8"):
        InputFile("f", "a\né\n".encode("cp1252")).text()
    with pytest.raises(InputError, match="nothing: No such file"):
        InputFile.read(tmp_path / "nothing")


@dataclass
class FarCounter(Workload):
    def setup(self, setup):
        setup.memory.allocate(560 << 20)
        self.threads, self.count = setup.threads, setup.memory.array(i32, 1)

    def thread(self, tid):
        with transaction("add"):
            self.count[0] += 1

    def check(self):
        expect(self.count[0] == self.threads, "an increment was lost")


def test_tables_larger_than_the_hosts_memory_cost_only_what_a_run_touches():
    result = simulate(FarCounter(), machine=Machine(cores=64, line_bytes=16), threads=64)
    assert (result.status, result.commits) == ("ok", 64)


def test_more_lines_than_the_tables_can_index_are_refused():
    with pytest.raises(SettingError, match="too many for 64 cores"):
        simulate(FarCounter(), machine=Machine(cores=64, line_bytes=8), threads=64)


def test_looking_for_redefinitions_stops_at_installed_packages():
    def uses_a_package():
        return pytest.approx(1)

    assert len(Reach([uses_a_package], whole=True).things) < 20
