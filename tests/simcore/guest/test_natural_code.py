"""What a first program asks for gives CPython's results, or a fault that names the cause."""

import re

import pytest

from simcore import UserError, run_untimed, simulate
from simcore.guest import Array, Heap, Struct, address_of, i32, i64, local
from tests.simcore.guest.agreement import agreed
from tests.simcore.guest.natural_programs import HashMap, Pipeline, Town
from tests.support import POLICIES, Threads, define

PREAMBLE = """
import math, random
from builtins import pow
from typing import Optional

class Node(Struct):
    key: i32
    next: Optional["Node"]
    other: "None | Node"

    def __setitem__(self, index, value):
        self.key = index * value

    def __getitem__(self, index):
        return self.key + index

    def __delitem__(self, index):
        self.key = -index

first, second = memory.new(Node), memory.new(Node)
first.next = first.other = second
heap = Heap(memory, 1, 4096)
WEIGHTS, MIX = [3, 5, 8], {"get": 7, "put": 2}

def half(n) -> int | None:
    if n % 2 == 0:
        return n // 2

def odd_part(n: int) -> Optional[int]:
    return None if n == 0 else n if n % 2 else odd_part(n // 2)

def split(n):
    return divmod(n, 3) if n > 0 else None

def last(node: Optional["Node"]) -> Optional["Node"]:
    return node if node is None or node.next is None else last(node.next)
"""
# Each is the body of `main(n)`.
AGREED = [
    "return first.next is first.other, first is second, first.next is not second, last(first) is second",
    "return half(n), half(n) is None, half(n) == 2, half(n) != half(4), half(n) or -1, half(n) in (2, None)",
    "return odd_part(n), split(n), split(n) == (1, 1), not split(n)",
    "best = None\nfor i in range(n):\n if best is None or i % 3 > best: best = i % 3\nreturn best",
    "x = n\nif n > 1: x = None\nreturn x",
    "x = None\nfor i in (1, 2):\n if i == 2 and x is None: x = first\nreturn x.key",
    "x: float | None = None\nfor i in range(n):\n if i: x += 1\n else: x = 0.5\nreturn x",
    "t = 0\nfor i, (a, b) in enumerate(zip(WEIGHTS, reversed(range(n))), 2): t = 9 * t + i * a - b\nreturn t",
    "t = 0\nfor a, b in zip(range(9, n, -2), range(n, 20, abs(n) + 1)): t = 9 * t + a * b\nreturn t",
    "t = 0\nfor i in reversed(range(n)): n = t = 9 * t + i\nelse: t += 1\nreturn t",
    "t = 0\nfor name, share in MIX.items(): t += share * n if name == 'put' else 1\nreturn t",
    "return n**0, n**3, 2 ** abs(n), (-3) ** abs(n), 2.0**n, (n or 1) ** -2, abs(n) ** 0.5, math.pow(n, 2)",
    "return pow(n + 77, 2**61 + n, 2**63 - 25), pow(n, 5, abs(n) + 1), i64((n + 9) ** (90 + n))",
    "return hash(n), hash(n - 2**62), round(n / 2), round(n), gcd(n, 12), n.bit_length(), n.bit_count()",
    "return WEIGHTS[n % 3], (1.5, 2.5, 4.0)[n % 3 - 3], n in WEIGHTS, n in [1, n * n], n in range(2, 6)",
    "return (n, 1) < (4, 2), (n, 1) == (n, 1), (n,) >= (n, 0), (*divmod(n, 3), max(*WEIGHTS))",
    "i = n\nreturn sum(i / 2 for i in range(n) if i != 1), sum(WEIGHTS, n), max(range(n), default=-1), i",
    "return any(a * b == n for a in range(4) for b in WEIGHTS), all(i < 3 for i in range(n)), min((n, 2))",
    "return n + (n := 2 * n) + n",
    "first[n] = 3\nfirst[2] += 1\nkey = first.key\ndel first[n]\nreturn key, first.key",
]
FAULTS = {
    "return 2 ** (n - 9)": "a negative power of an integer is a float",
    "return (n - 3) ** -1": "division by zero",
    "return pow(2, 3, n - 3)": "a modulus from 1 up",
    "return half(n) + 1": "a value is needed here, not None",
    "return WEIGHTS[n]": "index out of range",
    "return WEIGHTS[-n - 1]": "index out of range",
    "return min(range(n - 3))": "min of an empty sequence",
    "for i in range(0, 9, n - 3): pass": "step must not be 0",
    "for a, b in zip(range(n), (1, 2), strict=True): pass": "differ in length",
    "return random.randrange(n - 3)": "nothing to choose from",
    "return random.randrange(0)": "nothing to choose from",
    "return random.randint(n, 2)": "nothing to choose from",
    "return random.getrandbits(61 + n)": "from 0 to 63",
    "return random.sample(range(n), 4)": "exceeds the population",
    "with local(Array[i32], -n): pass": "length cannot be negative",
    "with local(Array[i32], n << 13): pass": "stack overflow",
    "with local(Array[i64], n << 61): pass": "larger than guest memory",
    "heap.new(0, Array[i32], -n)": "length cannot be negative",
    "heap.new(0, Array[i64], n << 61)": "larger than guest memory",
    "assert n < 2, f'{n} is over {1:.1f}'": "assertion failed: 3 is over 1.0",
    "raise KeyError(n)": "KeyError: 3",
}


def main_of(body):
    return "def main(n):\n" + "".join(f"    {line}\n" for line in body.splitlines())


@pytest.mark.parametrize("body", AGREED)
def test_compiled_code_gives_cpythons_result(body):
    for n in (-3, 0, 4, 5):
        agreed(PREAMBLE, main_of(body), arguments=(n,))


@pytest.mark.parametrize(("body", "problem"), FAULTS.items())
def test_a_fault_names_the_cause_and_the_users_line(memory, body, problem):
    main = define(PREAMBLE + main_of(body), memory=memory)["main"]
    line = main.__code__.co_firstlineno + 1
    with pytest.raises(UserError, match=rf"untimed code, .*:{line} in main: .*{re.escape(problem)}"):
        run_untimed(main, 3)


@pytest.mark.parametrize("workload", [HashMap(), Pipeline(), Town()], ids=repr)
@pytest.mark.parametrize("policy", ["B", "lazy", "rtm"])
def test_a_newcomers_program_runs(workload, policy):
    result = simulate(workload, POLICIES[policy], threads=4, seed=5, check=True)
    assert (result.status, result.message, result.output) == ("ok", "", None)
    assert result.aborts


def nested(n: int) -> int:
    with local(Array[i64], n) as outer, local(Array[i32], 3) as fixed, local(Array[i32], n + 1) as inner:
        for i in range(n):
            outer[i], inner[i], fixed[i % 3] = -n, i, n
        deeper = nested(n - 1) if n > 1 else 0
        return 7 * deeper + fixed[0] + sum(outer[i] * inner[i] for i in range(n))


def test_rooms_of_run_time_size_do_not_overlap(memory):
    assert run_untimed(nested, 6) == nested(6)


class Shared(Struct):
    count: i32


def test_neither_an_abort_nor_a_return_leaks_the_stack():
    names = define("""
        def bump(shared, length):
            with transaction("t"), local(Array[i32], length) as room:
                room[length - 1] = shared.count
                work(50)
                shared.count = room[length - 1] + 1
                return address_of(room)

        def thread(shared):
            first = bump(shared, 10_000)
            for _ in range(20):
                assert bump(shared, 10_000) == first
    """)
    result = simulate(Threads(Shared, (names["thread"],) * 3), check=True)
    assert (result.status, result.commits) == ("ok", 63) and result.aborts


def churn(heap, n):
    big, small = heap.new(0, Array[i64], n), heap.new(0, Array[i32], n // 100)
    heap.free(0, Array[i64], big, n)
    heap.free(0, Array[i32], small, n // 100)
    larger, part = heap.new(0, Array[i64], n + 1), heap.new(0, Array[i64], n - 10)
    rest, again = heap.new(0, Array[i64], 10), heap.new(0, Array[i32], n // 100)
    start = address_of(big)
    return address_of(larger) - start, part is big, address_of(rest) - start, again is small


@pytest.mark.parametrize("run", [run_untimed, lambda function, *given: function(*given)])
def test_the_heap_reuses_and_splits_freed_arrays(memory, run):
    assert run(churn, Heap(memory, 1, 8192), 400) == (3216, True, 3120, True)
    with pytest.raises((UserError, AssertionError), match="heap is full"):
        run(churn, Heap(memory, 1, 6000), 400)
