"""Lower the functions of `random`. Each uses the generator as CPython's does, and so gives its numbers."""

import ast
import random
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

from simcore.guest.compiler import arithmetic, calls
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.comparisons import compare, require, select
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.iteration import Evaluate, Sequences, Walk, counted
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import Constant, Refusal, Register, Tuple, Value, lift
from simcore.guest.isa import Draw, Op

_LARGEST_SAMPLE = 5
_LARGEST_POOL = 21  # for such a sample, CPython removes what it draws from a population up to this size


def is_draw(callee: object) -> bool:
    return any(callee is function for function, _ in _LOWERINGS)


def lower(scope: Scope, evaluate: Evaluate, callee: object, node: ast.Call) -> Value:
    lowering = next(each for function, each in _LOWERINGS if function is callee)
    keywords = {str(each.arg): each.value for each in node.keywords}
    return calls.call_built_in(callee, lowering, [_Draws(scope, evaluate), *node.args], keywords)


class _Draws:
    def __init__(self, scope: Scope, evaluate: Evaluate) -> None:
        self._builder, self._evaluate = scope.builder, partial(evaluate, scope)
        self._sequences, self._binary = Sequences(scope, evaluate), partial(arithmetic.binary, scope.builder)

    def random(self) -> Value:
        return _draw(self._builder, Draw.FRACTION, lift(0))

    def uniform(self, a: ast.expr, b: ast.expr) -> Value:
        low, high = (self._builder.present(self._evaluate(each)) for each in (a, b))
        width = self._binary(ast.Sub(), high, low)
        return self._binary(ast.Add(), low, self._binary(ast.Mult(), width, self.random()))

    def getrandbits(self, k: ast.expr) -> Value:
        count = self._integer(k)
        if count == lift(64):
            bits = _draw(self._builder, Draw.BITS, count)
            return arithmetic.integer(self._builder, Op.AND, bits, lift(2**64 - 1))
        problem = "getrandbits takes a count from 0 to 63, or the constant 64"
        if isinstance(count, Constant) and not 0 <= count.number < 64:
            raise Refusal(problem)
        require(self._builder, ast.GtE, count, lift(0), problem)
        require(self._builder, ast.Lt, count, lift(64), problem)
        return _draw(self._builder, Draw.BITS, count)

    def randrange(self, start: ast.expr, stop: ast.expr | None = None, step: ast.expr | None = None) -> Value:
        first = self._integer(start)
        low, high = (first, self._integer(stop)) if stop else (lift(0), first)
        return self._in_range(low, high, self._integer(step) if step else lift(1))

    def randint(self, a: ast.expr, b: ast.expr) -> Value:
        return self._in_range(self._integer(a), self._binary(ast.Add(), self._integer(b), lift(1)), lift(1))

    def choice(self, seq: ast.expr) -> Value:
        return self._one_of(self._population(seq))

    def choices(
        self, population: ast.expr, weights: ast.expr | None = None, *, k: ast.expr | None = None
    ) -> Value:
        items, given = self._population(population), self._population(weights) if weights else None
        return Tuple(tuple(self._weighted(items, given) for _ in range(self._count(k) if k else 1)))

    def _count(self, node: ast.expr) -> int:
        count = self._integer(node)
        if not (isinstance(count, Constant) and 1 <= count.number <= _LARGEST_SAMPLE):
            raise Refusal(f"k must be a constant from 1 to {_LARGEST_SAMPLE}; for more, draw in a loop")
        return count.number

    def _weighted(self, items: Walk, given: Walk | None) -> Value:
        require(self._builder, ast.Gt, items.length, lift(0), "IndexError: there is nothing to choose from")
        if given is None:
            scaled = self._binary(ast.Mult(), self.random(), items.length)
            return items.item(arithmetic.truncate(self._builder, scaled))
        if given.unrolled is None or given.length != items.length or not given.unrolled:
            raise Refusal("the weights are a tuple or a list, with a number for each of the population")
        each_weight = (given.item(lift(index)) for index in range(given.unrolled))
        *bounds, total = accumulate(each_weight, partial(self._binary, ast.Add()))
        require(self._builder, ast.Gt, total, lift(0), "ValueError: the weights must add up to more than 0")
        point, merge = self._binary(ast.Mult(), self.random(), total), Merge(self._builder)
        for index, bound in enumerate(bounds):
            below, beyond = Label(), Label()
            compare(self._builder, ast.Lt, point, bound, below, beyond)
            self._builder.place(below)
            merge.add(items.item(lift(index)))
            self._builder.place(beyond)
        merge.add(items.item(lift(len(bounds))))
        return merge.close()

    def sample(self, population: ast.expr, k: ast.expr) -> Value:
        builder, items, count = self._builder, self._population(population), self._count(k)
        require(builder, ast.GtE, items.length, lift(count), "ValueError: the sample exceeds the population")
        few, many, merge = Label(), Label(), Merge(builder)
        compare(builder, ast.LtE, items.length, lift(_LARGEST_POOL), few, many)
        for label, indices in ((few, self._from_pool), (many, self._until_distinct)):
            builder.place(label)
            if builder.reachable:
                merge.add(Tuple(tuple(map(items.item, indices(items.length, count)))))
        return merge.close()

    def _from_pool(self, length: Value, count: int) -> list[Value]:
        """The pool's last item fills each gap. Only those moves are kept, and not the pool."""
        moves: list[tuple[Value, Value]] = []

        def at(place: Value) -> Value:
            item = place
            for gap, moved in moves:
                item = select(self._builder, ast.Eq, place, gap, moved, item)
            return item

        indices = []
        for taken in range(count):
            place = _draw(self._builder, Draw.BELOW, self._binary(ast.Sub(), length, lift(taken)))
            indices.append(at(place))
            moves.append((place, at(self._binary(ast.Sub(), length, lift(taken + 1)))))
        return indices

    def _until_distinct(self, length: Value, count: int) -> list[Value]:
        indices: list[Value] = []
        for _ in range(count):
            self._builder.place(again := Label())
            index = _draw(self._builder, Draw.BELOW, length)
            for earlier in indices:
                compare(self._builder, ast.Eq, index, earlier, again, differs := Label())
                self._builder.place(differs)
            indices.append(index)
        return indices

    def _in_range(self, start: Value, stop: Value, step: Value) -> Value:
        if isinstance(step, Constant) and start != lift(0):  # the length could wrap round to a positive one
            require(self._builder, ast.Lt if step.number > 0 else ast.Gt, start, stop, _EMPTY)
        return self._one_of(counted(self._builder, start, stop, step))

    def _one_of(self, items: Walk) -> Value:
        require(self._builder, ast.Gt, items.length, lift(0), _EMPTY)
        return items.item(_draw(self._builder, Draw.BELOW, items.length))

    def _population(self, node: ast.expr) -> Walk:
        items = self._sequences.walk(node)
        if not items.is_sequence:
            raise Refusal("random chooses from a range, a tuple or a list")
        return items

    def _integer(self, node: ast.expr) -> Value:
        return self._builder.convert(self._evaluate(node), int)


_EMPTY = "ValueError: random has nothing to choose from, or 2^63 numbers or more"
_LOWERINGS: list[tuple[object, Callable[..., Any]]] = [
    (getattr(random, name), getattr(_Draws, name))
    for name in ("random", "uniform", "getrandbits", "randrange", "randint", "choice", "choices", "sample")
]


def _draw(builder: Builder, kind: Draw, operand: Value) -> Value:
    result = Register(builder.new_register(), float if kind is Draw.FRACTION else int)
    builder.emit(Op.RANDOM, target=result.index, width=kind, **builder.operand(operand))
    return result
