from dataclasses import dataclass

from simcore import CATEGORIES, Machine, Policy, Workload, expect, simulate
from simcore.conditions import Conditions
from simcore.execution import execute
from simcore.guest import Struct, barrier, i32, pause, transaction, work
from simcore.guest.intrinsics import retry
from simcore.preparation import prepare
from tests.support import EXACT, events

SLICED = Machine(cores=2, time_slice=1000, switch_latency=50)


class Counts(Struct):
    first: i32
    second: i32


@dataclass
class Busy(Workload):
    cycles: int
    duration: int | None = None

    def setup(self, setup):
        self.counts = setup.memory.new(Counts)

    def thread(self, tid):
        work(self.cycles)

    def fixed_duration(self):
        return self.duration

    def check(self):
        expect(self.counts.first == self.counts.second, "a transaction is half done")


def run_in_software(workload, threads, machine=SLICED):
    return execute(
        prepare(workload, threads, 0, 64), None, Conditions(machine, Policy(), threads, 0, 10**7, True, 0)
    )


def test_threads_take_the_cores_in_turn_for_a_slice_each():
    result = run_in_software(Busy(10_000), 5)
    preempts, wakes = events(result, "preempt"), events(result, "wake")
    assert [wake.thread for wake in wakes[:6]] == [2, 3, 4, *(preempt.thread for preempt in preempts[:3])]
    assert [wake.cycle - preempt.cycle for wake, preempt in zip(wakes[:20], preempts, strict=False)] == [
        50
    ] * 20
    first_wake, first_preempt = events(result, "wake", "preempt", thread=2)[:2]
    assert first_preempt.cycle - first_wake.cycle == 1000


def test_no_more_threads_run_than_there_are_cores_and_the_waiting_counts_as_interrupt():
    result = run_in_software(Busy(10_000), 5)
    assert (result.status, result.non_trans) == ("ok", result.instructions)
    assert result.non_trans / 2 <= result.cycles < 1.1 * result.non_trans / 2
    assert result.non_trans + result.interrupt + result.barrier == 5 * result.cycles


def test_threads_that_each_have_a_core_are_never_preempted():
    assert run_in_software(Busy(10_000), 2).interrupt == 0


def test_a_barrier_among_time_sliced_threads_is_a_fault():
    @dataclass
    class Meeting(Busy):
        def thread(self, tid):
            barrier()

    assert "a barrier needs a core for each thread" in run_in_software(Meeting(0), 3).message


def test_a_software_retry_restores_the_registers_and_leaves_memory_alone():
    @dataclass
    class Retrying(Busy):
        def thread(self, tid):
            passes = 0
            with transaction("t"):
                passes += 1
                self.counts.first += 1
                if self.counts.first < 3:
                    pause(700)
                    retry()
            self.counts.second = passes + 2

    result = run_in_software(Retrying(0), 1, EXACT)
    assert (result.status, result.commits, result.aborts, result.backoff) == ("ok", 1, 2, 1400)
    assert result.aborting == 2 * EXACT.trap_latency


def test_a_fixed_duration_ends_the_run_on_its_cycle_and_rolls_open_attempts_back():
    @dataclass
    class Endless(Busy):
        def thread(self, tid):
            while True:
                with transaction("t"):
                    self.counts.first += 1
                    work(self.cycles)
                    self.counts.second += 1

    result = simulate(Endless(5000, duration=54_321), threads=3, check=True)
    assert (result.status, result.cycles) == ("ok", 54_321)
    assert 0 < result.commits <= 10
    assert sum(getattr(result, category) for category in CATEGORIES) == 3 * 54_321
    assert simulate(Endless(5000, duration=54_321), threads=3, cycle_limit=50_000).status == "cycle_limit"
