"""Calls of Python's built-in functions, and of those in `math`."""

import ast
import math
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any, Protocol

from simcore.rules.compiler import arithmetic
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.values import NUMBERS, Refusal, Value, kind_of, name_of
from simcore.rules.library import STAND_INS
from simcore.rules.views import Cores

_WORKED_OUT = [int, float, round, *filter(callable, vars(math).values())]  # given only constants
_AVAILABLE = "abs, bool, divmod, float, int, len, max, min, pow, round, sum, and math's ceil, floor and sqrt"


class Compiler(Protocol):
    out: Emitter

    def binary(self, operator: type, left: Any, right: Any) -> Any: ...
    def call(self, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any: ...
    def method(self, owner: Any, name: str, *arguments: Any) -> Any: ...
    def select(self, condition: Any, if_true: Any, if_false: Any) -> Any: ...
    def truth(self, thing: Any) -> Any: ...


def call_builtin(code: Compiler, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    if not callable(function):
        raise Refusal(f"{name_of(function)} cannot be called")
    if function is print:
        raise Refusal("a hook cannot print; trace the run to see its decisions, or use assert")
    if keywords or (result := _call(code, function, arguments)) is NotImplemented:
        raise Refusal(f"{name_of(function)} cannot be called like this; rules have {_AVAILABLE}")
    return result


def _call(code: Compiler, function: Any, arguments: Sequence[Any]) -> Any:
    if function in _WORKED_OUT and all(isinstance(each, int | float | str) for each in arguments):
        return arithmetic.worked_out(function, *arguments)
    are_numbers = all(kind_of(each) in NUMBERS for each in arguments)
    match arguments:
        case [] if function is Cores:
            return Cores()
        case [thing] if function is bool:
            return code.truth(thing)
        case [thing] if function is len:
            return len(thing) if isinstance(thing, tuple) else code.method(thing, "__len__")
        case [number] if function is float and are_numbers:
            return code.binary(ast.Mult, number, 1.0)
        case [number] if function is int and are_numbers:
            return arithmetic.truncated(code.out, number)
        case [number] if function is abs and are_numbers:
            return code.select(code.binary(ast.LtE, number, 0), code.binary(ast.Sub, 0, number), number)
        case [thing, type() as kind] if function is isinstance and not isinstance(thing, Value):
            return isinstance(thing, kind)
        case [thing, type() as kind] if function is isinstance and kind not in NUMBERS:
            return issubclass(thing.kind, kind)
        case [tuple() as numbers] if function is sum:
            return reduce(partial(code.binary, ast.Add), numbers, 0)
        case [(_, *_)] | [_, _, *_] if function in (min, max):
            result, *others = arguments[0] if len(arguments) == 1 else arguments
            for other in others:
                wins = code.binary(ast.Lt if function is min else ast.Gt, other, result)
                result = code.select(wins, other, result)
            return result
    stand_in = next((each for original, each in STAND_INS.items() if original is function), None)
    if stand_in and are_numbers and len(arguments) == stand_in.__code__.co_argcount:
        return code.call(stand_in, arguments, {})
    return NotImplemented
