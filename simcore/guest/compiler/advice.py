"""What to write in place of the Python that guest code cannot have."""

import ast
import math
import random

import numpy as np

from simcore.guest.compiler.values import NONE, Refusal, Static, Type, class_of, describe
from simcore.guest.pointers import Array, Struct

_AN_ARRAY = "use an Array, from memory.array in setup, or from local(Array[i32], n) or heap.new here"
_A_TABLE = "build a table in guest memory, or make a constant one in setup"
_A_DEF = "define the function outside this one, and pass it what it needs"
_A_RESULT = "a fault ends the run, so test for the case, and return None or a flag"
_AT_THE_TOP = "variables outside the function are constants, so keep what changes in a Struct's field"
_IN_A_FOR = "it belongs in the header of a for, or in sum, min, max, any or all"
_IN_SETUP = "work the values out in setup, and keep them in an Array"

_FOR_SYNTAX: dict[type, str] = {
    **dict.fromkeys((ast.List, ast.ListComp), f"for a few values use a tuple; otherwise {_AN_ARRAY}"),
    **dict.fromkeys((ast.Dict, ast.DictComp, ast.Set, ast.SetComp), _A_TABLE),
    **dict.fromkeys((ast.Lambda, ast.FunctionDef, ast.ClassDef), _A_DEF),
    **dict.fromkeys((ast.Try, ast.TryStar, ast.Raise), _A_RESULT),
    **dict.fromkeys((ast.Global, ast.Nonlocal), _AT_THE_TOP),
    **dict.fromkeys((ast.Import, ast.ImportFrom), "import at the top of the file"),
    ast.GeneratorExp: "use it in sum, min, max, any or all, or write a for loop",
    ast.Slice: "loop over range(start, stop); array + start points into an Array",
    ast.Match: "use if and elif",
    ast.Delete: "leave a variable be, and give memory back with heap.free",
    ast.Starred: "name each item",
}
_FOR_CALLEES: list[tuple[tuple[object, ...], str]] = [
    ((range,), f"{_IN_A_FOR}; for `x in range(n)` write `0 <= x < n`"),
    ((enumerate, zip, reversed), _IN_A_FOR),
    ((list, bytearray, sorted), _AN_ARRAY),
    ((dict, set, frozenset), _A_TABLE),
    ((str, repr, format, hex, bin), 'text exists only in print, so write print(f"{x}") or print(f"{x:#x}")'),
    ((iter, next, map, filter), "write a for loop"),
    ((id,), "address_of(pointer) gives a number"),
    ((random.seed,), "each thread's generator is already seeded from the run's seed"),
    ((random.shuffle,), "swap a[i] with a[random.randrange(i + 1)] for i in reversed(range(1, n))"),
]


def outside(node: ast.AST) -> Refusal:
    text = f"`{ast.unparse(node).splitlines()[0]}` is outside the guest language"
    return Refusal(_with(text, _FOR_SYNTAX.get(type(node))))


def uncallable(callee: object) -> Refusal:
    return Refusal(_with(f"{describe(Static(callee))} cannot be called in guest code", _instead_of(callee)))


def about(value_type: Type, problem: str) -> Refusal:
    """For a value that is used as it could be in Python."""
    kind, advice = class_of(value_type), None
    if value_type == NONE:
        advice = "if it is given a value later, declare that, as in `node: Node | None = None`"
    elif issubclass(kind, Array):
        advice = "as in C, an Array has no length or methods, so keep its length n beside it and use range(n)"
    elif issubclass(kind, Struct):
        advice = "follow its pointers with while, or use its fields"
    elif issubclass(kind, str):
        advice = "text exists only in print, so use an f-string there"
    elif issubclass(kind, np.ndarray | dict):
        advice = "copy its numbers into a memory.array in setup"
    return Refusal(_with(problem, advice))


def is_generator(thing: object) -> bool:
    return isinstance(thing, random.Random | np.random.Generator | np.random.RandomState)


def _instead_of(callee: object) -> str | None:
    owner = getattr(callee, "__self__", None)
    for callees, advice in _FOR_CALLEES:
        if any(callee is each for each in callees):
            return advice
    if owner is vars(random)["random"].__self__ or owner is math:
        return f"its last digit could depend on the host, so {_IN_SETUP}"
    if is_generator(owner) or is_generator(callee) or callee is random.Random:
        return "call random.randrange and the like, which give each thread a generator of its own"
    if isinstance(callee, type) and issubclass(callee, Struct):
        name = callee.__name__
        return f"write heap.new(tid, {name}) or `with local({name}) as x:`, and then set the fields"
    if isinstance(callee, type):
        return "make the object in setup, or use a Struct or a NamedTuple"
    if isinstance(owner, str):
        return "text exists only in print, so use an f-string there"
    if isinstance(owner, list | dict | set):
        return f"a Python {type(owner).__name__} is a constant here, so {_AN_ARRAY}"
    return None


def _with(problem: str, advice: str | None) -> str:
    return f"{problem}; {advice}" if advice else problem
