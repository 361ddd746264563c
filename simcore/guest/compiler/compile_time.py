"""Let CPython evaluate an operation on compile-time objects, if the answer cannot change during a run."""

import dis
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from simcore.guest import intrinsics, scalars
from simcore.guest.compiler.members import SPECIAL_METHODS
from simcore.guest.compiler.places import Place
from simcore.guest.compiler.values import Address, Refusal, Static, Value, describe, lift
from simcore.guest.memory import Memory, active_memory
from simcore.guest.pointers import Array, Pointer
from simcore.guest.reach import Reach, has_instruction, is_library, nested_code

_VOLATILE_MODULES = {"random", "_random", "secrets", "time", "datetime", "posix", "uuid", "_ctypes"}
_PURE_INTRINSICS = (intrinsics.sizeof, intrinsics.address_of, intrinsics.inline, intrinsics.bytes_of)
_STORES = ("STORE_ATTR", "STORE_GLOBAL", "STORE_SUBSCR", "STORE_SLICE", "DELETE_ATTR", "DELETE_SUBSCR")
_IMPURE_NAMES = {
    *("add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popitem", "popleft"),
    *("remove", "reverse", "rotate", "setdefault", "sort", "update", "heappop", "heappush"),
    *(
        "setattr",
        "__setattr__",
        "__setitem__",
        "eval",
        "exec",
        "globals",
        "input",
        "open",
        "print",
        "random",
        "urandom",
    ),
}
_SCALARS = {
    np.dtype(each.format): each for each in vars(scalars).values() if isinstance(each, scalars.Scalar)
}


def evaluate(operation: Callable[..., Any], *objects: Any) -> Value:
    try:
        result = operation(*objects)
    except Exception as error:
        raise Refusal(f"{type(error).__name__}: {error}") from error
    return lift(result)


def is_settled(*objects: object, attribute: str = "") -> bool:
    """Whether the objects' special methods, and `attribute`, give the same answers whenever they run."""
    things = Reach(objects, {*SPECIAL_METHODS, attribute}).things.values()
    functions = [each for each in things if isinstance(each, FunctionType) and not is_library(each)]
    if any(map(_is_volatile, things)) or any(map(_changes_objects, functions)):
        return False
    can_load = bool(functions) or any(type(each).__module__ == "operator" for each in things)
    return not (can_load and any(isinstance(each, Pointer | Memory) for each in things))


def unsettled(thing: object, use: str) -> Refusal:
    return Refusal(
        f"{use} of {describe(Static(thing))} may depend on guest memory or on something else that changes, "
        "so it cannot be worked out at compile time; use a pointer, or a plain method"
    )


def is_view(thing: object) -> bool:
    """Whether this is a window on guest memory."""
    if isinstance(thing, np.void | np.flatiter):
        thing = thing.base
    return isinstance(thing, np.ndarray | memoryview) and np.may_share_memory(thing, active_memory().bytes)


def viewed_place(view: Any, key: Any, name: str) -> Place | None:
    """Where the element `view[key]` lies. None if that is a smaller view, which reads nothing yet."""
    if type(view) not in (np.ndarray, memoryview):
        raise unsettled(view, "an item")
    if is_view(view[key]):
        return None
    indices = key if isinstance(key, tuple) else (key,)
    array = np.asarray(view)
    if array.dtype not in _SCALARS or not all(type(index) is int for index in indices):
        raise unsettled(view, "an item")
    element: Any = array[(*indices, ...)]
    address = element.ctypes.data - active_memory().bytes.ctypes.data
    return Place(Address(Array, offset=address), _SCALARS[array.dtype], f"{name}[]")


def _is_volatile(thing: Any) -> bool:
    if isinstance(thing, FunctionType) and thing.__globals__ is vars(intrinsics):
        return thing not in _PURE_INTRINSICS
    if isinstance(thing, ModuleType):
        module = thing.__name__
    else:
        module = thing.__module__ if isinstance(thing, type | FunctionType | BuiltinFunctionType) else ""
    is_random = str(module).startswith("numpy.random")
    return module in _VOLATILE_MODULES or is_random or isinstance(thing, Iterator) or is_view(thing)


def _changes_objects(function: FunctionType) -> bool:
    codes = list(nested_code(function.__code__))
    return (
        has_instruction(function, *_STORES)
        or any(not _IMPURE_NAMES.isdisjoint(code.co_names) for code in codes)
        or any(
            each.opname == "STORE_DEREF" and each.argval in function.__code__.co_freevars
            for code in codes
            for each in dis.get_instructions(code)
        )
    )
