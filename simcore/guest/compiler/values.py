"""What an expression stands for at compile time, and its type."""

from __future__ import annotations

import enum
import types
import typing
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simcore.guest.compiler.members import SPECIAL_METHODS
from simcore.guest.isa import STACK_POINTER, ZERO
from simcore.guest.memory import active_memory
from simcore.guest.pointers import Array, Pointer, Struct, is_pointer_type, without_none
from simcore.guest.reach import is_library
from simcore.guest.scalars import Scalar


class Refusal(Exception):
    """Something outside the language. The function being lowered adds the file and line."""


@dataclass(frozen=True)
class Constant:
    """A number or an address. An integer may exceed 64 bits: see `wide_integers`."""

    number: Any
    type: type
    is_boolean: bool = field(default=False, compare=False)  # which matters only to print


@dataclass(frozen=True)
class Register:
    index: int
    type: type
    is_boolean: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Address:
    """The pointer base + (index << shift) + offset, left uncomputed so that an access can absorb it."""

    type: type
    base: int = ZERO
    index: int = ZERO
    shift: int = 0
    offset: int = 0


@dataclass(frozen=True, eq=False)
class Static:
    """A Python object that exists only at compile time. It is its own type, so calls specialise on it."""

    object: Any

    @property
    def type(self) -> Static:
        return self

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Static) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> Any:
        if isinstance(self.object, types.MethodType):  # a new object at each mention
            return id(self.object.__self__), self.object.__func__
        return self.object if type(self.object) is str else id(self.object)


@dataclass(frozen=True)
class TupleType:
    items: tuple[Type, ...]
    named: Any = None  # a NamedTuple class


@dataclass(frozen=True)
class Tuple:
    """Several values side by side, in registers and never in memory."""

    items: tuple[Value, ...]
    named: Any = None

    @property
    def type(self) -> TupleType:
        return TupleType(tuple(item.type for item in self.items), self.named)


class Maybe(NamedTuple):
    """The class of the `Tuple` that stands for a number or a tuple which may be None."""

    is_present: bool
    held: Any


class Unsigned:
    """The type of an entry's result that fills its register, so that the top bit is no sign."""


Value: TypeAlias = Constant | Register | Address | Static | Tuple
Type: TypeAlias = type | TupleType | Static  # `type` is int, float or a pointer class

NONE = Static(None)
NOT_IMPLEMENTED = Static(NotImplemented)
TRUE, FALSE = Constant(1, int, True), Constant(0, int, True)
_PLAIN_DATA = (int, bool, float, tuple, np.integer, np.floating, np.bool_)


def lift(python_object: Any) -> Value:
    kind = type(python_object)
    if isinstance(python_object, Pointer):
        if python_object._memory is not active_memory():
            raise Refusal(
                f"this {kind.__name__} points into another Memory than the one that the code runs in"
            )
        return Constant(python_object._address, kind)
    if is_named_tuple(kind):
        return Tuple(tuple(map(lift, tuple.__iter__(python_object))), kind)
    if not isinstance(python_object, _PLAIN_DATA) or (kind not in _PLAIN_DATA and _has_own_operators(kind)):
        return Static(python_object)
    if isinstance(python_object, tuple):
        return Tuple(tuple(map(lift, python_object)))
    if isinstance(python_object, float | np.floating):
        return Constant(float(python_object), float)
    if isinstance(python_object, bool | np.bool_):
        return TRUE if python_object else FALSE
    # A flag stays one while it is folded, because its ~ is not an integer's.
    return Constant(python_object if isinstance(python_object, enum.Flag) else int(python_object), int)


def _has_own_operators(kind: type) -> bool:
    methods = (each for base in kind.__mro__ for name, each in vars(base).items() if name in SPECIAL_METHODS)
    return any(isinstance(each, types.FunctionType) and not is_library(each) for each in methods)


def python_value(value: Value) -> Any:
    """The object behind a value that has to be known at compile time."""
    if isinstance(value, Static):
        return value.object
    if isinstance(value, Constant) and is_number(value):
        return value.number
    if isinstance(value, Tuple) and value.named is Maybe:
        return python_value(value.items[1]) if python_value(value.items[0]) else None
    if isinstance(value, Tuple):
        return tuple.__new__(value.named or tuple, map(python_value, value.items))
    raise Refusal("this value must be known at compile time")


def is_known(value: Value) -> bool:
    """Whether it has a `python_value`."""
    if isinstance(value, Tuple):
        return all(map(is_known, value.items))
    return isinstance(value, Static) or (isinstance(value, Constant) and is_number(value))


def class_of(value_type: Type) -> type:
    """The class in which CPython would look for a value's methods."""
    if isinstance(value_type, TupleType):
        return value_type.named or tuple
    return type(value_type.object) if isinstance(value_type, Static) else value_type


def is_number(value: Value) -> bool:
    return value.type in (int, float)


def is_optional(value_type: Type) -> bool:
    return isinstance(value_type, TupleType) and value_type.named is Maybe


def is_boolean(value: Value) -> bool:
    return isinstance(value, Constant | Register) and value.is_boolean


def printed_like(value: Value, *models: Value) -> Value:
    """The value, whose integers print as True or False wherever those of all the models do."""
    if isinstance(value, Tuple):
        held = [_held_value(each) for each in models if each != NONE]
        if is_optional(value.type):
            return Tuple((value.items[0], printed_like(value.items[1], *held)), Maybe)
        columns = ([each.items[index] for each in held if isinstance(each, Tuple)] for index in count())
        return Tuple(tuple(printed_like(item, *next(columns)) for item in value.items), value.named)
    if isinstance(value, Constant | Register) and value.type is int:
        return replace(value, is_boolean=bool(models) and all(map(is_boolean, models)))
    return value


def is_invariant(value: Value) -> bool:
    """Whether the value stays the same for a whole call, whatever is assigned."""
    if isinstance(value, Tuple):
        return all(map(is_invariant, value.items))
    if isinstance(value, Address):
        return value.base in (ZERO, STACK_POINTER) and value.index == ZERO
    return not isinstance(value, Register)


def is_named_tuple(candidate: object) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, tuple) and hasattr(candidate, "_fields")


@cache
def field_annotations(named: type) -> dict[str, Any]:
    return typing.get_type_hints(named)


def leaves(value: Value) -> list[Value]:
    """The parts that take a register each."""
    if isinstance(value, Tuple):
        return [leaf for item in value.items for leaf in leaves(item)]
    return [] if isinstance(value, Static) else [value]


def declared_type(annotation: Any) -> Type | None:
    """The type that an annotation fixes, or None if it leaves that to the value."""
    if annotation in (int, bool):
        return int
    if annotation is float:
        return float
    if isinstance(annotation, Scalar):
        return float if annotation.is_float else int
    if is_pointer_type(annotation):
        return None if annotation in (Pointer, Struct, Array) else annotation
    if is_named_tuple(annotation):
        return _tuple_type(field_annotations(annotation).values(), annotation)
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is tuple:
        return _tuple_type(arguments, None)
    return declared_type(without_none(annotation)) if is_pointer_type(without_none(annotation)) else None


def _tuple_type(annotations: Any, named: Any) -> TupleType | None:
    items: Any = tuple(map(declared_type, annotations))
    return None if None in items else TupleType(items, named)


def common_type(one: Type, other: Type) -> Type:
    if one == other:
        return one
    if {one, other} == {int, float}:
        return float
    if NONE in (one, other) or is_optional(one) or is_optional(other):
        held = reduce(common_type, (_held(each) for each in (one, other) if each != NONE))
        if held in (int, float) or isinstance(held, TupleType):
            return TupleType((int, held), Maybe)
    if isinstance(one, TupleType) and isinstance(other, TupleType) and len(one.items) == len(other.items):
        return TupleType(tuple(map(common_type, one.items, other.items)), one.named)
    pointers: list[Any] = [each for each in (one, other) if each != NONE]
    if all(map(is_pointer_type, pointers)):
        for base in pointers[0].__mro__:
            if declared_type(base) and issubclass(pointers[-1], base):
                return base
    raise Refusal(f"this is {describe(one)} on one path and {describe(other)} on another")


def admitting_none(held: Type, given: Type) -> Type:
    """A variable's type, widened as far as it must be to hold both None and a value."""
    if NONE in (held, given) or is_optional(given) > is_optional(held):
        return common_type(held, given)
    if isinstance(held, TupleType) and isinstance(given, TupleType) and not is_optional(held):
        if len(held.items) == len(given.items):
            return TupleType(tuple(map(admitting_none, held.items, given.items)), held.named)
    return held


def _held_value(value: Value) -> Value:
    return value.items[1] if isinstance(value, Tuple) and value.named is Maybe else value


def _held(value_type: Any) -> Type:
    return value_type.items[1] if is_optional(value_type) else value_type


def describe(value_type: Type) -> str:
    if is_optional(value_type):
        return f"{describe(_held(value_type))} | None"
    if isinstance(value_type, TupleType):
        return f"{getattr(value_type.named, '__name__', '')}({', '.join(map(describe, value_type.items))})"
    if isinstance(value_type, Static):
        thing = value_type.object
        return (
            "None"
            if thing is None
            else f"the compile-time {getattr(thing, '__name__', type(thing).__name__)}"
        )
    return value_type.__name__
