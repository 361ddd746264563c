"""Find and call a class's special methods, and ask a value for its truth.

A struct's or a tuple's special method is guest code. So is a compile-time object's, unless its answer is
settled, and CPython can give it now.
"""

from collections.abc import Callable
from types import FunctionType

from simcore.guest.compiler import compile_time
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.comparisons import branch_on_truth
from simcore.guest.compiler.compile_time import is_settled, unsettled
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.members import MISSING, member_of, override_of
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.values import (
    FALSE,
    NONE,
    TRUE,
    Refusal,
    Static,
    Tuple,
    Value,
    class_of,
    describe,
    is_number,
    is_optional,
)
from simcore.guest.pointers import is_pointer_type
from simcore.guest.reach import is_library

CONTAINERS = (list, dict, set, frozenset, str, bytes, range)


class SpecialMethods:
    def __init__(self, builder: Builder, call: Callable[[FunctionType, list[Value], bool], Value]) -> None:
        """`call` takes a guest function, its arguments, and whether to inline it."""
        self._builder = builder
        self._call = call

    def branch_on_truth(self, value: Value, yes: Label, no: Label) -> None:
        value = self._unless_none(value, no)
        name = next((each for each in ("__bool__", "__len__") if self._has(value, each)), None)
        if name and isinstance(value, Static) and has_settled_size(value.object):
            value = compile_time.evaluate(bool, value.object)
        elif name:
            self._skip_if_null(value, no)
            value = self._method(name, value)
        branch_on_truth(self._builder, value, yes, no)

    def truth(self, value: Value) -> Value:
        return self._bit(lambda yes, no: self.branch_on_truth(value, yes, no))

    def has_own(self, holder: Value, name: str) -> bool:
        """Whether a struct or a compile-time object has this special method as guest code."""
        method = member_of(class_of(holder.type), name)
        return self._has(holder, name) and isinstance(method, FunctionType) and not is_library(method)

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


def has_settled_size(thing: object) -> bool:
    return thing is None or type(thing) in CONTAINERS or is_settled(thing)
