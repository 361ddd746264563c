"""Each feature gives the expected value, both under CPython and compiled."""

import math
import runpy
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from simcore import run_untimed
from simcore.guest import (
    NULL,
    Array,
    Heap,
    Inline,
    Struct,
    address_of,
    cast,
    compare_and_swap,
    f64,
    field,
    field_pointer,
    i32,
    i64,
    inline,
    local,
    transaction,
    u8,
    u32,
)

pytestmark = pytest.mark.usefixtures("memory")


def both(function, *arguments):
    compiled = run_untimed(function, *arguments)
    assert compiled == function(*arguments)
    return compiled


class Node(Struct):
    key: i32
    next: "Node"
    weights: Array[f64] = field(length=3)

    @property
    def is_last(self) -> bool:
        return self.next is NULL

    def length(self) -> int:
        return 1 if self.is_last else 1 + self.next.length()


class Pair(NamedTuple):
    low: float
    high: float = 9

    def swapped(self) -> "Pair":
        return Pair(self.high, self.low)


def is_even(number: int) -> bool:
    return number == 0 or is_odd(number - 1)


def is_odd(number: int) -> bool:
    return number != 0 and is_even(number - 1)


def test_functions_recurse_through_each_other():
    assert (both(is_even, 100), both(is_even, 77)) == (True, False)


def test_structs_have_methods_and_properties(memory):
    def build(nodes: Array[Inline[Node]], count: int) -> int:
        head: Node = NULL
        for index in range(count):
            nodes[index].next, head = head, nodes[index]
        return head.length()

    assert both(build, memory.array(Inline[Node], 5), 5) == 5


def test_tuples_are_passed_returned_and_swapped():
    def turn(pair: Pair, times: int):
        for _ in range(times):
            pair = pair.swapped()
        low, high = pair
        low, high = high, low
        return pair, Pair(low=low + high)

    assert both(turn, Pair(1, 2), 3) == ((2.0, 1.0), (3.0, 9.0))


def test_arguments_survive_calls_among_them():
    def digits(a: int, b: int, c: int = 7) -> int:
        return 100 * a + 10 * b + c

    def nested(x: int, y: int) -> int:
        return digits(y, digits(0, 0, x), c=digits(0, 0, y + 1))

    assert both(nested, 1, 2) == 213


def test_a_function_or_an_object_passed_as_an_argument_is_chosen_at_compile_time():
    @dataclass
    class Scale:
        factor: int

        def apply(self, number: int) -> int:
            return number * self.factor

    def negate(number: int) -> int:
        return -number

    def twice(function, number: int) -> int:
        return function(function(number)) + function(0)

    triple = Scale(3)

    def main(number: int) -> int:
        return twice(triple.apply, number) + twice(negate, number)

    assert both(main, 5) == 50


def test_a_branch_ruled_out_at_compile_time_is_not_compiled():
    settings = {"mode": "plain", "extra": None}

    def main(number: int) -> int:
        if settings["mode"] in ("fancy", "rich") or (settings["extra"] is not None and settings["extra"].on):
            return sum([number])
        return number

    assert both(main, 4) == 4


def test_a_loop_over_a_tuple_is_unrolled_and_its_variables_keep_their_run_time_values():
    def main(limit: int) -> int:
        for step in (1, 20, 300, 4000):
            if step >= limit:
                break
        return step

    def last_chosen(limit: int) -> int:
        chosen = 0
        for step in (1, 20, 300):
            if step < limit:
                chosen = step
        return chosen

    assert (both(main, 100), both(last_chosen, 100)) == (300, 20)


def test_a_loop_variable_behaves_as_in_python():
    def main(count: int) -> tuple[int, int]:
        index = total = -1
        for index in range(count, 0, -2):
            count, index = 0, index * 10
            total += index
        else:
            total += 1000
        return index, total

    assert (both(main, 5), both(main, 0)) == ((10, 1089), (-1, 999))


def test_each_call_has_its_own_stack_room():
    def depth_sum(depth: int) -> float:
        with local(Node) as node, local(Array[u8], 3) as marks:
            node.weights[2], marks[0] = depth, depth
            below = depth_sum(depth - 1) if depth else 0.0
            return below + node.weights[2] + marks[0]

    assert both(depth_sum, 4) == 20.0


def test_compare_and_swap_stores_only_over_the_expected_value(memory):
    def main(node: Node, words: Array[u32]):
        node.key, node.next, words[1] = -5, NULL, 0xFFFFFFFF
        outcomes = (
            compare_and_swap(node, "key", 5, 1),
            compare_and_swap(node, "key", -5, 2),
            compare_and_swap(node, "next", NULL, node),
            compare_and_swap(words, 1, 0xFFFFFFFF, 3),
        )
        return outcomes, node.key, node.next == node, words[1]

    assert both(main, memory.new(Node), memory.array(u32, 2)) == ((False, True, True, True), 2, True, 3)


def test_memory_is_little_endian_and_pointers_can_be_recast(memory):
    def main(node: Node) -> int:
        field_pointer(node, "key")[0] = 0x04030201
        return (cast(Array[u8], address_of(node) + 1) + 1)[0]

    assert both(main, memory.new(Node)) == 3


@pytest.mark.parametrize("left", [-7, 7, 0, -(2**63)])
@pytest.mark.parametrize("right", [-2, 2, 3, -1])
def test_division_rounds_down_as_in_python(left, right):
    def main(left: int, right: int):
        return i64(left // right), left % right, left // 4, left % 4

    assert both(main, left, right) == (i64(left // right), left % right, left // 4, left % 4)


def test_float_functions_and_comparisons_with_not_a_number():
    def main(x: float, nan: float):
        rounded = int(x), math.floor(x), math.ceil(x), abs(x), math.sqrt(x * x), min(x, 1, 0.5)
        return rounded, (nan < x, not nan >= x, nan != nan, nan == nan, bool(nan))

    assert both(main, -2.5, math.nan) == ((-2, -3, -2, 2.5, 2.5, -2.5), (False, True, True, False, True))


def test_leaving_a_transaction_early_from_inlined_code_returns_its_value(memory):
    @inline
    def find(node: Node, key: int) -> Node:
        with transaction("find"):
            while node:
                if node.key == key:
                    return node
                node = node.next
        return NULL

    def main(node: Node):
        return find(node, 0), find(node, 1)

    node = memory.new(Node)
    assert both(main, node) == (node, None)


def test_the_heap_reuses_a_freed_block_of_the_same_size(memory):
    heap = Heap(memory, 2, 1024)

    def main():
        first, second = heap.new(1, Node), heap.new(1, Node)
        heap.free(1, Node, first)
        return address_of(second) - address_of(first), heap.new(0, Node) == first, heap.new(1, Node) == first

    assert both(main) == (32, False, True)


def test_a_reloaded_function_that_differs_only_in_an_annotation_is_compiled_anew(memory, tmp_path):
    file, types = tmp_path / "program.py", []
    for annotation, comment in (("i64", ""), ("f64", "# a new size shows the edit to linecache\n")):
        file.write_text(f"def main():\n    total: {annotation} = 1\n    return total\n{comment}")
        types.append(type(run_untimed(runpy.run_path(str(file), {"i64": i64, "f64": f64})["main"])))
    assert types == [int, float]


def test_a_recursive_method_can_pass_a_bound_method_on(memory):
    class Steps:
        def double(self, number):
            return 2 * number

        def repeat(self, step, times: int) -> int:
            return step(self.repeat(self.double, times - 1)) if times else 1

    steps = Steps()
    assert run_untimed(steps.repeat, steps.double, 5) == 32
