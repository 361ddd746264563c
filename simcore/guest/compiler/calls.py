"""Lower a call whose arguments are evaluated: built in, inlined, or through a register window."""

import inspect
import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache, partial
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any, TypeVar

from simcore.guest.compiler import advice, builtin_calls, functions, powers, routines
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.members import override_of, overrides
from simcore.guest.compiler.objects import BUILT_INS, Objects
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.unit import Unit
from simcore.guest.compiler.values import (
    NONE,
    TRUE,
    Refusal,
    Static,
    Tuple,
    TupleType,
    Type,
    Value,
    class_of,
    declared_type,
    describe,
    field_annotations,
    is_known,
    is_named_tuple,
    leaves,
    lift,
    printed_like,
    python_value,
)
from simcore.guest.isa import Op
from simcore.guest.reach import is_library

R = TypeVar("R")

MAX_INLINE_DEPTH = 24
_VIEWS_OF_A_DICT = ("keys", "values", "items", "get")

_signature = lru_cache(maxsize=256)(inspect.signature)


def objects(scope: Scope) -> Objects:
    """The operations that may call a special method."""
    return Objects(
        scope.builder, lambda method, given, inline: call_function(scope, method, given, {}, inline)
    )


def call(scope: Scope, callee: Any, arguments: list[Value], keywords: dict[str, Value]) -> Value:
    owner = (
        getattr(callee, "__self__", None) if isinstance(callee, MethodType | BuiltinFunctionType) else None
    )
    if advice.is_generator(owner) and is_library(type(owner)):
        raise advice.uncallable(callee)
    if _is_constant(callee, owner) and not keywords and all(map(is_known, arguments)):
        return lift(callee(*map(python_value, arguments)))
    if isinstance(callee, MethodType):
        callee, arguments = callee.__func__, [lift(callee.__self__), *arguments]
    if isinstance(callee, BuiltinFunctionType | type) and callee in BUILT_INS:
        return call_built_in(callee, BUILT_INS[callee], [objects(scope), *arguments], keywords)
    if lower := builtin_calls.find(callee):
        return call_built_in(callee, lower, [scope.builder, *map(scope.builder.present, arguments)], keywords)
    if callee is pow or callee is math.pow:
        return call_built_in(callee, power if callee is pow else _float_power, [scope, *arguments], keywords)
    if isinstance(callee, BuiltinFunctionType) and (routine := routines.FOR_CALLEES.get(callee)):
        if len(arguments) != len(_signature(routine).parameters) or keywords:
            names = ", ".join(_signature(routine).parameters)
            raise Refusal(f"guest code has only {callee.__name__}({names})")
        if callee is round and arguments[0].type is int:
            return printed_like(arguments[0])
        return run_routine(scope, routine, list(map(scope.builder.present, arguments)))
    if is_named_tuple(callee):
        return _named_tuple(scope.builder, callee, arguments, keywords)
    if isinstance(callee, FunctionType):
        return call_function(scope, callee, arguments, keywords)
    raise advice.uncallable(callee)


def _is_constant(callee: object, owner: object) -> bool:
    """Whether CPython can make this call now, given constants."""
    return callee is range or (type(owner) is dict and getattr(callee, "__name__", "") in _VIEWS_OF_A_DICT)


def run_routine(scope: Scope, routine: Any, arguments: list[Value]) -> Value:
    return call_function(scope, routine, arguments, {})


def power(scope: Scope, base: Value, exp: Value, mod: Value = NONE) -> Value:
    if mod == NONE:
        return powers.power(scope.builder, partial(run_routine, scope), base, exp)
    if all(map(is_known, (base, exp, mod))):
        return lift(pow(*map(python_value, (base, exp, mod))))
    return run_routine(scope, routines.modular_power, [base, exp, mod])


def _float_power(scope: Scope, base: Value, exponent: Value, /) -> Value:
    return power(scope, scope.builder.convert(base, float), exponent)


def unpacked(scope: Scope, sequence: Value) -> list[Value]:
    """The items of `*sequence`."""
    items = objects(scope).items(scope.builder.present(sequence))
    if items is None:
        raise advice.about(sequence.type, f"* takes a tuple, not {describe(sequence.type)}")
    return items


def call_built_in(callee: Any, lower: Callable[..., R], arguments: list[Any], keywords: dict[str, Any]) -> R:
    try:
        _signature(lower).bind(*arguments, **keywords)
    except TypeError as error:
        raise Refusal(f"{getattr(callee, '__name__', callee)}: {error}") from None
    return lower(*arguments, **keywords)


def call_function(
    scope: Scope,
    function: FunctionType,
    arguments: list[Value],
    keywords: dict[str, Value],
    force_inline: bool = False,
) -> Value:
    source = scope.unit.source_of(function)
    parameters = bind_parameters(scope.unit, scope.builder, source, arguments, keywords)
    if force_inline or getattr(function, "guest_inline", False):
        return _inline(scope, source, parameters)
    callee = functions.specialise(scope.unit, source, parameters, scope.lower_block)
    # A wrapper that recurses is taken to return what the function in it declares.
    callee.result_type = callee.result_type or source.result_type(function.__annotations__)
    if callee.result_type is None:
        inner = Scope(scope.unit, scope.builder, source, scope.lower_block)
        callee.result_type = inner.optional_type(function.__annotations__.get("return"))
    if callee.result_type is None:
        raise Refusal(
            f"{function.__name__} is recursive, so it needs its result's type annotated, as in `-> int`"
        )
    is_boolean = function.__annotations__.get("return") in (bool, "bool")
    return printed_like(
        emit_call(scope.builder, callee, parameters), *([TRUE] if is_boolean else callee.results)
    )


def bind_parameters(
    unit: Unit, builder: Builder, source: Source, arguments: list[Value], keywords: dict[str, Value]
) -> dict[str, Value]:
    parameters = _bind(source.function.__name__, source.signature, arguments, keywords)
    for name, value in parameters.items():
        try:
            wanted = source.annotated_type(name) or value.type
            if unit.keeps_overrides and name not in source.assignment_counts:
                wanted = _keeping_overrides(value.type, wanted)
            parameters[name] = builder.convert(value, wanted)
        except Refusal as refusal:
            raise Refusal(f"{source.function.__name__}'s argument {name}: {refusal}") from None
    return parameters


def _keeping_overrides(given: Type, declared: Type) -> Type:
    """An argument keeps its own class where that has other methods than the declared one."""
    real, assumed = class_of(given), class_of(declared)
    if isinstance(given, Static) or not issubclass(real, assumed) or not overrides(real, assumed):
        return declared
    return replace(declared, named=real) if isinstance(declared, TupleType) else given


def emit_call(builder: Builder, callee: Function, parameters: dict[str, Value]) -> Value:
    assert callee.result_type is not None
    given, outgoing = Tuple(tuple(parameters.values())), builder.function.outgoing
    passed = builder.shared_storage(given.type, outgoing)
    builder.assign(passed, given)
    passes = tuple(map(builder.register, leaves(passed)))
    builder.emit(Op.CALL, callee=callee, passes=passes, right=builder.register(builder.stack_below))
    return builder.copy(builder.shared_storage(callee.result_type, outgoing))


def _inline(scope: Scope, source: Source, parameters: dict[str, Value]) -> Value:
    if scope.inline_depth == MAX_INLINE_DEPTH:
        raise Refusal(f"{source.function.__name__} is inlined {MAX_INLINE_DEPTH} deep; is it recursive?")
    call_site = scope.builder.source
    inner = Scope(scope.unit, scope.builder, source, scope.lower_block, scope.inline_depth + 1)
    with scope.builder.fixed_source() if hasattr(source.function, "guest_at_caller") else nullcontext():
        functions.lower_function_body(inner, parameters)
    scope.builder.source = call_site
    return inner.results.close()


def _named_tuple(builder: Builder, named: Any, arguments: list[Value], keywords: dict[str, Value]) -> Value:
    made = next(base for base in named.__mro__ if "_fields" in vars(base))
    if any(override_of(named, each) is not override_of(made, each) for each in ("__new__", "__init__")):
        raise Refusal(f"{named.__name__} has its own __new__ or __init__, which guest code cannot use")
    hints = field_annotations(named)
    fields = _bind(named.__name__, _signature(named), arguments, keywords)
    items = (
        builder.convert(value, declared_type(hints.get(name)) or value.type) for name, value in fields.items()
    )
    return Tuple(tuple(items), named)


def _bind(
    name: str, signature: inspect.Signature, arguments: list[Value], keywords: dict[str, Value]
) -> dict[str, Value]:
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError as error:
        raise Refusal(f"{name}: {error}") from None
    return {key: given.get(key) or lift(each.default) for key, each in signature.parameters.items()}
