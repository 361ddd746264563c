"""Instruction counts decide policy F, so the compiler's output is held to exact listings."""

from simcore.guest import Array, Inline, Struct, f64, i32, inline
from simcore.guest.compiler import Entry, compile_program
from simcore.guest.isa import Op


class Node(Struct, align=16):
    key: i32
    next: "Node"


def opcodes(function, *arguments):
    program, _ = compile_program([Entry(function, arguments)])
    names = [Op(op).name.lower() for op in program.code["op"]]
    return " ".join(names[names.index("halt") + 1 :])


def test_a_list_walk_takes_no_moves_and_one_branch_for_the_loop(memory):
    def find(node: Node, key: int) -> Node:
        while node and node.key != key:
            node = node.next
        return node

    expected = "if_equal load if_equal load_unsigned if_equal load if_not_equal return"
    assert opcodes(find, memory.new(Node), 0) == expected


def test_constant_expressions_and_constant_pointers_fold(memory):
    counter, width = memory.new(Node), 8

    def bump() -> None:
        step = width * 3 - 1
        counter.key += step // 2

    assert opcodes(bump) == "load add store return"


def test_index_scale_and_field_offset_go_into_the_access(memory):
    def shift(nodes: Array[Inline[Node]], index: int) -> None:
        nodes[index + 1].next = nodes[index - 1].next

    assert opcodes(shift, memory.array(Inline[Node], 4), 1) == "load_unsigned store return"


def test_a_loop_loads_its_constants_once(memory):
    def halve(numbers: Array[f64]) -> None:
        for index in range(4):
            numbers[index] *= 0.5

    assert opcodes(halve, memory.array(f64, 4)) == "add add load float_multiply store add if_less return"


def test_arguments_are_computed_where_the_callee_finds_them():
    def total(first: int, second: int) -> int:
        return first + second

    def caller(number: int) -> int:
        return total(number * 3, number - 1) * 8

    assert opcodes(caller, 1) == "multiply subtract call shift_left return add return"


def test_an_inlined_function_folds_its_constant_arguments():
    @inline
    def scaled(number: int, factor: int, negated: bool) -> int:
        return -number * factor if negated else number * factor

    def caller(number: int) -> int:
        return scaled(number, 1, False) + scaled(2, 3, True)

    assert opcodes(caller, 1) == "add return"


def test_unused_arithmetic_goes_but_an_unused_load_stays(memory):
    def peek(node: Node) -> None:
        _ = node.key * 5 + 1

    assert opcodes(peek, memory.new(Node)) == "load return"
