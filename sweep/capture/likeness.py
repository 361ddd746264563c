"""Compares a live class with the one that its text gives, so that no run is of code other than the user's."""

import dataclasses
import dis
import inspect
from collections.abc import Collection, Iterator
from enum import Enum
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args

import numpy as np

from simcore.guest import Struct
from simcore.guest.compiler.source import bytecode_steps
from simcore.guest.pointers import layout_of
from simcore.guest.reach import attributes_of, is_library, nested_code

_ATOMS = (int, float, complex, str, bytes, range, np.generic)
_CACHES = {"_abc_impl", "_layout", "_load", "_store", "_stride", "_value2member_map_"}
_Parts = dict[object, Any]
_ABSENT = object()


def difference(live: object, copy: object, ignored: Collection[str] = ()) -> str | None:
    """The name of something in which they differ, among all that they use, if there is one."""
    seen = {}  # which keeps the objects alive, so that their ids stay theirs
    unread: list[tuple[Any, Any, str, Collection[str]]] = [(live, copy, "", ())]
    for ours, theirs, label, mentioned in unread:
        key = id(ours), id(theirs), mentioned if isinstance(ours, ModuleType) else None
        if ours is theirs or key in seen:
            continue
        seen[key] = ours, theirs
        if isinstance(ours, type | FunctionType):
            label = ours.__qualname__.rpartition("<locals>.")[2]
        if type(ours).__name__ != type(theirs).__name__ or not _agree(ours, theirs):
            return label
        if isinstance(ours, FunctionType):
            mentioned = frozenset(name for code in nested_code(ours.__code__) for name in code.co_names)
        our_parts, their_parts = _parts(ours, theirs, mentioned), _parts(theirs, ours, mentioned)
        for name in our_parts | their_parts:
            if not (ours is live and name in ignored):
                inner = label
                if isinstance(name, str) and not name.startswith("__"):
                    inner = name if isinstance(ours, FunctionType) else f"{label}.{name}"
                unread.append(
                    (our_parts.get(name, _ABSENT), their_parts.get(name, _ABSENT), inner, mentioned)
                )
    return None


def functions_in(member: object) -> Iterator[FunctionType]:
    """The functions behind a method, a property or a decorator's wrapper, from the outermost."""
    if isinstance(member, FunctionType):
        yield member
    if isinstance(member, property):
        inner: list[object] = [member.fget, member.fset, member.fdel]
    elif isinstance(member, staticmethod | classmethod):
        inner = [member.__func__]
    elif isinstance(member, cached_property):
        inner = [member.func]
    else:
        inner = [attributes_of(member).get("__wrapped__")]
    for each in inner:
        if each is not None:
            yield from functions_in(each)


def _agree(ours: Any, theirs: Any) -> bool:
    """Apart from their parts."""
    if isinstance(ours, Enum):
        return bool(ours.name == theirs.name)
    if isinstance(ours, _ATOMS):
        return bool(ours == theirs or (ours != ours and theirs != theirs))
    if isinstance(ours, np.ndarray):
        is_alike = (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        return is_alike and (ours.dtype.hasobject or ours.tobytes() == theirs.tobytes())
    if isinstance(ours, set | frozenset):
        return sorted(map(repr, ours)) == sorted(map(repr, theirs))
    if isinstance(ours, FunctionType):
        # pytest rewrites asserts, with names of this kind.
        is_rewritten = any(n.startswith("@") for code in nested_code(ours.__code__) for n in code.co_names)
        return is_rewritten or _steps(ours.__code__) == _steps(theirs.__code__)
    return not isinstance(ours, type) or ours.__name__ == theirs.__name__


def _steps(code: CodeType) -> list[object]:
    return [bytecode_steps(each) for each in nested_code(code) if each.co_flags & inspect.CO_OPTIMIZED]


def _parts(thing: Any, other: Any, mentioned: Collection[str]) -> _Parts:
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, type):
        return _class_parts(thing, other)
    if isinstance(thing, ModuleType):
        return {name: value for name, value in vars(thing).items() if name in mentioned and name[:2] != "__"}
    if isinstance(thing, tuple | list):
        return dict(enumerate(thing))
    if isinstance(thing, dict):
        return dict(enumerate([*thing, *thing.values()]))
    if arguments := get_args(thing):  # such as `Node | None`
        return dict(enumerate(arguments))
    if functions := [*functions_in(thing)]:
        return dict(enumerate(functions))
    if isinstance(thing, Enum):
        return {"value": thing.value, 0: type(thing)}
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing) if field.repr]
        return {name: getattr(thing, name, None) for name in names} | {0: type(thing)}
    return {} if is_library(type(thing)) else dict([*attributes_of(thing).items(), (0, type(thing))])


def _function_parts(function: FunctionType) -> _Parts:
    parts: _Parts = {0: function.__dict__.get("__wrapped__")}
    if is_library(function):
        return parts
    steps = (step for code in nested_code(function.__code__) for step in dis.get_instructions(code))
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL" and step.argval[0] not in "@"]
    parts |= {name: function.__globals__[name] for name in names if name in function.__globals__}
    parts.pop("__name__", None)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            parts[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    return parts | {1: function.__defaults__, 2: function.__kwdefaults__}


def _class_parts(kind: type, other: type) -> _Parts:
    parts: _Parts = {0: kind.__bases__}
    for name, member in vars(kind).items():
        is_written = any(not is_library(function) for function in functions_in(member))
        if name not in _CACHES and (is_written or not name.startswith("__")):
            parts[name] = member
    annotations = inspect.get_annotations(kind)
    if not issubclass(kind, Struct):
        return parts | {1: [*annotations]}
    if "_layout" in vars(kind) or "_layout" in vars(other):  # use has replaced the options of its fields
        layout = layout_of(kind)
        parts = {name: part for name, part in parts.items() if name not in layout.fields}
        parts[2] = [layout.end, *(field.offset for field in layout.fields.values())]
    return parts | {1: annotations}
