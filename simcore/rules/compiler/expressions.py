"""Expressions. What is known before the run is worked out now, and a branch that it rules out is skipped."""

import ast
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any

from simcore.rules import primitives
from simcore.rules.base import Verdict
from simcore.rules.compiler import arithmetic
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.intrinsics import INTRINSICS
from simcore.rules.compiler.lookups import Lookups
from simcore.rules.compiler.storage import Slot, Storage
from simcore.rules.compiler.values import (
    DECISIONS,
    NUMBERS,
    WORD,
    Method,
    Refusal,
    Value,
    common_kind,
    describe,
    is_storable,
    kind_of,
    machine_type,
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
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return self.variable(name)
            case ast.Tuple(items):
                return tuple(self._each(items))
            case ast.Attribute(ast.Call(ast.Name("super"), [], []), name):
                classes = type(self.owner).__mro__
                later = classes[classes.index(self.variable("__class__")) + 1 :]
                return self.attribute(self.owner, name, later)
            case ast.Attribute(owner, name):
                return self.attribute(self.evaluate(owner), name)
            case ast.Subscript(container, index):
                return self.item(self.evaluate(container), self.evaluate(index))
            case ast.BinOp(left, operator, right):
                return self.binary(type(operator), self.evaluate(left), self.evaluate(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self._negated(self.condition(operand))
            case ast.UnaryOp(operator, operand):
                return arithmetic.unary(self.out, type(operator), self.evaluate(operand))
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
            if not isinstance(thing, int | float | str | tuple | None):
                raise Refusal(f"{self._described(thing)} is neither true nor false")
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
        things, builder, joint = [thing for thing, _ in ends], self.out.builder, self.out.block()
        kind, held = None, []
        if any(thing is not things[0] for thing in things):
            decision = next((kind for kind in map(kind_of, things) if kind in DECISIONS), None)
            things = [decision(0) if decision and thing is None else thing for thing in things]
            kind = kind_of(things[0])
            for thing in things:
                kind = common_kind(kind, kind_of(thing))
                if not is_storable(thing):
                    raise Refusal(f"which {kind.__name__} this is must be known before the run")
        for thing, (_, block) in zip(things, ends, strict=True):
            builder.position_at_end(block)
            held.append(kind and self.out.held(thing, kind))
            builder.branch(joint)
        builder.position_at_end(joint)
        if kind is None:
            return things[0]
        result = builder.phi(machine_type(kind))
        for each, (_, block) in zip(held, ends, strict=True):
            result.add_incoming(each, block)
        return Value(kind, result)

    def binary(self, operator: type, left: Any, right: Any) -> Any:
        if not issubclass(kind_of(left), _VIEWS):
            return arithmetic.binary(self.out, operator, left, right)
        if operator is ast.NotEq:
            return self._negated(self.binary(ast.Eq, left, right))
        return self.method(left, _SPECIAL_METHODS.get(operator, "such operator"), right)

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
        self.out.require(self.out.builder.icmp_unsigned("<", held, WORD(len(container))), "no item {}", held)
        result = container[0] if container else 0
        for place, each in enumerate(container[1:], 1):
            result = self._select(self.binary(ast.Eq, index, place), each, result)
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
        if not keywords and (result := self._builtin(function, arguments)) is not NotImplemented:
            return result
        name = getattr(function, "__name__", None) or self._described(function)
        raise Refusal(
            f"{name} cannot be called like this; rules have min, max, abs, len, int, float and bool"
        )

    def _builtin(self, function: Any, arguments: Sequence[Any]) -> Any:
        match arguments:
            case [] if function is Cores:
                return Cores()
            case [thing] if function is bool:
                return self.truth(thing)
            case [thing] if function is len:
                return len(thing) if isinstance(thing, tuple) else self.method(thing, "__len__")
            case [number] if function is float:
                return self.binary(ast.Mult, number, 1.0)
            case [number] if function is int and kind_of(number) in NUMBERS:
                known = number if isinstance(number, Value) else Value(float, self.out.held(number, float))
                return int(number) if isinstance(number, int) else arithmetic.truncated(self.out, known)
            case [number] if function is abs:
                return self._select(self.binary(ast.Lt, number, 0), self.binary(ast.Sub, 0, number), number)
            case [thing, type() as kind] if function is isinstance:
                return issubclass(kind_of(thing), kind)
            case [result, *others] if others and (function is min or function is max):
                for other in others:
                    result = self._select(
                        self.binary(ast.Lt if function is min else ast.Gt, other, result), other, result
                    )
                return result
        return NotImplemented

    def _result_of(self, hook: Any, kind: type, *arguments: Any) -> Any:
        result = self.call(hook, arguments, {})
        if result is Verdict.ABORT_HOLDER:
            self.out.effects.add(Effect.ABORTS_HOLDER)
        if result is None and kind in DECISIONS:
            return kind(0)
        if kind_of(result) is not kind:
            code = hook.function.__code__
            self.out.place = f"{code.co_filename}:{code.co_firstlineno}"
            raise Refusal(f"{code.co_name} must return {describe(kind)}, not {describe(kind_of(result))}")
        return result

    def _member(self, owner: Any, name: str, classes: Sequence[type]) -> Any:
        is_view = isinstance(owner, Value) or isinstance(owner, _VIEWS)
        if isinstance(owner, Slot) or (isinstance(owner, Table) and not isinstance(owner, Value)):
            raise Refusal("state needs its index first, as in self.name[me]")
        classes = classes or (kind_of(owner).__mro__[:-1] if is_view else ())
        homes = [each for each in classes if name in vars(each)] if classes or is_view else [owner]
        found = self._lookups.attribute(homes[0], name) if homes else Lookups.MISSING
        if found is Lookups.MISSING or (is_view and not isinstance(found, FunctionType | property)):
            raise Refusal(f"{self._described(owner)} has no {name}")
        if isinstance(found, State):
            return self._storage.slot(owner, name)
        if isinstance(found, staticmethod):
            return found.__func__
        if inspect.ismodule(owner) or isinstance(owner, type) or name in getattr(owner, "__dict__", ()):
            return found
        if isinstance(found, property):
            return self.call(found.fget, [owner], {})
        if isinstance(found, FunctionType):
            return Method(found, owner)
        return (
            getattr(owner, name) if inspect.isdatadescriptor(found) else found
        )  # a slot, or a tuple's field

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

    def _select(self, condition: Any, if_true: Any, if_false: Any) -> Any:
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
        right = self.evaluate(others[0])
        holds = self._compare(type(operators[0]), left, right)
        if len(others) == 1:
            return holds
        return self.choose(holds, lambda: self._chain(right, operators[1:], others[1:]), lambda: False)

    def _compare(self, operator: type, left: Any, right: Any) -> Any:
        if operator in (ast.NotIn, ast.IsNot):
            return self._negated(self._compare(ast.In if operator is ast.NotIn else ast.Is, left, right))
        if operator is ast.Is and (left is None or right is None):
            return left is right
        if operator is ast.Is and kind_of(left) not in (*DECISIONS, bool):
            raise Refusal("`is` takes only None, a bool or a decision; use ==")
        if operator is not ast.In:
            return self.binary(ast.Eq if operator is ast.Is else operator, left, right)
        if not isinstance(right, tuple):
            return self.method(right, "__contains__", left)
        found: Any = False
        for each in right:
            found = self.binary(ast.BitOr, found, self.binary(ast.Eq, left, each))
        return found

    def _described(self, thing: Any) -> str:
        if isinstance(thing, Slot | Method):
            return "state without its index" if isinstance(thing, Slot) else "a method that is not called"
        return getattr(thing, "__name__", None) or describe(kind_of(thing))
