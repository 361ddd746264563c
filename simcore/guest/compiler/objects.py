"""Operations to which a class can give its own meaning: truth, `len`, comparisons, items and attributes.

A struct's or a tuple's special method is guest code. So is a compile-time object's, unless its answer is
settled, and CPython can give it now.
"""

import ast
import inspect
import operator
import types
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from simcore.guest.compiler import advice, compile_time, places, selection
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.comparisons import FOLD, branch_on_truth, compare
from simcore.guest.compiler.compile_time import is_settled, unsettled
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.members import MISSING, field_index, member_of, override_of
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.values import (
    FALSE,
    NONE,
    NOT_IMPLEMENTED,
    TRUE,
    Refusal,
    Static,
    Tuple,
    Value,
    class_of,
    describe,
    is_known,
    is_number,
    is_optional,
    lift,
    python_value,
)
from simcore.guest.pointers import Struct, is_pointer_type, layout_of
from simcore.guest.reach import attributes_of, is_library

# The left operand's method, and the right one's.
_RELATIONS: dict[type, tuple[str, str]] = {
    ast.Eq: ("__eq__", "__eq__"),
    ast.NotEq: ("__ne__", "__ne__"),
    ast.Lt: ("__lt__", "__gt__"),
    ast.LtE: ("__le__", "__ge__"),
    ast.Gt: ("__gt__", "__lt__"),
    ast.GtE: ("__ge__", "__le__"),
}
_CONTAINERS = (list, dict, set, frozenset, str, bytes, range)
_DICT_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))
_BINDERS = (FunctionType, types.MemberDescriptorType, staticmethod)  # descriptors that run no code


class Objects:
    def __init__(self, builder: Builder, call: Callable[[FunctionType, list[Value], bool], Value]) -> None:
        """`call` takes a guest function, its arguments, and whether to inline it."""
        self._builder = builder
        self._call = call

    def branch_on_truth(self, value: Value, yes: Label, no: Label) -> None:
        value = self._unless_none(value, no)
        name = next((each for each in ("__bool__", "__len__") if self._has(value, each)), None)
        if name and isinstance(value, Static) and _has_settled_size(value.object):
            value = compile_time.evaluate(bool, value.object)
        elif name:
            self._skip_if_null(value, no)
            value = self._method(name, value)
        branch_on_truth(self._builder, value, yes, no)

    def truth(self, value: Value) -> Value:
        return self._bit(lambda yes, no: self.branch_on_truth(value, yes, no))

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

    def named_attribute(self, holder: Value, name: Value) -> Value:
        return self.attribute(holder, python_value(name))

    def length(self, value: Value) -> Value:
        value = self._builder.present(value)
        if isinstance(value, Static) and (
            isinstance(value.object, np.ndarray) or _has_settled_size(value.object)
        ):
            return compile_time.evaluate(len, value.object)
        if self._has(value, "__len__"):
            return self._builder.convert(self._method("__len__", value), int)
        if not isinstance(value, Tuple):
            raise advice.about(value.type, f"{describe(value.type)} has no length")
        return lift(len(value.items))

    def compare(self, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
        if relation in (ast.In, ast.NotIn):
            self._membership(left, right, *((yes, no) if relation is ast.In else (no, yes)))
        elif is_optional(left.type) or is_optional(right.type):
            self._compare_optionals(relation, left, right, yes, no)
        elif answer := self.own_comparison(relation, left, right):
            self.branch_on_truth(answer, yes, no)
        elif isinstance(left, Tuple) and isinstance(right, Tuple) and relation in _RELATIONS:
            self._compare_tuples(relation, left, right, yes, no)
        else:
            compare(self._builder, relation, left, right, yes, no)

    def own_comparison(self, relation: type, left: Value, right: Value) -> Value | None:
        """What the operands' classes answer, which can be any value. None if they leave it to us."""
        if relation not in _RELATIONS or (is_number(left) and is_number(right)):
            return None
        if is_optional(left.type) or is_optional(right.type):
            return None
        if _are_settled(left, right):
            return compile_time.evaluate(FOLD[relation], python_value(left), python_value(right))
        sides = [(left, _RELATIONS[relation][0], right), (right, _RELATIONS[relation][1], left)]
        if not [name for one, name, _ in sides if self._compares(one, name)]:
            return None
        if class_of(left.type) in class_of(right.type).__mro__[1:]:
            sides.reverse()
        builder, merge, is_equality = self._builder, Merge(self._builder), relation in (ast.Eq, ast.NotEq)
        for one, name, other in sides:
            declines = Label()
            if is_equality:
                self._skip_if_null(one, declines)
            inherits = (is_equality and is_pointer_type(one.type)) or type(one) is type(other) is Tuple
            if builder.reachable and self._compares(one, name):
                if (answer := self._ask(one, name, other)) != NOT_IMPLEMENTED:
                    merge.add(answer)
            elif builder.reachable and inherits:
                merge.add(self._built_in_comparison(relation, left, right))
            builder.place(declines)
        if builder.reachable:
            merge.add(self._built_in_comparison(relation, left, right))
        return merge.close()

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
        elif not (type(thing) in _CONTAINERS or (isinstance(thing, type) and is_library(thing))):
            is_guest_code = isinstance(member_of(type(thing), "__getitem__"), FunctionType)
            if (is_guest_code and not is_known(key)) or not is_settled(thing):
                return self._method("__getitem__", holder, key)
        return compile_time.evaluate(operator.getitem, thing, _settled_key(key))

    def change_item(self, name: str, holder: Value, *arguments: Value) -> None:
        """With the holder's own `__setitem__` or `__delitem__`."""
        self._method(name, holder, *arguments)

    def has_own(self, holder: Value, name: str) -> bool:
        """Whether a struct or a compile-time object has this special method as guest code."""
        method = member_of(class_of(holder.type), name)
        return self._has(holder, name) and isinstance(method, FunctionType) and not is_library(method)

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

    def member(self, holder: Value, name: str) -> Any:
        """What the class of a run-time value has under this name."""
        self.require_built_in(holder, "__getattribute__")
        self._builder.note_lookup(holder, name)
        return member_of(class_of(holder.type), name)

    def require_built_in(self, value: Value, *names: str) -> None:
        for name in names:
            if self._has(value, name):
                raise Refusal(
                    f"{describe(value.type)} has its own {name}, which guest code cannot use; call a method"
                )

    def _has(self, value: Value, name: str) -> bool:
        if is_number(value):
            return False
        self._builder.note_lookup(value, name)
        return override_of(class_of(value.type), name) is not MISSING

    def _method(self, name: str, holder: Value, *arguments: Value) -> Value:
        method = member_of(class_of(holder.type), name)
        if not isinstance(method, FunctionType) or is_library(method):
            if isinstance(holder, Static):
                raise unsettled(holder.object, name)
            raise Refusal(f"{describe(holder.type)}'s {name} must be a plain method, written with def")
        # Only a struct is likely to recurse, and the others gain from folding.
        return self._call(method, [holder, *arguments], not is_pointer_type(holder.type) or NONE in arguments)

    def _skip_if_null(self, value: Value, null: Label) -> None:
        """Under CPython a null pointer is None, which has none of the struct's methods."""
        if is_pointer_type(value.type):
            present = Label()
            branch_on_truth(self._builder, value, present, null)
            self._builder.place(present)

    def _bit(self, test: Callable[[Label, Label], None]) -> Value:
        return Merge(self._builder).select(test, TRUE, FALSE)

    def _unless_none(self, value: Value, none: Label) -> Value:
        """What a value that may be None holds, on the path where it is not."""
        if not (isinstance(value, Tuple) and is_optional(value.type)):
            return value
        self._builder.branch_if(value.items[0], present := Label(), none)
        self._builder.place(present)
        return value.items[1]

    def _compare_optionals(self, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
        builder = self._builder
        if relation not in (ast.Eq, ast.NotEq, ast.Is, ast.IsNot):
            self.compare(relation, builder.present(left), builder.present(right), yes, no)
            return
        optional, other = (left, right) if is_optional(left.type) else (right, left)
        held = self._unless_none(optional, none := Label())
        self.compare(relation, *((held, other) if optional is left else (other, held)), yes, no)
        builder.place(none)
        self.compare(relation, NONE, other, yes, no)

    def _compare_tuples(self, relation: type, left: Tuple, right: Tuple, yes: Label, no: Label) -> None:
        """The first items that differ decide, or else the lengths."""
        for one, other in zip(left.items, right.items, strict=False):
            self.compare(ast.Eq, one, other, same := Label(), differs := Label())
            self._builder.place(differs)
            if relation in (ast.Eq, ast.NotEq):
                self._builder.jump(no if relation is ast.Eq else yes)
            elif self._builder.reachable:
                self.compare(relation, one, other, yes, no)
            self._builder.place(same)
        self._builder.jump(yes if FOLD[relation](len(left.items), len(right.items)) else no)

    def _compares(self, value: Value, name: str) -> bool:
        if value == NONE:
            return False
        return self._has(value, name) or (name == "__ne__" and self._has(value, "__eq__"))

    def _ask(self, one: Value, name: str, other: Value) -> Value:
        if self._has(one, name):
            return self._method(name, one, other)
        if isinstance(one, Tuple):  # it inherits a tuple's !=, which does not ask __eq__
            raise Refusal(f"{describe(one.type)} has its own __eq__, and needs a __ne__ too")
        equal = self._method("__eq__", one, other)
        if equal == NOT_IMPLEMENTED:
            return equal
        return self._bit(lambda yes, no: self.branch_on_truth(equal, no, yes))

    def _built_in_comparison(self, relation: type, left: Value, right: Value) -> Value:
        return self._bit(lambda yes, no: compare(self._builder, relation, left, right, yes, no))

    def _membership(self, item: Value, items: Value, found: Label, missing: Label) -> None:
        items = (
            _as_tuple(self._builder.present(items)) if not is_known(item) else self._builder.present(items)
        )
        if isinstance(items, Tuple) and not self._has(items, "__contains__"):
            for candidate in items.items:
                different = Label()
                if is_pointer_type(item.type) and item.type is candidate.type and self._has(item, "__eq__"):
                    compare(
                        self._builder, ast.Is, item, candidate, found, other := Label()
                    )  # as CPython does
                    self._builder.place(other)
                if isinstance(item, Static) and item == candidate:
                    self._builder.jump(found)
                elif answer := self.own_comparison(ast.Eq, candidate, item):
                    self.branch_on_truth(answer, found, different)
                else:
                    self.compare(ast.Eq, item, candidate, found, different)
                self._builder.place(different)
            self._builder.jump(missing)
        elif isinstance(items, Static) and _are_settled(item, _searched(items)):
            answer = compile_time.evaluate(operator.contains, items.object, python_value(item))
            branch_on_truth(self._builder, answer, found, missing)
        elif class_of(items.type) in _CONTAINERS and not is_known(item):
            raise Refusal(
                f"a run-time value is looked for among at most {selection.MOST_ITEMS} numbers; "
                "compare it with bounds, or keep flags in an Array"
            )
        elif isinstance(items, Static) or self._has(items, "__contains__"):
            self.branch_on_truth(self._method("__contains__", items, item), found, missing)
        else:
            raise advice.about(items.type, f"nothing can be looked for in {describe(items.type)}")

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


BUILT_INS: dict[object, Callable[..., Value]] = {
    bool: Objects.truth,
    len: Objects.length,
    isinstance: Objects.is_instance,
    getattr: Objects.named_attribute,
}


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


def _has_settled_size(thing: object) -> bool:
    return thing is None or type(thing) in _CONTAINERS or is_settled(thing)


def _are_settled(*values: Value) -> bool:
    """Whether CPython can compare these now."""
    if not (all(map(is_known, values)) and any(isinstance(value, Static) for value in values)):
        return False
    things = [python_value(value) for value in values]
    unusual = [thing for thing in things if type(thing) not in (str, int, float, type(None))]
    return not unusual or is_settled(*unusual)


def _as_tuple(items: Value) -> Value:
    """A small constant collection of numbers, in an order that is the same in every process."""
    if isinstance(items, Static) and type(items.object) in (list, dict, set, frozenset, range):
        if len(items.object) <= selection.MOST_ITEMS and all(is_number(lift(each)) for each in items.object):
            return lift(tuple(sorted(items.object)))
    return items


def _searched(items: Static) -> Static:
    return Static(list(items.object)) if type(items.object) is dict else items


def _settled_key(key: Value) -> Any:
    thing = python_value(key)
    if not (type(thing) in (int, str) or isinstance(thing, type) or is_settled(thing)):
        raise unsettled(thing, "the hash or the index")
    return thing
