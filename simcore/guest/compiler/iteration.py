"""What a loop, or a random choice, goes through: ranges and tuples, and `enumerate`, `reversed` and `zip`."""

import ast
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple, Protocol

from simcore.guest.compiler import advice, arithmetic, calls
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.comparisons import require, select
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.selection import item_at
from simcore.guest.compiler.values import (
    Constant,
    Refusal,
    Tuple,
    Value,
    describe,
    lift,
    python_value,
)


class Evaluate(Protocol):
    """Expressions can contain sequences, yet lie above this file."""

    def __call__(self, scope: Scope, node: ast.expr) -> Value: ...


class Span(NamedTuple):
    """A range with a constant step, whose loop needs no index beside its counter."""

    start: Value
    stop: Value
    step: Constant


class Walk(NamedTuple):
    length: Value  # it is empty if this is negative
    item: Callable[[Value], Value]  # by its index
    unrolled: int | None = None  # the passes to write out, if items can differ in type
    is_sequence: bool = True


class Sequences:
    def __init__(self, scope: Scope, evaluate: Evaluate) -> None:
        self._scope, self._builder, self._evaluate = scope, scope.builder, partial(evaluate, scope)

    def of(self, node: ast.expr) -> Span | Walk:
        if isinstance(node, ast.List):
            return self._listed(Tuple(tuple(map(self._evaluate, node.elts))))
        if isinstance(node, ast.Call):
            callee = self._scope.named_object(node.func)
            for built_in, lower in _LOWERINGS:
                if callee is built_in:
                    keywords = {str(each.arg): each.value for each in node.keywords}
                    return calls.call_built_in(callee, lower, [self, *node.args], keywords)
        return self._listed(self._evaluate(node))

    def walk(self, node: ast.expr) -> Walk:
        found = self.of(node)
        return counted(self._builder, *found) if isinstance(found, Span) else found

    def _listed(self, sequence: Value) -> Walk:
        sequence = self._builder.copy(self._builder.present(sequence))
        items = calls.objects(self._scope).items(sequence)
        if items is None:
            kinds = "range(...), a tuple, or a list known at compile time"
            raise advice.about(sequence.type, f"for takes {kinds}, not {describe(sequence.type)}")
        return Walk(lift(len(items)), partial(item_at, self._builder, items), len(items))

    def _range(self, *arguments: ast.expr) -> Span | Walk:
        if not 1 <= len(arguments) <= 3:
            raise Refusal("range takes one to three integers")
        bounds = [self._builder.convert(each, int) for each in list(map(self._evaluate, arguments))]
        start, stop = bounds[:2] if len(bounds) > 1 else (lift(0), bounds[0])
        step = bounds[2] if len(bounds) == 3 else lift(1)
        if not isinstance(step, Constant):
            return counted(self._builder, start, stop, step)
        if step.number == 0:
            raise Refusal("range's step must not be 0")
        return Span(start, stop, step)

    def _enumerate(self, iterable: ast.expr, start: ast.expr | None = None) -> Walk:
        builder, inner = self._builder, self.walk(iterable)
        first = builder.copy(builder.convert(self._evaluate(start), int)) if start else lift(0)

        def item(index: Value) -> Value:
            return Tuple((arithmetic.binary(builder, ast.Add(), index, first), inner.item(index)))

        return inner._replace(item=item, is_sequence=False)

    def _reversed(self, sequence: ast.expr, /) -> Walk:
        subtract, inner = partial(arithmetic.binary, self._builder, ast.Sub()), self.walk(sequence)
        if not inner.is_sequence:
            raise Refusal("reversed takes a range, a tuple or a list; put it inside enumerate or zip")
        last = subtract(inner.length, lift(1))
        return inner._replace(item=lambda index: inner.item(subtract(last, index)), is_sequence=False)

    def _zip(self, first: ast.expr, /, *others: ast.expr, strict: ast.expr | None = None) -> Walk:
        builder, walks = self._builder, [self.walk(each) for each in (first, *others)]
        lengths = [each.length for each in walks]
        if strict and python_value(self._evaluate(strict)):
            length, *rest = (select(builder, ast.Gt, each, lift(0), each, lift(0)) for each in lengths)
            for other in rest:
                require(builder, ast.Eq, length, other, "ValueError: zip's arguments differ in length")
        return Walk(
            reduce(lambda one, other: select(builder, ast.Lt, other, one, other, one), lengths),
            lambda index: Tuple(tuple(each.item(index) for each in walks)),
            min((each.unrolled for each in walks if each.unrolled is not None), default=None),
            is_sequence=False,
        )


_LOWERINGS: tuple[tuple[object, Callable[..., Any]], ...] = (
    (range, Sequences._range),
    (enumerate, Sequences._enumerate),
    (reversed, Sequences._reversed),
    (zip, Sequences._zip),
)


def counted(builder: Builder, start: Value, stop: Value, step: Value) -> Walk:
    """`range(start, stop, step)`."""
    binary = partial(arithmetic.binary, builder)
    start, step = builder.copy(start), builder.copy(step)
    require(builder, ast.NotEq, step, lift(0), "ValueError: a range's step must not be 0")
    if step == lift(1):
        length = binary(ast.Sub(), stop, start)
    else:
        length = arithmetic.negate(builder, binary(ast.FloorDiv(), binary(ast.Sub(), start, stop), step))
    return Walk(builder.copy(length), lambda index: binary(ast.Add(), start, binary(ast.Mult(), index, step)))
