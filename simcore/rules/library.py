"""Python's own functions on numbers, for values that are known only in the run. Hooks inline them."""

import math
from collections.abc import Callable
from typing import Any

from simcore.rules.primitives import require, square_root


def power(base: int, exponent: int) -> int:
    require(exponent >= 0, "** on whole numbers needs an exponent of 0 or more, not {}", exponent)
    result = 1
    while exponent:
        result *= base if exponent & 1 else 1
        base *= base
        exponent >>= 1
    return result


def bit_length(number: int) -> int:
    length = 0
    while number:
        length, number = length + 1, _halved(number)
    return length


def bit_count(number: int) -> int:
    count = 0
    while number:
        count, number = count + (number & 1), _halved(number)
    return count


def _halved(number: int) -> int:
    """Towards zero."""
    return (number + (number < 0)) >> 1


def _floor(number: float) -> int:
    return int(number) - (int(number) > number)


def _ceil(number: float) -> int:
    return int(number) + (int(number) < number)


def _round(number: float) -> int:
    low = _floor(number)
    return low + (number - low > 0.5 or (number - low == 0.5 and low & 1 == 1))


def _sqrt(number: float) -> float:
    require(not number < 0, "square root of a negative number")
    return square_root(number)


def _divmod(dividend: int, divisor: int) -> tuple[int, int]:
    return dividend // divisor, dividend % divisor


def _pow(base: int, exponent: int) -> int:
    return base**exponent


# Logarithms and the like are left out: their last bit differs between hosts, and so then would a run.
STAND_INS: dict[Any, Callable[..., Any]] = {
    math.floor: _floor,
    math.ceil: _ceil,
    math.sqrt: _sqrt,
    round: _round,
    divmod: _divmod,
    pow: _pow,
}
METHODS_OF_INT = {"bit_length": bit_length, "bit_count": bit_count}
