from dataclasses import replace
from itertools import pairwise

from tests.support import EXACT, events, run, scenario

TICKING = replace(EXACT, interrupt_period=1000, interrupt_cost=100)


def test_interrupts_are_off_by_default():
    assert run(scenario("work 1000000")).interrupt == 0


def test_each_period_takes_its_cost_from_a_running_thread():
    quiet, result = run(scenario("work 9000")), run(scenario("work 9000"), machine=TICKING)
    ticks = [event.cycle for event in events(result, "interrupt")]
    assert {later - earlier for earlier, later in pairwise(ticks)} == {1000}
    assert result.interrupt == 100 * len(ticks) == result.cycles - quiet.cycles
    assert (result.non_trans, result.instructions) == (quiet.non_trans, quiet.instructions)


def test_an_interrupt_in_a_wait_takes_its_cycles_from_the_wait():
    result = run(scenario("work 9000", "work 1"), machine=TICKING)
    assert len(events(result, "interrupt", thread=1)) in (10, 11)
    assert result.non_trans + result.barrier + result.interrupt == 2 * result.cycles
    assert result.cycles < 10_200


def test_a_stalled_thread_is_interrupted_between_retries():
    result = run(scenario("begin X, store A, work 9000, commit", "work 1000, load A"), machine=TICKING)
    nacks = events(result, "nack")
    assert (
        sum(nacks[0].cycle < tick.cycle < nacks[-1].cycle for tick in events(result, "interrupt", thread=1))
        >= 9
    )


def test_an_interrupt_that_falls_due_during_a_miss_waits_for_the_access():
    # Each request queues for longer than a period, so otherwise every grant would be lost to the next thread.
    result = run(scenario(*["store A"] * 31, repeat=3), machine=TICKING, cycle_limit=100_000)
    assert result.memory_requests == 3 * 31
