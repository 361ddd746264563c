"""Expressions. What is known before the run is worked out now, and a branch that it rules out is skipped."""

import ast
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from functools import reduce
from types import FunctionType
from typing import Any

import numpy as np

from simcore.rules import library, primitives
from simcore.rules.base import Verdict
from simcore.rules.compiler import arithmetic
from simcore.rules.compiler.builtin_calls import call_builtin
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.intrinsics import INTRINSICS
from simcore.rules.compiler.lookups import Lookups
from simcore.rules.compiler.storage import Slot, Storage
from simcore.rules.compiler.values import (
    DECISIONS,
    WORD,
    Method,
    Refusal,
    Value,
    common_kind,
    describe,
    is_storable,
    kind_of,
    machine_type,
    name_of,
    place_of,
)
from simcore.rules.primitives import Effect
from simcore.rules.state import State
from simcore.rules.table import Table
from simcore.rules.views import Access, Attempt, Conflict, Cores, Doom

_VIEWS = (Attempt, Cores, Table, Conflict, Doom, Access)
_SPECIAL_METHODS: dict[type, str] = {
    ast.BitOr: "__or__",
    ast.BitAnd: "__and__",
    ast.Sub: "__sub__",
    ast.Eq: "__eq__",
}
_LACKS = {
    "__getitem__": "cannot be indexed",
    "__delitem__": "has no keys to delete",
    "__contains__": "cannot follow `in`",
    "__len__": "has no length",
    "__bool__": "is neither true nor false",
    **dict.fromkeys(_SPECIAL_METHODS.values(), "does not take this operator"),
}


class Expressions(ABC):
    def __init__(self, out: Emitter, storage: Storage, lookups: Lookups) -> None:
        self.out = out
        self._storage = storage
        self._lookups = lookups

    @abstractmethod
    def variable(self, name: str) -> Any: ...

    @abstractmethod
    def inline(
        self, function: FunctionType, arguments: Sequence[Any], keywords: Mapping[str, Any]
    ) -> Any: ...

    @property
    @abstractmethod
    def owner(self) -> Any:
        """The first argument of the function being compiled."""

    @property
    @abstractmethod
    def is_ours(self) -> bool:
        """Whether that function is part of `simcore.rules`, and so may use what is unchecked."""

    def evaluate(self, node: ast.expr) -> Any:
        thing = self._evaluate(node)
        return thing.item() if isinstance(thing, np.generic) else thing

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return self.variable(name)
            case ast.Tuple(items) | ast.List(items):
                return tuple(self._each(items))
            case ast.Attribute(ast.Call(ast.Name("super"), [], []), name):
                classes = type(self.owner).__mro__
                if (current := self.variable("__class__")) not in classes:
                    raise Refusal("super() does not work here, nor in any dataclass with slots=True")
                return self.attribute(self.owner, name, classes[classes.index(current) + 1 :])
            case ast.Attribute(owner, name):
                return self.attribute(self.evaluate(owner), name)
            case ast.Subscript(container, index):
                return self.item(self.evaluate(container), self.evaluate(index))
            case ast.BinOp(left, operator, right):
                return self.binary(type(operator), self.evaluate(left), self.evaluate(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self._negated(self.condition(operand))
            case ast.UnaryOp(operator, operand):
                require_usable(number := self.evaluate(operand))
                return arithmetic.unary(self.out, type(operator), number)
            case ast.BoolOp(operator, operands):
                return self._short_circuit(isinstance(operator, ast.And), operands, self.evaluate)
            case ast.Compare(left, operators, others):
                return self._chain(self.evaluate(left), operators, others)
            case ast.IfExp(test, body, orelse):
                return self.choose(
                    self.condition(test), lambda: self.evaluate(body), lambda: self.evaluate(orelse)
                )
            case ast.Call(callee, arguments, keywords) if all(keyword.arg for keyword in keywords):
                function, given = self.evaluate(callee), self._each(arguments)
                return self.call(function, given, {str(k.arg): self.evaluate(k.value) for k in keywords})
        raise Refusal(f"`{ast.unparse(node)[:60]}` is outside the language of rules")

    def condition(self, node: ast.expr) -> Any:
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(isinstance(node.op, ast.And), node.values, self.condition)
        return self.truth(self.evaluate(node))

    def truth(self, thing: Any) -> Any:
        kind = kind_of(thing)
        if issubclass(kind, _VIEWS):
            return self.method(thing, "__bool__")
        if not isinstance(thing, Value):
            require_usable(thing)
            if not isinstance(thing, int | float | str | tuple | Enum | None):
                raise Refusal(f"{name_of(thing)} is neither true nor false")
            return bool(thing)
        return self.binary(ast.NotEq, Value(int, thing.held) if kind in DECISIONS else thing, 0)

    def choose(self, condition: Any, if_true: Callable[[], Any], if_false: Callable[[], Any]) -> Any:
        if not isinstance(condition, Value):
            return if_true() if condition else if_false()
        builder, blocks, ends = self.out.builder, (self.out.block(), self.out.block()), []
        builder.cbranch(condition.held, *blocks)
        for block, result in zip(blocks, (if_true, if_false), strict=True):
            builder.position_at_end(block)
            ends.append((result(), builder.block))
        return self.merged(ends)

    def merged(self, ends: Sequence[tuple[Any, Any]]) -> Any:
        """Join open blocks, each of which gives a result, and go on from there."""
        joint = self.out.block()
        result = self._merged([thing for thing, _ in ends], [block for _, block in ends], joint)
        for _, block in ends:
            self.out.builder.position_at_end(block)
            self.out.builder.branch(joint)
        self.out.builder.position_at_end(joint)
        return result

    def _merged(self, things: Sequence[Any], blocks: Sequence[Any], joint: Any) -> Any:
        if all(thing is things[0] for thing in things):
            return things[0]
        if all(type(thing) is tuple and len(thing) == len(things[0]) for thing in things):
            return tuple(self._merged(parts, blocks, joint) for parts in zip(*things, strict=True))
        require_usable(*things)
        decision = next((kind for kind in map(kind_of, things) if kind in DECISIONS), None)
        things = [decision(0) if decision and thing is None else thing for thing in things]
        kind = reduce(common_kind, map(kind_of, things))
        if not all(map(is_storable, things)):
            raise Refusal(f"which {kind.__name__} this is must be known before the run")
        self.out.builder.position_at_end(joint)
        result = self.out.builder.phi(machine_type(kind))
        for thing, block in zip(things, blocks, strict=True):
            self.out.builder.position_at_end(block)
            result.add_incoming(self.out.held(thing, kind), block)
        return Value(kind, result)

    def binary(self, operator: type, left: Any, right: Any) -> Any:
        require_usable(left, right)
        is_view = issubclass(kind_of(left), _VIEWS)
        if is_view and operator is ast.NotEq:
            return self._negated(self.binary(ast.Eq, left, right))
        if is_view and operator in _SPECIAL_METHODS:
            return self.method(left, _SPECIAL_METHODS[operator], right)
        are_whole = {kind_of(left), kind_of(right)} <= {bool, int}
        if operator is ast.Pow and are_whole and Value in (type(left), type(right)):
            return self.call(library.power, [self.binary(ast.Add, each, 0) for each in (left, right)], {})
        return arithmetic.binary(self.out, operator, left, right)

    def attribute(self, owner: Any, name: str, classes: Sequence[type] = ()) -> Any:
        if isinstance(owner, Slot) and name == "value":
            return owner.load(self.out, ())
        if issubclass(kind_of(owner), _VIEWS) and name.startswith("_") and not self.is_ours:
            raise Refusal(f"{name} is internal")
        return self._member(owner, name, classes)

    def method(self, owner: Any, name: str, *arguments: Any) -> Any:
        return self.call(self._member(owner, name, ()), arguments, {})

    def item(self, container: Any, index: Any) -> Any:
        if isinstance(container, Slot):
            return container.load(self.out, index if isinstance(index, tuple) else (index,))
        if not isinstance(container, tuple):
            return self.method(container, "__getitem__", index)
        if type(index) is int and -len(container) <= index < len(container):
            return container[index]
        held = self.out.held(index, int)
        index = self.select(self.binary(ast.Lt, index, 0), self.binary(ast.Add, index, len(container)), index)
        is_there = self.out.builder.icmp_unsigned("<", self.out.held(index, int), WORD(len(container)))
        self.out.require(is_there, "the tuple has no item {}", held)
        result = container[0] if container else 0
        for place, each in enumerate(container[1:], 1):
            result = self.select(self.binary(ast.Eq, index, place), each, result)
        return result

    def call(self, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if isinstance(function, Method):
            return self.inline(function.function, [function.owner, *arguments], keywords)
        if function is primitives.result_of:
            return self._result_of(*arguments)
        if isinstance(function, FunctionType) and function in INTRINSICS and self.is_ours:
            return INTRINSICS[function](self.out, *arguments)
        if isinstance(function, FunctionType):
            return self.inline(function, arguments, keywords)
        require_usable(function, *arguments)
        return call_builtin(self, function, arguments, keywords)

    def _result_of(self, hook: Method, kind: type, *arguments: Any) -> Any:
        self.out.place = place_of(hook.function)
        result = self.call(hook, arguments, {})
        if result is Verdict.ABORT_HOLDER:
            self.out.effects.add(Effect.ABORTS_HOLDER)
        if result is None and kind in DECISIONS:
            return kind(0)
        require_usable(result)
        if kind_of(result) is not kind:
            raise Refusal(f"{self.out.hook} must return {describe(kind)}, not {describe(kind_of(result))}")
        return result

    def _member(self, owner: Any, name: str, classes: Sequence[type]) -> Any:
        require_usable(owner)
        if kind_of(owner) is int and name in library.METHODS_OF_INT:
            return Method(library.METHODS_OF_INT[name], owner)
        is_view = isinstance(owner, Value) or isinstance(owner, _VIEWS)
        classes = classes or (kind_of(owner).__mro__[:-1] if is_view else ())
        homes = [each for each in classes if name in vars(each)] if classes or is_view else [owner]
        found = self._lookups.attribute(homes[0], name) if homes else Lookups.MISSING
        if found is Lookups.MISSING or (is_view and not isinstance(found, FunctionType | property)):
            raise Refusal(_lacks(owner, name))
        if isinstance(found, State):
            return self._storage.slot(owner, name)
        if isinstance(found, staticmethod):
            return found.__func__
        if isinstance(found, classmethod):
            return Method(found.__func__, owner if isinstance(owner, type) else type(owner))
        if inspect.ismodule(owner) or isinstance(owner, type) or name in getattr(owner, "__dict__", ()):
            return found
        if isinstance(found, property):
            return self.call(found.fget, [owner], {})
        if isinstance(found, FunctionType):
            return Method(found, owner)
        try:  # it may be a slot, a tuple's field or a cached property
            return getattr(owner, name) if hasattr(found, "__get__") else found
        except Exception as error:
            raise Refusal(f"{name} raised {error!r}") from None

    def _each(self, nodes: Sequence[ast.expr]) -> list[Any]:
        things: list[Any] = []
        for node in nodes:
            if not isinstance(node, ast.Starred):
                things.append(self.evaluate(node))
            elif isinstance(several := self.evaluate(node.value), tuple):
                things += several
            else:
                raise Refusal("only a tuple can be unpacked")
        return things

    def select(self, condition: Any, if_true: Any, if_false: Any) -> Any:
        return self.choose(condition, lambda: if_true, lambda: if_false)

    def _negated(self, truth: Any) -> Any:
        return Value(bool, self.out.builder.not_(truth.held)) if isinstance(truth, Value) else not truth

    def _short_circuit(
        self, is_and: bool, nodes: Sequence[ast.expr], evaluate: Callable[[ast.expr], Any]
    ) -> Any:
        first = evaluate(nodes[0])
        if len(nodes) == 1:
            return first
        arms = (lambda: self._short_circuit(is_and, nodes[1:], evaluate)), (lambda: first)
        return self.choose(self.truth(first), *(arms if is_and else reversed(arms)))

    def _chain(self, left: Any, operators: Sequence[ast.cmpop], others: Sequence[ast.expr]) -> Any:
        is_listed = isinstance(operators[0], ast.In | ast.NotIn)
        right = self.evaluate(
            ast.Tuple(each.elts) if isinstance(each := others[0], ast.Set) and is_listed else each
        )
        holds = self._compare(type(operators[0]), left, right)
        if len(others) == 1:
            return holds
        return self.choose(holds, lambda: self._chain(right, operators[1:], others[1:]), lambda: False)

    def _compare(self, operator: type, left: Any, right: Any) -> Any:
        if operator in (ast.NotIn, ast.IsNot):
            return self._negated(self._compare(ast.In if operator is ast.NotIn else ast.Is, left, right))
        if operator is ast.Is:
            return self._identical(left, right)
        if operator is not ast.In:
            return self.binary(operator, left, right)
        if not isinstance(right, tuple):
            return self.method(right, "__contains__", left)
        found: Any = False
        for each in right:
            found = self.binary(ast.BitOr, found, self.binary(ast.Eq, left, each))
        return found

    def _identical(self, left: Any, right: Any) -> Any:
        require_usable(left, right)
        kinds, unknown = {kind_of(left), kind_of(right)}, [x for x in (left, right) if isinstance(x, Value)]
        if left is None or right is None:
            if unknown and unknown[0].kind in DECISIONS:
                raise Refusal("a decision that is left out is PASS, so compare with that and not with None")
            return left is right
        if not unknown and (isinstance(left, Enum) or isinstance(right, Enum)):
            return left is right
        if len(kinds) > 1 or not kinds <= {bool, *DECISIONS}:
            raise Refusal("`is` takes only None, two bools or two members of an Enum; use ==")
        return self.binary(ast.Eq, left, right)


def require_usable(*things: Any) -> None:
    """Refuse the things that are most often taken for values."""
    for thing in things:
        if isinstance(thing, Slot):
            raise thing.misused()
        if isinstance(thing, Table):
            raise Refusal("a table is declared as state, as in per_core(Table(16))")
        if isinstance(thing, list | dict | set | np.ndarray):
            advice = "use a tuple for constants, and declared state for what changes"
            raise Refusal(f"rules cannot use {describe(type(thing))}; {advice}")


def _lacks(owner: Any, name: str) -> str:
    problem = f"{name_of(owner)} {_LACKS.get(name, f'has no {name}')}"
    if name in _LACKS or not issubclass(kind_of(owner), _VIEWS):
        return problem
    return f"{problem}; it has {', '.join(each for each in dir(kind_of(owner)) if each[0] != '_')}"
