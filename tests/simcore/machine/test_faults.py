"""Whatever the guest does, the run ends with a message that names the thread and the source line."""

import inspect
import math

import pytest

from simcore import Machine, Policy, UserError, run_untimed, simulate
from simcore.guest import Array, Memory, Struct, address_of, barrier, cast, f64, i32, local, transaction
from tests.support import Threads, scenario


class Shared(Struct):
    zero: i32
    real: f64
    missing: "Shared"


def idle(shared):
    pass


def null_pointer(shared):
    shared.missing.zero = 1


def beyond_memory(shared):
    cast(Array[i32], shared)[1 << 40] = 1


def negative_address(shared):
    shared.zero = cast(Array[i32], shared)[-(1 << 40)]


def misaligned(shared):
    shared.zero = cast(Array[i32], address_of(shared) + 2)[0]


def divides(shared):
    shared.zero = 1 // shared.zero


def takes_remainder(shared):
    shared.zero = 1 % shared.zero


def divides_floats(shared):
    shared.real = 1 / shared.real


def shifts_backwards(shared):
    shared.zero = 1 << shared.zero - 1


def takes_root(shared):
    shared.real = math.sqrt(shared.real - 1)


def truncates(shared):
    shared.zero = int(shared.real + 1e30)


def recurses(shared) -> None:
    recurses(shared)


def fills_stack(shared) -> None:
    with local(Array[i32], 1000):
        fills_stack(shared)


def asserts(shared):
    assert shared.zero, "zero is zero"


def waits_in_transaction(shared):
    with transaction("t"):
        barrier()


def spins(shared):
    while not shared.zero:
        pass


def waits(shared):
    barrier()


def last_line(function):
    lines, first = inspect.getsourcelines(function)
    return f"test_faults.py:{first + len(lines) - 1} in {function.__name__}"


@pytest.mark.parametrize(
    ("function", "problem"),
    [
        (null_pointer, "access to the wild address 0x0"),
        (beyond_memory, "access to the wild address 0x400"),
        (negative_address, "access to the wild address -0x"),
        (misaligned, "misaligned access"),
        (divides, "division by zero"),
        (takes_remainder, "division by zero"),
        (divides_floats, "division by zero"),
        (shifts_backwards, "shift by a negative count"),
        (takes_root, "square root of a negative number"),
        (truncates, "a float that no 64-bit integer can hold"),
        (recurses, "stack overflow"),
        (fills_stack, "stack overflow"),
        (asserts, "assertion failed: zero is zero"),
        (waits_in_transaction, "barrier inside a transaction"),
    ],
)
def test_a_fault_fails_the_run(function, problem):
    result = simulate(Threads(Shared, (idle, function)))
    assert result.status == "failed"
    assert result.message.startswith(f"thread 1 at {last_line(function)}: {problem}")


def test_a_barrier_that_one_thread_never_reaches_is_a_deadlock():
    result = simulate(Threads(Shared, (waits, idle, waits)))
    assert result.status == "failed"
    assert result.message.splitlines() == [
        "deadlock: every thread is waiting",
        f"  threads 0, 2: waiting at the barrier at {last_line(waits)}",
        "  thread 1: finished",
    ]


def test_an_endless_spin_stops_at_the_cycle_limit():
    result = simulate(Threads(Shared, (idle, spins)), cycle_limit=100_000)
    assert (result.status, result.cycles // 10) == ("cycle_limit", 10_000)
    assert "thread 1: running at test_faults.py" in result.message
    assert "in spins" in result.message


def test_a_livelock_stops_at_the_cycle_limit_and_says_what_each_thread_was_doing():
    # With no backoff, one reader or another always holds A when the writer tries.
    readers = [f"work {start}, begin R, load A, work 900, load B, commit" for start in (1500, 1800, 2100)]
    starving = scenario("begin W, store B, work 2000, store A, commit", *readers)
    result = simulate(starving, Policy(backoff=False), Machine(miss_jitter=0), cycle_limit=200_000)
    assert result.status == "cycle_limit"
    assert "thread 0: stalled on the line at 0x" in result.message
    assert f"in transaction R after {result.max_consecutive_aborts} aborts" in result.message


def test_a_fault_in_untimed_code_is_an_error_with_its_line():
    memory = Memory()
    with memory.activate(), pytest.raises(UserError, match=f"{last_line(divides)}: division by zero"):
        run_untimed(divides, memory.new(Shared))
