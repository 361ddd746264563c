"""A container's length and its items."""

import operator
from types import FunctionType
from typing import Any

import numpy as np

from simcore.guest.compiler import advice, compile_time, places, selection
from simcore.guest.compiler.compile_time import is_settled, unsettled
from simcore.guest.compiler.members import member_of
from simcore.guest.compiler.special_methods import CONTAINERS, SpecialMethods, has_settled_size
from simcore.guest.compiler.values import (
    Static,
    Tuple,
    Value,
    describe,
    is_known,
    lift,
    python_value,
)
from simcore.guest.reach import is_library

_DICT_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))


class Containers(SpecialMethods):
    def length(self, value: Value) -> Value:
        value = self._builder.present(value)
        if isinstance(value, Static) and (
            isinstance(value.object, np.ndarray) or has_settled_size(value.object)
        ):
            return compile_time.evaluate(len, value.object)
        if self._has(value, "__len__"):
            return self._builder.convert(self._method("__len__", value), int)
        if not isinstance(value, Tuple):
            raise advice.about(value.type, f"{describe(value.type)} has no length")
        return lift(len(value.items))

    def item(self, holder: Value, key: Value, name: str) -> Value:
        if not isinstance(holder, Static):
            if self._has(holder, "__getitem__"):
                return self._method("__getitem__", holder, key)
            if not isinstance(holder, Tuple):
                raise advice.about(holder.type, f"{describe(holder.type)} cannot be indexed here")
            if not is_known(key):
                return selection.indexed(self._builder, holder.items, key)
            found = holder.items[_settled_key(key)]
            return Tuple(found) if isinstance(found, tuple) else found
        thing = holder.object
        if type(thing) in (list, range, bytes) and not is_known(key):
            return selection.indexed(self._builder, list(map(lift, thing[: 1 << 20])), key)
        if (
            isinstance(thing, np.ndarray | memoryview | dict)
            and not is_known(key)
            and is_library(type(thing))
        ):
            raise advice.about(holder.type, f"the index of {describe(holder)} must be known at compile time")
        if compile_time.is_view(thing):
            if place := compile_time.viewed_place(thing, _settled_key(key), name):
                return places.load(self._builder, place)
        elif not (type(thing) in CONTAINERS or (isinstance(thing, type) and is_library(thing))):
            is_guest_code = isinstance(member_of(type(thing), "__getitem__"), FunctionType)
            if (is_guest_code and not is_known(key)) or not is_settled(thing):
                return self._method("__getitem__", holder, key)
        return compile_time.evaluate(operator.getitem, thing, _settled_key(key))

    def change_item(self, name: str, holder: Value, *arguments: Value) -> None:
        """With the holder's own `__setitem__` or `__delitem__`."""
        self._method(name, holder, *arguments)

    def items(self, sequence: Value) -> list[Value] | None:
        """What a `for` goes through, if that is known."""
        if isinstance(sequence, Tuple):
            self.require_built_in(sequence, "__iter__")
            return list(sequence.items)
        if isinstance(sequence, Static) and type(sequence.object) in (dict, str, bytes, *_DICT_VIEWS):
            return list(map(lift, sequence.object))
        if not (isinstance(sequence, Static) and isinstance(sequence.object, list | range)):
            return None
        if isinstance(member_of(type(sequence.object), "__iter__"), FunctionType):
            if not is_settled(sequence.object):
                raise unsettled(sequence.object, "__iter__")
        return list(map(lift, sequence.object))


def _settled_key(key: Value) -> Any:
    thing = python_value(key)
    if not (type(thing) in (int, str) or isinstance(thing, type) or is_settled(thing)):
        raise unsettled(thing, "the hash or the index")
    return thing
