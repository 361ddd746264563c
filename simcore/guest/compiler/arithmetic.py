"""Operators on numbers. Constants fold, and cheap forms replace dear ones."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from simcore.guest.compiler import advice
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.values import Constant, Refusal, Value, describe, is_number, lift, printed_like
from simcore.guest.isa import Op
from simcore.guest.pointers import is_pointer_type
from simcore.guest.scalars import Scalar

# Python's function, then the instructions for integers and for floats.
_BINARY: dict[type, tuple[Callable[[Any, Any], Any], Op | None, Op | None]] = {
    ast.Add: (operator.add, Op.ADD, Op.FLOAT_ADD),
    ast.Sub: (operator.sub, Op.SUBTRACT, Op.FLOAT_SUBTRACT),
    ast.Mult: (operator.mul, Op.MULTIPLY, Op.FLOAT_MULTIPLY),
    ast.Div: (operator.truediv, None, Op.FLOAT_DIVIDE),
    ast.FloorDiv: (operator.floordiv, Op.DIVIDE, None),
    ast.Mod: (operator.mod, Op.MODULO, None),
    ast.BitAnd: (operator.and_, Op.AND, None),
    ast.BitOr: (operator.or_, Op.OR, None),
    ast.BitXor: (operator.xor, Op.XOR, None),
    ast.LShift: (operator.lshift, Op.SHIFT_LEFT, None),
    ast.RShift: (operator.rshift, Op.SHIFT_RIGHT, None),
    ast.MatMult: (operator.matmul, None, None),
}
_COMMUTATIVE = {Op.ADD, Op.MULTIPLY, Op.AND, Op.OR, Op.XOR}
_UNCHANGED_BY_ZERO = {Op.ADD, Op.SUBTRACT, Op.OR, Op.XOR, Op.SHIFT_LEFT, Op.SHIFT_RIGHT}


def require_numbers(*values: Value) -> None:
    for value in values:
        if not is_number(value):
            problem = f"expected a number, not {describe(value.type)}"
            if is_pointer_type(value.type):
                raise Refusal(f"{problem}; address_of(pointer) gives one")
            raise advice.about(value.type, problem)


def binary(builder: Builder, operation: ast.operator, left: Value, right: Value) -> Value:
    left, right = builder.present(left), builder.present(right)
    models = (left, right) if isinstance(operation, ast.BitAnd | ast.BitOr | ast.BitXor) else ()
    return printed_like(_binary(builder, operation, left, right), *models)


def _binary(builder: Builder, operation: ast.operator, left: Value, right: Value) -> Value:
    require_numbers(left, right)
    fold, integer_op, float_op = _BINARY[type(operation)]
    if isinstance(left, Constant) and isinstance(right, Constant):
        try:
            return lift(fold(left.number, right.number))
        except (ArithmeticError, TypeError, ValueError):
            pass  # it faults if it is ever reached
    if integer_op is not None and left.type is int and right.type is int:
        return integer(builder, integer_op, left, right)
    if float_op is None:
        if integer_op is None:
            raise Refusal("the operator @ is outside the guest language; write a loop")
        instead = "math.floor(x / y)" if integer_op in (Op.DIVIDE, Op.MODULO) else "int(x)"
        raise Refusal(f"the operator {fold.__name__.rstrip('_')} takes only integers; use {instead}")
    return builder.compute(float_op, float, builder.convert(left, float), builder.convert(right, float))


def integer(builder: Builder, op: Op, left: Value, right: Value) -> Value:
    if op in _COMMUTATIVE and isinstance(left, Constant):
        left, right = right, left
    if isinstance(right, Constant):
        number = int(right.number)
        if number == 0 and op in (Op.MULTIPLY, Op.AND):
            return right
        if (number == 0 and op in _UNCHANGED_BY_ZERO) or (number == 1 and op in (Op.MULTIPLY, Op.DIVIDE)):
            return left
        if number > 0 and number.bit_count() == 1 and op is Op.MODULO:
            return builder.compute(Op.AND, int, left, lift(number - 1))
        if (op is Op.SHIFT_LEFT and 63 <= number < 1024) or (op is Op.MULTIPLY and number >= 2**63):
            # The factor is left for `wide_integers` to see.
            return builder.compute(Op.MULTIPLY, int, left, lift(number if op is Op.MULTIPLY else 1 << number))
        if 0 < number != 2**63 and number.bit_count() == 1 and op in (Op.MULTIPLY, Op.DIVIDE):
            shift = Op.SHIFT_LEFT if op is Op.MULTIPLY else Op.SHIFT_RIGHT
            return builder.compute(shift, int, left, lift(number.bit_length() - 1))
    return builder.compute(op, int, left, right)


def negate(builder: Builder, value: Value) -> Value:
    value = builder.present(value)
    require_numbers(value)
    if isinstance(value, Constant):
        return lift(-value.number)
    if value.type is float:
        return builder.compute(Op.FLOAT_NEGATE, float, value)
    return builder.compute(Op.SUBTRACT, int, lift(0), value)


def invert(builder: Builder, value: Value) -> Value:
    if isinstance(value, Constant) and value.type is int:
        return lift(~value.number)
    return binary(builder, ast.BitXor(), value, lift(-1))


def truncate(builder: Builder, value: Value) -> Value:
    """Python's `int`."""
    require_numbers(value)
    return printed_like(value) if value.type is int else unary(builder, Op.TRUNCATE, int, int, value)


def unary(builder: Builder, op: Op, fold: Callable[[Any], Any], result_type: type, value: Value) -> Value:
    """A one-operand instruction on a float."""
    value = builder.convert(value, float)
    if isinstance(value, Constant):
        try:
            return lift(fold(value.number))
        except (ArithmeticError, ValueError):
            pass
    return builder.compute(op, result_type, value)


def narrow(builder: Builder, scalar: Scalar, value: Value) -> Value:
    """A cast such as `u32(x)`."""
    require_numbers(value)
    if scalar.is_float:
        if scalar.size == 8:
            return builder.convert(value, float)
        return unary(builder, Op.ROUND_TO_F32, scalar, float, value)
    value = truncate(builder, value)
    if isinstance(value, Constant):
        return lift(scalar(value.number))
    bits = 8 * scalar.size
    if not scalar.is_signed:
        return builder.compute(Op.AND, int, value, lift((1 << bits) - 1))
    return builder.compute(Op.SIGN_EXTEND, int, value, lift(bits))
