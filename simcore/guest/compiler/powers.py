"""Lower `**` and `pow` to multiplications, which wrap round and give the same digits on every host."""

import ast
import math
from collections.abc import Callable
from typing import Any

from simcore.guest.compiler import arithmetic, routines
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.values import Constant, Refusal, Value, is_number, lift
from simcore.guest.isa import Op

Run = Callable[[Any, list[Value]], Value]  # calls a routine

_MOST_FOLDED_BITS = 1 << 16


def power(builder: Builder, run: Run, base: Value, exponent: Value) -> Value:
    base, exponent = builder.present(base), builder.present(exponent)
    arithmetic.require_numbers(base, exponent)
    if not isinstance(exponent, Constant):
        if exponent.type is float:
            raise _fractional()
        return run(routines.integer_power if base.type is int else routines.float_power, [base, exponent])
    number = exponent.number
    if isinstance(base, Constant) and (folded := _folded(base, number)):
        return folded
    if number == 0.5:  # adding 0.0 drops the sign of -0.0, as a power does
        radicand = arithmetic.binary(builder, ast.Add(), builder.convert(base, float), lift(0.0))
        return arithmetic.unary(builder, Op.SQRT, math.sqrt, float, radicand)
    if number % 1:
        raise _fractional()
    if exponent.type is float or number < 0:
        base = builder.convert(base, float)
    result = _multiplied_out(builder, builder.in_register(base), abs(int(number)))
    return arithmetic.binary(builder, ast.Div(), lift(1.0), result) if number < 0 else result


def _folded(base: Constant, exponent: float) -> Value | None:
    if base.type is int and isinstance(exponent, int):
        if (abs(base.number).bit_length() - 1) * exponent > _MOST_FOLDED_BITS:
            raise Refusal("this power is too large; pow(base, exponent, modulus) keeps it small")
    try:
        result = lift(base.number**exponent)
    except ArithmeticError:
        return None
    return result if is_number(result) else None


def _multiplied_out(builder: Builder, base: Value, exponent: int) -> Value:
    if exponent == 0:
        return builder.convert(lift(1), base.type)
    result = base
    for bit in f"{exponent:b}"[1:]:
        result = arithmetic.binary(builder, ast.Mult(), result, result)
        if bit == "1":
            result = arithmetic.binary(builder, ast.Mult(), result, base)
    return result


def _fractional() -> Refusal:
    return Refusal(
        "an exponent is an integer or 0.5, since the last digit of other powers depends on the host; "
        "work the values out in setup, and keep them in an Array"
    )
