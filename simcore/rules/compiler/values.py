"""What an expression is to the compiler: a `Value`, known only in the run, or else any Python object."""

from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from simcore.machine.codes import Cause
from simcore.rules.base import Start, Verdict
from simcore.rules.views import Attempt, Cores

WORD, REAL, BIT = ir.IntType(64), ir.DoubleType(), ir.IntType(1)
DECISIONS = (Verdict, Start, Cause)
NUMBERS = (bool, int, float)  # each can be widened to the next


class Refusal(Exception):
    """Something outside the language. Whoever catches it adds the file and line."""


@dataclass(frozen=True, eq=False)
class Value:
    kind: type  # one of NUMBERS or DECISIONS, or a class of `simcore.rules` whose instances are one word
    held: Any  # in LLVM


@dataclass(frozen=True, eq=False)
class Method:
    function: Any
    owner: Any


def kind_of(thing: Any) -> type:
    if isinstance(thing, Value):
        return thing.kind
    if type(thing) in DECISIONS:
        return type(thing)
    return next((kind for kind in NUMBERS if isinstance(thing, kind)), type(thing))


def is_storable(thing: Any) -> bool:
    return isinstance(thing, Value) or kind_of(thing) in (*NUMBERS, *DECISIONS, Cores)


def machine_type(kind: type) -> Any:
    return BIT if kind is bool else REAL if kind is float else WORD


def common_kind(first: type, second: type) -> type:
    if first in NUMBERS and second in NUMBERS:
        return max(first, second, key=NUMBERS.index)
    if first is not second and issubclass(first, Attempt) and issubclass(second, Attempt):
        return Attempt
    if first is not second:
        raise Refusal(f"this is sometimes {describe(first)} and sometimes {describe(second)}")
    return first


def describe(kind: type) -> str:
    name = "Attempt" if issubclass(kind, Attempt) else kind.__name__
    name = {"Cores": "set of cores", "Method": "method that is not called"}.get(name, name)
    return "None" if kind is type(None) else f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def name_of(thing: Any) -> str:
    return getattr(thing, "__name__", None) or describe(kind_of(thing))


def place_of(function: Any) -> str:
    return f"{function.__code__.co_filename}:{function.__code__.co_firstlineno}"
