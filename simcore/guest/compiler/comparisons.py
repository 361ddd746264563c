"""Branch on a comparison, or on a value's truth, as they are without special methods."""

import ast
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from simcore.guest.compiler.builder import Builder, retyped
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.values import (
    NONE,
    Constant,
    Refusal,
    Static,
    Tuple,
    Value,
    describe,
    is_number,
    lift,
    python_value,
)
from simcore.guest.isa import Op
from simcore.guest.pointers import is_pointer_type

FOLD: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
}
_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_ON_INTEGERS: dict[type, Op] = {
    ast.Eq: Op.IF_EQUAL,
    ast.NotEq: Op.IF_NOT_EQUAL,
    ast.Lt: Op.IF_LESS,
    ast.LtE: Op.IF_NOT_GREATER,
    ast.Gt: Op.IF_GREATER,
    ast.GtE: Op.IF_NOT_LESS,
}
_ON_FLOATS: dict[type, Op] = {
    ast.Eq: Op.IF_FLOAT_EQUAL,
    ast.NotEq: Op.IF_FLOAT_NOT_EQUAL,
    ast.Lt: Op.IF_FLOAT_LESS,
    ast.LtE: Op.IF_FLOAT_AT_MOST,
}


def branch_on_truth(builder: Builder, value: Value, yes: Label, no: Label) -> None:
    if isinstance(value, Static | Tuple):
        builder.jump(yes if (value != NONE if isinstance(value, Static) else value.items) else no)
    else:
        compare(builder, ast.NotEq, value, lift(0) if is_number(value) else NONE, yes, no)


def compare(builder: Builder, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
    if is_pointer_type(left.type) or is_pointer_type(right.type):
        _pointers(builder, relation, left, right, yes, no)
    elif is_number(left) and is_number(right) and relation in _ON_INTEGERS:
        _numbers(builder, relation, left, right, yes, no)
    elif relation in (ast.Is, ast.IsNot, ast.Eq, ast.NotEq) and NONE in (left, right):
        builder.jump(yes if (left == right) == (relation in (ast.Is, ast.Eq)) else no)
    elif isinstance(left, Static) or isinstance(right, Static):  # by identity
        builder.jump(yes if FOLD[relation](python_value(left), python_value(right)) else no)
    else:
        advice = "use == for numbers" if relation in (ast.Is, ast.IsNot) else "compare numbers or pointers"
        raise Refusal(
            f"{describe(left.type)} and {describe(right.type)} cannot be compared like this; {advice}"
        )


def require(builder: Builder, relation: type, left: Value, right: Value, problem: str) -> None:
    """Fault unless the relation holds."""
    builder.require(partial(compare, builder, relation, left, right), problem)


def select(
    builder: Builder, relation: type, left: Value, right: Value, if_true: Value, if_false: Value
) -> Value:
    return Merge(builder).select(partial(compare, builder, relation, left, right), if_true, if_false)


def _pointers(builder: Builder, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
    if relation in (ast.Is, ast.IsNot):
        relation = ast.Eq if relation is ast.Is else ast.NotEq
    if relation not in (ast.Eq, ast.NotEq) or is_number(left) or is_number(right):
        raise Refusal(
            "pointers compare only with ==, != and is, to pointers or None; address_of gives a number"
        )
    _numbers(builder, relation, retyped(left, int), retyped(right, int), yes, no)


def _numbers(builder: Builder, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
    if isinstance(left, Constant) and isinstance(right, Constant):
        builder.jump(yes if FOLD[relation](left.number, right.number) else no)
        return
    if float in (left.type, right.type):
        left, right = builder.convert(left, float), builder.convert(right, float)
        ops, mirror = _ON_FLOATS, relation not in _ON_FLOATS
    else:
        ops, mirror = _ON_INTEGERS, isinstance(left, Constant)
    if mirror:
        relation, left, right = _MIRRORED.get(relation, relation), right, left
    builder.emit(ops[relation], left=builder.register(left), label=yes, **builder.operand(right))
    builder.jump(no)
