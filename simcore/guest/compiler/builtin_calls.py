"""Lower the language's own functions, and the few of Python's that guest code may call."""

import ast
import math
from collections.abc import Callable, Hashable
from functools import partial, reduce
from typing import Any

from simcore.guest import intrinsics
from simcore.guest.compiler import arithmetic, places
from simcore.guest.compiler.builder import Builder, retyped
from simcore.guest.compiler.comparisons import require, select
from simcore.guest.compiler.values import (
    NONE,
    Address,
    Constant,
    Refusal,
    Register,
    Value,
    declared_type,
    lift,
    python_value,
)
from simcore.guest.isa import Op
from simcore.guest.memory import MAX_BYTES
from simcore.guest.pointers import Array, is_pointer_type, object_slot, size_and_alignment
from simcore.guest.scalars import Scalar, f64

Lowering = Callable[..., Value]


def find(callee: object) -> Lowering | None:
    """A function of the builder and the arguments, if `callee` is built in."""
    if isinstance(callee, Scalar):
        return partial(_narrow, callee)
    return _LOWERINGS.get(callee) if isinstance(callee, Hashable) else None


def _narrow(scalar: Any, builder: Builder, value: Value) -> Value:
    return arithmetic.narrow(builder, scalar, value)


def _extreme(relation: type, builder: Builder, first: Value, second: Value, *others: Value) -> Value:
    def better(best: Value, other: Value) -> Value:
        return select(builder, relation, other, best, other, best)

    arithmetic.require_numbers(first, second, *others)
    return reduce(better, (second, *others), first)


def _abs(builder: Builder, value: Value) -> Value:
    if value.type is int:
        return _extreme(ast.Gt, builder, value, arithmetic.negate(builder, value))
    return arithmetic.unary(builder, Op.FLOAT_ABS, abs, float, value)


def _floor(builder: Builder, value: Value) -> Value:
    return value if value.type is int else arithmetic.unary(builder, Op.FLOOR, math.floor, int, value)


def _ceil(builder: Builder, value: Value) -> Value:
    return arithmetic.negate(builder, _floor(builder, arithmetic.negate(builder, value)))


def _sqrt(builder: Builder, value: Value) -> Value:
    return arithmetic.unary(builder, Op.SQRT, math.sqrt, float, value)


def _sizeof(builder: Builder, stored_type: Value) -> Value:
    return lift(intrinsics.sizeof(python_value(stored_type)))


def bytes_of(builder: Builder, pointer_type: Value, length: Value = NONE) -> Value:
    kind = python_value(pointer_type)
    if length == NONE:
        return lift(size_and_alignment(object_slot(kind, None))[0])
    stride, length = size_and_alignment(object_slot(kind, 1))[0], builder.convert(length, int)
    require(builder, ast.GtE, length, lift(0), intrinsics.NEGATIVE_LENGTH)
    require(builder, ast.LtE, length, lift(MAX_BYTES // max(stride, 1)), intrinsics.HUGE_LENGTH)
    if isinstance(length, Constant):
        return lift(max(length.number, 0) * stride)
    return arithmetic.integer(builder, Op.MULTIPLY, length, lift(stride))


def _address_of(builder: Builder, pointer: Value) -> Value:
    address = retyped(pointer, int)
    return Register(builder.register(address), int) if isinstance(address, Address) else address


def _cast(builder: Builder, pointer_type: Value, target: Value) -> Value:
    wanted = python_value(pointer_type)
    if not (is_pointer_type(wanted) and declared_type(wanted)):
        raise Refusal("cast takes a struct or an Array[...] type")
    return retyped(target, wanted)


def _field_pointer(builder: Builder, struct: Value, name: Value) -> Value:
    place = places.field_place(builder, struct, python_value(name))
    return places.pointer_at(place, Array.__class_getitem__(place.slot))


def _compare_and_swap(builder: Builder, holder: Value, place: Value, expected: Value, new: Value) -> Value:
    if places.points_to(holder, Array):
        return places.swap(builder, places.element_place(builder, holder, place), expected, new)
    return places.swap(builder, places.field_place(builder, holder, python_value(place)), expected, new)


def _barrier(builder: Builder) -> Value:
    builder.emit(Op.BARRIER)
    return NONE


def _work(builder: Builder, instructions: Value) -> Value:
    builder.emit(Op.WORK, **builder.operand(builder.convert(instructions, int)))
    return NONE


def _pause(builder: Builder, cycles: Value) -> Value:
    builder.emit(Op.PAUSE, **builder.operand(builder.convert(cycles, int)))
    return NONE


def _retry(builder: Builder) -> Value:
    builder.emit(Op.RETRY)
    return NONE


def _now(builder: Builder) -> Value:
    return builder.compute(Op.NOW, int, lift(0))


def _tally(builder: Builder, units: Value) -> Value:
    return builder.compute(Op.TALLY, int, lift(0), builder.convert(units, int))


def _outside_with(builder: Builder, *arguments: Value) -> Value:
    raise Refusal("transaction(...) and local(...) belong in a with statement")


_LOWERINGS: dict[object, Lowering] = {
    int: arithmetic.truncate,
    float: partial(_narrow, f64),
    min: partial(_extreme, ast.Lt),
    max: partial(_extreme, ast.Gt),
    abs: _abs,
    math.floor: _floor,
    math.ceil: _ceil,
    math.sqrt: _sqrt,
    math.trunc: arithmetic.truncate,
    math.fabs: lambda builder, value: _abs(builder, builder.convert(value, float)),
    intrinsics.bytes_of: bytes_of,
    intrinsics.sizeof: _sizeof,
    intrinsics.address_of: _address_of,
    intrinsics.cast: _cast,
    intrinsics.field_pointer: _field_pointer,
    intrinsics.compare_and_swap: _compare_and_swap,
    intrinsics.barrier: _barrier,
    intrinsics.work: _work,
    intrinsics.pause: _pause,
    intrinsics.retry: _retry,
    intrinsics.now: _now,
    intrinsics.tally: _tally,
    intrinsics.transaction: _outside_with,
    intrinsics.local: _outside_with,
}
