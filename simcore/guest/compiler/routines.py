"""Guest code for those of Python's operations that take more than a few instructions."""

import math
from collections.abc import Callable
from typing import Any

from simcore.guest.intrinsics import at_caller

_HASH_MODULUS = 2**61 - 1
_LARGEST_ROOT = math.isqrt(2**63 - 1)


@at_caller
def integer_power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ValueError("a negative power of an integer is a float, so make the base one")
    return _power(1, base, exponent)


@at_caller
def float_power(base: float, exponent: int) -> float:
    return _power(1.0, base, exponent) if exponent >= 0 else 1 / _power(1.0, base, -exponent)


@at_caller
def _power(result: Any, base: Any, exponent: int) -> Any:
    while exponent:
        if exponent & 1:
            result *= base
        base *= base
        exponent = exponent // 2 if exponent > 0 else 2**62  # the most negative one has no negation
    return result


@at_caller
def modular_power(base: int, exponent: int, modulus: int) -> int:
    if exponent < 0 or modulus < 1:
        raise ValueError("pow takes an exponent from 0 up, and a modulus from 1 up")
    result, square = 1 % modulus, base % modulus
    while exponent:
        if exponent & 1:
            result = _modular_product(result, square, modulus)
        square = _modular_product(square, square, modulus)
        exponent >>= 1
    return result


@at_caller
def _modular_product(left: int, right: int, modulus: int) -> int:
    """Without an overflow, however large the modulus."""
    if modulus <= _LARGEST_ROOT:
        return left * right % modulus
    product = 0
    while right:
        if right & 1:
            product = (product - modulus + left) % modulus
        left = (left - modulus + left) % modulus
        right >>= 1
    return product


@at_caller
def quotient_and_remainder(left: int, right: int) -> tuple[int, int]:
    return left // right, left % right


@at_caller
def rounded(number: float) -> int:
    """A half goes to the even neighbour."""
    whole = math.floor(abs(number))
    rest = abs(number) - whole
    if rest > 0.5 or (rest == 0.5 and whole & 1):
        whole += 1
    return -whole if number < 0 else whole


@at_caller
def hashed(number: int) -> int:
    rest = number % _HASH_MODULUS
    if number >= 0 or rest == 0:
        return rest
    return min(rest - _HASH_MODULUS, -2)


@at_caller
def greatest_common_divisor(left: int, right: int) -> int:
    while right:
        left, right = right, left % right
    return abs(left)


@at_caller
def bit_length(number: int) -> int:
    length = 0
    while number:
        number, length = _halved(number), length + 1
    return length


@at_caller
def bit_count(number: int) -> int:
    count = 0
    while number:
        number, count = _halved(number), count + (number & 1)
    return count


@at_caller
def _halved(number: int) -> int:
    """Towards zero."""
    return (number >> 1) + (number & 1) if number < 0 else number >> 1


@at_caller
def is_nan(number: float) -> bool:
    return number != number


@at_caller
def is_infinite(number: float) -> bool:
    return abs(number) == math.inf


def nothing() -> None:
    """A call of this faults if the stack has overflowed."""


FOR_CALLEES: dict[object, Callable[..., Any]] = {
    divmod: quotient_and_remainder,
    round: rounded,
    hash: hashed,
    math.gcd: greatest_common_divisor,
    math.isnan: is_nan,
    math.isinf: is_infinite,
}
FOR_METHODS_OF_INTEGERS = {"bit_length": bit_length, "bit_count": bit_count}
