"""Constants from 2^63 up, and what comes of them."""

import pytest

from simcore import UserError, run_untimed
from simcore.guest import i64
from simcore.guest.compiler import Entry, compile_program
from tests.simcore.guest.agreement import agreed, assert_refused

MASK = 2**64 - 1
# The number comes from memory, so that the compiler cannot know it.
PROGRAM = """
GOLDEN, MASK = 0x9E3779B97F4A7C15, 2**64 - 1
cell = memory.array(i64, 1)
def main(given):
    cell[0] = given
    n = cell[0]
    return {}  # here
"""


@pytest.mark.parametrize(
    ("expression", "n", "expected"),
    [
        ("n < 2**63", 7, True),
        ("n > -10**30", -7, True),
        ("n == 2**64 + 7", 7, False),
        ("n in (2**64 - 1, 3)", -1, False),
        ("n % (2**64 - 59)", 7, 7),
        ("n % (2**64 - 59)", -1, 2**64 - 60),
        ("n // 2**63", -1, -1),
        ("n // 2**64", 5, 0),
        ("(n * GOLDEN & MASK) >> 56", 1, 158),
        ("n * GOLDEN % 2**64 > 1000", 1, True),
        ("(n * GOLDEN & MASK) // 10**18", 1, 11),
        ("(n * GOLDEN & MASK) % 1000", 1, 485),
        ("(n & MASK) / 2**64", -(2**62), 0.75),
        ("float(n & MASK)", -1025, float(2**64 - 1025)),
        ("int(n & MASK)", -1, MASK),
        ("max(n & MASK, 5)", -1, MASK),
        ("n & 1 << 63", -1, 2**63),
        ("(n & 1) << 63", 1, 2**63),
        ("(n & 1) * 2**63 > 0", 1, True),
        ("i64(n * GOLDEN) >> 56", 1, -98),
        ("n * GOLDEN >> 32 & 0xFFFF", 1, 0x79B9),
        ("(n + 2**63) % 2**64 - 2**63", -5, -5),
        ("int(1e19)", 0, 10**19),
        ("int(2**63) > n", 0, True),
    ],
)
def test_an_expression_has_pythons_value(expression, n, expected):
    assert agreed(PROGRAM.format(expression), arguments=(n,)) == expected


@pytest.mark.parametrize(
    "expression",
    [
        "n * GOLDEN",
        "n * GOLDEN >> 56",
        "n * GOLDEN % 1000",
        "u32(n * GOLDEN >> 40)",
        "n + 2**64 > 0",
        "(n & MASK) + 1 == 0",
        "n % 10**30",
        "n * n % (2**64 - 59)",
        "n + n < 2**63",
        "n * n >> 64",
        "n * n // 2**63",
        "n * 2**64 != 0",
        "n << 64 > 0",
        "float(n | 1 << 63)",
        "(n & 2**128 - 1) > 0",
        "1 >> (n & MASK)",
        "compare_and_swap(cell, 0, n & MASK, 0)",
    ],
)
def test_more_than_64_bits_are_refused(expression):
    assert_refused(PROGRAM.format(expression), naming="64 bits", arguments=(1,))


def test_an_unsigned_number_stays_so_through_variables_loops_and_calls():
    source = """
    def mix(state: int, mask: int) -> tuple[int, int]:
        state = state + 0x9E3779B97F4A7C15 & mask
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        return state, z ^ z >> 31

    def main(state: int):
        drawn = 0
        for _ in range(3):
            state, drawn = mix(state, 2**64 - 1)
        return drawn, state
    """
    assert agreed(source, arguments=(0,)) == (0x06C45D188009454F, 3 * 0x9E3779B97F4A7C15 & MASK)


def test_a_sign_can_be_restored_by_hand():
    source = """
    def signed(number):
        number &= 2**64 - 1
        if number >= 2**63:
            number -= 2**64
        return number // 2

    def main():
        return signed(-9), signed(9)
    """
    assert agreed(source) == (-5, 4)


def test_every_mixture_of_signed_and_unsigned_operands_divides_and_compares(memory):
    def main(numbers, results):
        for pair in range(len(edges) ** 2):
            left, right = numbers[pair // len(edges)], numbers[pair % len(edges)]
            at = 9 * pair
            results[at], results[at + 1] = (left & MASK) // right, (left & MASK) % right
            results[at + 2], results[at + 3] = (left & MASK) < right, left < (right & MASK)
            results[at + 4], results[at + 5] = left // (right & MASK), left % (right & MASK)
            left, right = left & MASK, right & MASK
            results[at + 6], results[at + 7], results[at + 8] = left // right, left % right, left < right

    edges = [sign * size for sign in (1, -1) for size in (1, 2, 3, 10, 2**62, 2**62 + 1, 2**63 - 1)] + [
        -(2**63)
    ]
    numbers, length = memory.array(i64, len(edges)), 9 * len(edges) ** 2
    memory.view(numbers, len(edges))[:] = edges
    compiled, interpreted = memory.array(i64, length), memory.array(i64, length)
    run_untimed(main, numbers, compiled)
    main(numbers, interpreted)
    assert memory.view(compiled, length).tolist() == memory.view(interpreted, length).tolist()


def test_a_fault_in_an_unsigned_division_names_the_users_line():
    with pytest.raises(UserError, match=r">:8 in main: division by zero"):
        agreed(PROGRAM.format("(n - 1 & MASK) % n"), arguments=(0,))


def test_a_mask_whose_sign_never_matters_costs_nothing_more(memory):
    def store(cell):
        cell[0] = cell[0] * 0x9E3779B97F4A7C15 & MASK

    def store_signed(cell):
        cell[0] = cell[0] * -0x61C8864680B583EB & -1

    cell = memory.array(i64, 1)
    wide, signed = (compile_program([Entry(each, (cell,))])[0].code for each in (store, store_signed))
    assert wide.tolist() == signed.tolist()
