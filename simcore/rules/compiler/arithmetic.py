"""Operators on numbers, as in Python, except that whole numbers wrap round at 64 bits."""

import ast
import operator
from collections.abc import Callable
from enum import Enum
from typing import Any

from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.values import (
    DECISIONS,
    NUMBERS,
    REAL,
    WORD,
    Refusal,
    Value,
    common_kind,
    describe,
    kind_of,
)

OPERATORS: dict[type, tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.Pow: ("**", operator.pow),
    ast.LShift: ("<<", operator.lshift),
    ast.RShift: (">>", operator.rshift),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.BitXor: ("^", operator.xor),
    ast.Eq: ("==", operator.eq),
    ast.NotEq: ("!=", operator.ne),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_PLAIN = {"+": "add", "-": "sub", "*": "mul"}
_BITWISE = {"&": "and_", "|": "or_", "^": "xor"}
_LARGEST_POWER = 4096  # of an exponent or a shift that is worked out in Python


def binary(out: Emitter, node: type, left: Any, right: Any) -> Any:
    if node not in OPERATORS:
        raise Refusal("this operator is outside the language of rules")
    sign, fold = OPERATORS[node]
    kinds = kind_of(left), kind_of(right)
    if not isinstance(left, Value) and not isinstance(right, Value):
        return _folded(sign, fold, left, right)
    if sign in ("==", "!=") and kinds[0] is kinds[1] and kinds[0] in DECISIONS:
        return _compared(out, sign, left, right, kinds[0])
    if not set(kinds) <= set(NUMBERS):
        raise Refusal(f"{sign} does not take {describe(kinds[0])} and {describe(kinds[1])}")
    kind = common_kind(*kinds)
    if sign in _BITWISE and kind is not float:
        return Value(kind, getattr(out.builder, _BITWISE[sign])(out.held(left, kind), out.held(right, kind)))
    kind = float if sign == "/" else common_kind(kind, int)
    if sign in _COMPARISONS:
        return _compared(out, sign, left, right, kind)
    operate = _on_floats if kind is float else _on_integers
    return Value(kind, operate(out, sign, out.held(left, kind), out.held(right, kind)))


def unary(out: Emitter, node: type, operand: Any) -> Any:
    if node is ast.Invert:
        return binary(out, ast.BitXor, operand, -1)
    return binary(out, ast.Mult, operand, -1 if node is ast.USub else 1)


def truncated(out: Emitter, number: Value) -> Value:
    """As `int` does."""
    if number.kind is not float:
        return Value(int, out.held(number, int))
    builder = out.builder
    fits = builder.and_(
        *(builder.fcmp_ordered(s, number.held, REAL(x)) for s, x in ((">=", -(2.0**63)), ("<", 2.0**63)))
    )
    out.require(fits, "a float that no 64-bit integer can hold")
    return Value(int, builder.fptosi(number.held, WORD))


def worked_out(function: Callable[..., Any], *constants: Any) -> Any:
    try:
        return function(*constants)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise Refusal(str(error)) from None


def _folded(sign: str, fold: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    is_plain = {kind_of(left), kind_of(right)} <= set(NUMBERS)
    are_names = all(isinstance(each, int | float | str | Enum | None) for each in (left, right))
    if not (is_plain or (are_names and sign in ("==", "!="))):
        raise Refusal(f"{sign} does not take {describe(kind_of(left))} and {describe(kind_of(right))}")
    if sign in ("**", "<<") and isinstance(left, int) and max(right, left.bit_length()) > _LARGEST_POWER:
        raise Refusal("a whole number must fit in 64 bits, with its sign")
    return worked_out(fold, left, right)


def _compared(out: Emitter, sign: str, left: Any, right: Any, kind: type) -> Value:
    builder = out.builder
    of_floats = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
    compare = of_floats if kind is float else builder.icmp_signed
    return Value(bool, compare(sign, out.held(left, kind), out.held(right, kind)))


def _on_floats(out: Emitter, sign: str, left: Any, right: Any) -> Any:
    if sign in _PLAIN:
        return getattr(out.builder, f"f{_PLAIN[sign]}")(left, right)
    if sign != "/":
        raise Refusal(f"{sign} does not take a float that is known only in the run")
    out.require(out.builder.fcmp_unordered("!=", right, REAL(0.0)), "division by zero")
    return out.builder.fdiv(left, right)


def _on_integers(out: Emitter, sign: str, left: Any, right: Any) -> Any:
    if sign in _PLAIN:
        return getattr(out.builder, _PLAIN[sign])(left, right)
    return (_shifted if sign in ("<<", ">>") else _divided)(out, sign, left, right)


def _shifted(out: Emitter, sign: str, left: Any, count: Any) -> Any:
    builder = out.builder
    out.require(builder.icmp_signed(">=", count, WORD(0)), "shift by a negative count")
    is_small = builder.icmp_signed("<", count, WORD(64))
    count = builder.select(is_small, count, WORD(63))
    return (
        builder.ashr(left, count)
        if sign == ">>"
        else builder.select(is_small, builder.shl(left, count), WORD(0))
    )


def _divided(out: Emitter, sign: str, left: Any, right: Any) -> Any:
    builder, zero = out.builder, WORD(0)
    out.require(builder.icmp_signed("!=", right, zero), "division by zero")
    negates = builder.icmp_signed("==", right, WORD(-1))  # the host would trap on the most negative dividend
    left, right = builder.select(negates, builder.neg(left), left), builder.select(negates, WORD(1), right)
    quotient, remainder = builder.sdiv(left, right), builder.srem(left, right)
    signs_differ = builder.icmp_signed("<", builder.xor(remainder, right), zero)
    rounds_down = builder.and_(builder.icmp_signed("!=", remainder, zero), signs_differ)
    if sign == "//":
        return builder.sub(quotient, builder.zext(rounds_down, WORD))
    return builder.add(remainder, builder.select(rounds_down, right, zero))
