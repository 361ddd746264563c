"""Lower a call whose arguments are evaluated: built in, inlined, or through a register window."""

import inspect
from dataclasses import replace
from functools import lru_cache
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from simcore.guest.compiler import builtin_calls, functions
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.members import override_of, overrides
from simcore.guest.compiler.objects import BUILT_INS, Objects
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.unit import Unit
from simcore.guest.compiler.values import (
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
    is_named_tuple,
    leaves,
    lift,
)
from simcore.guest.isa import Op

MAX_INLINE_DEPTH = 24

_signature = lru_cache(maxsize=256)(inspect.signature)


def objects(scope: Scope) -> Objects:
    """The operations that may call a special method."""
    return Objects(
        scope.builder, lambda method, given, inline: call_function(scope, method, given, {}, inline)
    )


def call(scope: Scope, callee: Any, arguments: list[Value], keywords: dict[str, Value]) -> Value:
    if isinstance(callee, MethodType):
        callee, arguments = callee.__func__, [lift(callee.__self__), *arguments]
    if isinstance(callee, BuiltinFunctionType | type) and callee in BUILT_INS:
        return _call_built_in(callee, BUILT_INS[callee], [objects(scope), *arguments], keywords)
    if lower := builtin_calls.find(callee):
        return _call_built_in(callee, lower, [scope.builder, *arguments], keywords)
    if is_named_tuple(callee):
        return _named_tuple(scope.builder, callee, arguments, keywords)
    if isinstance(callee, FunctionType):
        return call_function(scope, callee, arguments, keywords)
    raise Refusal(f"{describe(Static(callee))} cannot be called in guest code")


def _call_built_in(
    callee: Any, lower: builtin_calls.Lowering, arguments: list[Any], keywords: dict[str, Value]
) -> Value:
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
        raise Refusal(f"{function.__name__} is recursive, so it needs its result's type annotated")
    return emit_call(scope.builder, callee, parameters)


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
    builder.emit(Op.CALL, callee=callee, passes=tuple(map(builder.register, leaves(passed))))
    return builder.copy(builder.shared_storage(callee.result_type, outgoing))


def _inline(scope: Scope, source: Source, parameters: dict[str, Value]) -> Value:
    if scope.inline_depth == MAX_INLINE_DEPTH:
        raise Refusal(f"{source.function.__name__} is inlined {MAX_INLINE_DEPTH} deep; is it recursive?")
    call_site = scope.builder.source
    inner = Scope(scope.unit, scope.builder, source, scope.lower_block, scope.inline_depth + 1)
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
