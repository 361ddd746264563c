"""A value's attributes, and its class."""

import inspect
import types
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from simcore.guest.compiler import advice, compile_time, places
from simcore.guest.compiler.compile_time import is_settled, unsettled
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.members import MISSING, field_index, member_of
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.special_methods import SpecialMethods
from simcore.guest.compiler.values import (
    Refusal,
    Static,
    Tuple,
    Value,
    class_of,
    describe,
    is_number,
    is_optional,
    lift,
    python_value,
)
from simcore.guest.pointers import Struct, layout_of
from simcore.guest.reach import attributes_of, is_library

_BINDERS = (FunctionType, types.MemberDescriptorType, staticmethod)  # descriptors that run no code


class Attributes(SpecialMethods):
    def attribute(self, holder: Value, name: str) -> Value:
        if isinstance(holder, Static):
            return self._static_attribute(holder, name)
        holder = self._builder.present(holder)
        member, owner = self.member(holder, name), class_of(holder.type)
        if issubclass(owner, Struct) and name in layout_of(owner).fields:
            return places.load(self._builder, places.field_place(self._builder, holder, name))
        if isinstance(holder, Tuple) and (index := field_index(owner, name)) is not None:
            return holder.items[index]
        if _is_plain_property(member):
            return self._call(member.fget, [holder], True)
        if member is MISSING:
            problem = f"{describe(holder.type)} has no field or attribute {name}"
            if issubclass(owner, Struct):
                raise Refusal(f"{problem}; its fields are {', '.join(layout_of(owner).fields)}")
            raise advice.about(holder.type, problem)
        if isinstance(member, FunctionType) or not _runs_no_code(member):
            raise Refusal(f"{describe(holder.type)}'s {name} is not a field, a property or a constant")
        return lift(getattr(owner, name))

    def named_attribute(self, holder: Value, name: Value) -> Value:
        return self.attribute(holder, python_value(name))

    def member(self, holder: Value, name: str) -> Any:
        """What the class of a run-time value has under this name."""
        self.require_built_in(holder, "__getattribute__")
        self._builder.note_lookup(holder, name)
        return member_of(class_of(holder.type), name)

    def is_instance(self, value: Value, classes: Value) -> Value:
        wanted = python_value(classes)
        if is_optional(value.type):
            raise Refusal(f"isinstance cannot take {describe(value.type)}; use `is None`")
        if isinstance(value, Static):
            return compile_time.evaluate(isinstance, value.object, wanted)
        if is_number(value) and any(issubclass(each, wanted) for each in (bool, float)):
            raise Refusal("isinstance cannot tell one kind of number from another")
        if isinstance(value, Tuple) or not issubclass(class_of(value.type), wanted):
            self._builder.note_lookup(value, "__class__")
        merge, null = Merge(self._builder), Label()
        self._skip_if_null(value, null)
        merge.add(lift(issubclass(class_of(value.type), wanted)))
        self._builder.place(null)
        merge.add(lift(isinstance(None, wanted)))
        return merge.close()

    def _static_attribute(self, holder: Static, name: str) -> Value:
        thing, owner = holder.object, type(holder.object)
        if advice.is_generator(thing) and is_library(owner) and callable(getattr(thing, name, None)):
            raise advice.uncallable(getattr(thing, name))
        member, in_class = inspect.getattr_static(thing, name, MISSING), member_of(owner, name)
        if isinstance(owner.__getattribute__, FunctionType):
            if not is_settled(thing, attribute=name):
                raise unsettled(thing, "__getattribute__")
        elif _is_plain_property(in_class):
            return self._call(in_class.fget, [holder], True)
        elif member is MISSING:
            hook = attributes_of(thing).get("__getattr__") if isinstance(thing, ModuleType) else None
            if not is_settled(thing, hook, attribute=name):
                return self._method("__getattr__", holder, Static(name))
            if not hasattr(thing, name):
                raise advice.about(holder, f"{describe(holder)} has no field or attribute {name}")
        elif not (_runs_no_code(member) or isinstance(thing, np.ndarray)):
            if (member is in_class or isinstance(thing, type)) and not is_settled(thing, attribute=name):
                raise unsettled(thing, name)
        return compile_time.evaluate(getattr, thing, name)


def _is_plain_property(member: object) -> bool:
    """It may read guest memory, so it is compiled rather than evaluated now."""
    return (
        isinstance(member, property)
        and type(member).__get__ is property.__get__
        and isinstance(member.fget, FunctionType)
    )


def _runs_no_code(member: object) -> bool:
    if isinstance(member, classmethod):
        return isinstance(member.__func__, FunctionType)
    return type(member) in _BINDERS or not hasattr(type(member), "__get__")
