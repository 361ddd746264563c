"""Statements and calls. Each call is inlined, with variables of its own."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from types import FunctionType
from typing import Any, NamedTuple

from simcore.guest.compiler.source import Source
from simcore.guest.compiler.values import Refusal as SourceRefusal
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.expressions import Expressions, require_usable
from simcore.rules.compiler.lookups import Lookups
from simcore.rules.compiler.storage import Slot, Storage
from simcore.rules.compiler.values import Method, Refusal, Value, describe, is_storable, kind_of, place_of
from simcore.rules.table import Table
from simcore.rules.views import Attempt, Cores

_MOST_STATEMENTS = 20_000  # of one hook, with every call inlined


class _Variable(NamedTuple):
    kind: type
    pointer: Any


class _Loop(NamedTuple):
    breaks: list[Any]  # open blocks
    continues: list[Any]
    assigned_at_breaks: list[set[str]]


@dataclass
class _Frame:
    source: Source
    arguments: dict[str, Any]
    bound: dict[str, Any] = field(default_factory=dict)  # a `_Variable`, or the one thing that a name ever is
    assigned: set[str] = field(default_factory=set)  # on every path to here
    returns: list[tuple[Any, Any]] = field(default_factory=list)
    loops: list[_Loop] = field(default_factory=list)


class Statements(Expressions):
    def __init__(self, out: Emitter, storage: Storage, lookups: Lookups) -> None:
        super().__init__(out, storage, lookups)
        self._frames: list[_Frame] = []
        self._statements = 0
        self._is_open = True  # control can reach this point

    @property
    def owner(self) -> Any:
        return next(iter(self._frames[-1].arguments.values()), None)

    @property
    def is_ours(self) -> bool:
        return _is_ours(self._frames[-1].source.function)

    def variable(self, name: str) -> Any:
        frame = self._frames[-1]
        if name in frame.assigned:
            bound = frame.bound[name]
            is_variable = isinstance(bound, _Variable)
            return Value(bound.kind, self.out.builder.load(bound.pointer)) if is_variable else bound
        if name in frame.source.unbound_names:
            raise Refusal(f"{name} may be used before it is assigned")
        if (found := self._lookups.name(frame.source.function, name)) is Lookups.MISSING:
            raise Refusal(f"{name} is not defined")
        return found

    def inline(self, function: FunctionType, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if not _is_ours(function) and any(frame.source.function is function for frame in self._frames):
            raise Refusal(f"{function.__name__} calls itself, which a rule cannot")
        try:
            source = (_our_source if _is_ours(function) else Source)(function)
            given = source.signature.bind(*arguments, **keywords)
        except (TypeError, SourceRefusal) as error:
            raise Refusal(f"{function.__name__}: {error}") from None
        given.apply_defaults()
        frame, caller = _Frame(source, dict(given.arguments)), self.out.place
        self._frames.append(frame)
        for name, thing in frame.arguments.items():
            self._bind(name, thing)
        self._run(source.tree.body)
        if self._is_open or not frame.returns:  # in the second case it always fails, and nothing gets here
            self._reopen()
            frame.returns.append((None, self.out.builder.block))
        if not self.is_ours:
            self.out.place = place_of(function)
        result, self._is_open = self.merged(frame.returns), True
        self._frames.pop()
        self.out.place = caller
        return result

    def _run(self, body: Sequence[ast.stmt]) -> None:
        for statement in body:
            if not self._is_open:
                return
            if not self.is_ours:
                self.out.place = f"{self._frames[-1].source.function.__code__.co_filename}:{statement.lineno}"
            self._statements += 1
            if self._statements > _MOST_STATEMENTS:
                raise Refusal(
                    f"with its calls written out, the hook has over {_MOST_STATEMENTS:,} statements"
                )
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        frame = self._frames[-1]
        match node:
            case ast.Pass() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(value):
                if isinstance(self.evaluate(value), Method):
                    raise Refusal(f"{ast.unparse(value)} does nothing unless it is called")
            case ast.Delete([ast.Subscript(table, key)]):
                self.method(self.evaluate(table), "__delitem__", self.evaluate(key))
            case ast.Assign(targets, value):
                thing = self.evaluate(value)
                for target in targets:
                    self._assign(target, thing)
            case ast.AnnAssign(target, annotation, ast.expr() as value):
                thing = self.evaluate(value)
                self._assign(
                    target, self.call(float, [thing], {}) if ast.unparse(annotation) == "float" else thing
                )
            case ast.AugAssign(target, operator, value):
                load, store = self._place(target)
                store(self.binary(type(operator), load(), self.evaluate(value)))
            case ast.Return(value):
                result = self.evaluate(value) if value else None
                frame.returns.append((result, self._leave()))
            case ast.If(test, body, orelse):
                self._if(self.condition(test), body, orelse)
            case ast.Match(subject, cases):
                self._run(_as_ifs(ast.Constant(self.evaluate(subject)), cases))
            case ast.While(test, body, []):
                self._loop(lambda: self.condition(test), lambda: self._run(body), lambda: None)
            case ast.For(target, iterable, body, []):
                self._for(target, iterable, body)
            case ast.Break():
                frame.loops[-1].breaks.append(self._leave())
                frame.loops[-1].assigned_at_breaks.append(set(frame.assigned))
            case ast.Continue():
                frame.loops[-1].continues.append(self._leave())
            case ast.Assert(test, message):
                problem = message.value if isinstance(message, ast.Constant) else ast.unparse(test)
                holds = self.out.held(self.condition(test), bool)
                self.out.require(holds, _literally(f"assertion failed: {problem!s}"))
            case ast.Raise(ast.expr() as error, None):
                self.out.fail(_literally(f"raised {ast.unparse(error)}"))
                self._is_open = False
            case _:
                raise Refusal(f"`{ast.unparse(node).splitlines()[0][:60]}` is outside the language of rules")

    def _leave(self) -> Any:
        self._is_open = False
        return self.out.builder.block

    def _reopen(self) -> None:
        if not self._is_open:
            self.out.builder.position_at_end(self.out.block())
            self._is_open = True

    def _join(self, blocks: Sequence[Any]) -> None:
        self._is_open = bool(blocks)
        if blocks:
            self.merged([(None, block) for block in blocks])

    def _if(self, condition: Any, body: Sequence[ast.stmt], orelse: Sequence[ast.stmt]) -> None:
        if not isinstance(condition, Value):
            self._run(body if condition else orelse)
            return
        frame, blocks = self._frames[-1], (self.out.block(), self.out.block())
        self.out.builder.cbranch(condition.held, *blocks)
        before, ends = frame.assigned, []
        for block, statements in zip(blocks, (body, orelse), strict=True):
            self.out.builder.position_at_end(block)
            frame.assigned, self._is_open = set(before), True
            self._run(statements)
            if self._is_open:
                ends.append((self.out.builder.block, frame.assigned))
        self._join([block for block, _ in ends])
        frame.assigned = set.intersection(*(assigned for _, assigned in ends)) if ends else before

    def _for(self, target: ast.expr, iterable: ast.expr, body: Sequence[ast.stmt]) -> None:
        if isinstance(iterable, ast.Call) and self._is_range(iterable):
            first, has, item, following = self._range([self.evaluate(each) for each in iterable.args])
        elif isinstance(things := self.evaluate(iterable), tuple):
            self._unrolled(target, things, body)
            return
        elif kind_of(things) in (Cores, Table):
            first = self.method(things, "_first")
            has, item, following = (partial(self.method, things, name) for name in ("_has", "_item", "_next"))
        else:
            require_usable(things)
            raise Refusal(f"`for` takes a range, a tuple, cores or a table, not {describe(kind_of(things))}")
        builder, cursor = self.out.builder, self.out.variable(int)
        builder.store(self.out.held(first, int), cursor)

        def one_turn() -> None:
            self._assign(target, item(Value(int, builder.load(cursor))))
            self._run(body)

        self._loop(
            lambda: has(Value(int, builder.load(cursor))),
            one_turn,
            lambda: builder.store(self.out.held(following(Value(int, builder.load(cursor))), int), cursor),
        )

    def _is_range(self, call: ast.Call) -> bool:
        return isinstance(call.func, ast.Name) and self.variable(call.func.id) is range and not call.keywords

    def _range(self, bounds: list[Any]) -> tuple[Any, Any, Any, Any]:
        if not 1 <= len(bounds) <= 3 or (len(bounds) == 3 and (type(bounds[2]) is not int or not bounds[2])):
            raise Refusal("range takes one or two bounds, and a step that is known before the run")
        start, stop, step = [0, *bounds, 1] if len(bounds) == 1 else [*bounds, 1][:3]
        stop = Value(int, self.out.held(stop, int))
        return (
            start,
            lambda at: self.binary(ast.Lt if step > 0 else ast.Gt, at, stop),
            lambda at: at,
            lambda at: self.binary(ast.Add, at, step),
        )

    def _loop(self, goes_on: Callable[[], Any], body: Callable[[], None], advance: Callable[[], Any]) -> None:
        builder, frame, place = self.out.builder, self._frames[-1], self.out.place
        head, inside, after = self.out.block(), self.out.block(), self.out.block()
        builder.branch(head)
        builder.position_at_end(head)
        condition, loop, before = goes_on(), _Loop([], [], []), set(frame.assigned)
        if condition is True:
            builder.branch(inside)
            with self.out.at_end_of(after):
                builder.unreachable()
        else:
            builder.cbranch(self.out.held(condition, bool), inside, after)
            loop.breaks.append(after)
            loop.assigned_at_breaks.append(before)
        builder.position_at_end(inside)
        self._turn(loop, body)
        if self._is_open:
            self.out.place = place
            advance()
            if not self.is_ours:  # ours all end
                self.out.count_step()
            builder.branch(head)
        self._join(loop.breaks)
        frame.assigned = set.intersection(*loop.assigned_at_breaks or [before])

    def _unrolled(self, target: ast.expr, things: tuple[Any, ...], body: Sequence[ast.stmt]) -> None:
        frame, breaks = self._frames[-1], list[Any]()
        before = set(frame.assigned)
        for thing in things:
            if self._is_open:
                frame.assigned = set(before)
                self._assign(target, thing)
                self._turn(_Loop(breaks, [], []), lambda: self._run(body))
        self._join(breaks + [self.out.builder.block] * self._is_open)
        frame.assigned = before

    def _turn(self, loop: _Loop, body: Callable[[], None]) -> None:
        self._frames[-1].loops.append(loop)
        body()
        self._frames[-1].loops.pop()
        self._join(loop.continues + [self.out.builder.block] * self._is_open)

    def _assign(self, target: ast.expr, thing: Any) -> None:
        if not isinstance(target, ast.Tuple):
            self._place(target)[1](thing)
        elif isinstance(thing, tuple) and len(thing) == len(target.elts):
            for each, part in zip(target.elts, thing, strict=True):
                self._assign(each, part)
        else:
            raise Refusal(f"{len(target.elts)} values are needed here")

    def _place(self, target: ast.expr) -> tuple[Callable[[], Any], Callable[[Any], Any]]:
        """How to load it, and how to store to it."""
        if isinstance(target, ast.Name):
            return partial(self.variable, target.id), partial(self._bind, target.id)
        if isinstance(target, ast.Subscript | ast.Attribute):
            owner = self.evaluate(target.value)
            index = self.evaluate(target.slice) if isinstance(target, ast.Subscript) else ()
            if isinstance(owner, Slot) and getattr(target, "attr", "value") == "value":
                indexes = index if isinstance(index, tuple) else (index,)
                return partial(owner.load, self.out, indexes), partial(self._store, owner, indexes)
            if kind_of(owner) is Table and isinstance(target, ast.Subscript):
                return partial(self.item, owner, index), partial(self.method, owner, "__setitem__", index)
            require_usable(owner)
            if isinstance(target, ast.Attribute) and hasattr(owner, target.attr):
                require_usable(self.attribute(owner, target.attr))
        raise Refusal(f"{ast.unparse(target)} cannot be changed; declare state with per_core() and the like")

    def _store(self, slot: Slot, indexes: Sequence[Any], thing: Any) -> None:
        require_usable(thing)
        slot.store(self.out, indexes, thing)

    def _bind(self, name: str, thing: Any) -> None:
        frame = self._frames[-1]
        frame.assigned.add(name)
        if frame.source.assignment_counts[name] + (name in frame.arguments) == 1:
            frame.bound[name] = thing
            return
        if not is_storable(thing):
            raise Refusal(f"{name} is assigned more than once, so it cannot hold {describe(kind_of(thing))}")
        if name not in frame.bound:
            kind = Attempt if issubclass(kind_of(thing), Attempt) else kind_of(thing)
            frame.bound[name] = _Variable(kind, self.out.variable(kind))
        kind, pointer = frame.bound[name]
        try:
            self.out.builder.store(self.out.held(thing, kind), pointer)
        except Refusal as refusal:
            hint = "; to hold floats, start it as one, such as 0.0" * (kind_of(thing) is float)
            raise Refusal(f"{name} keeps the type of its first value: {refusal}{hint}") from None


def _as_ifs(subject: ast.expr, cases: Sequence[ast.match_case]) -> list[ast.stmt]:
    chain: list[ast.stmt] = []
    for case in reversed(cases):
        test = ast.BoolOp(ast.And(), [_as_test(subject, case.pattern), case.guard or ast.Constant(True)])
        chain = [ast.copy_location(ast.If(test, case.body, chain), case.pattern)]
    return chain


def _as_test(subject: ast.expr, pattern: ast.pattern) -> ast.expr:
    match pattern:
        case ast.MatchValue(value):
            return ast.Compare(subject, [ast.Eq()], [value])
        case ast.MatchOr(patterns):
            return ast.BoolOp(ast.Or(), [_as_test(subject, each) for each in patterns])
        case ast.MatchAs(None, None):
            return ast.Constant(True)
    raise Refusal(f"a case takes only values, | and _, not `{ast.unparse(pattern)}`")


def _is_ours(function: FunctionType) -> bool:
    return str(function.__globals__.get("__name__")).startswith("simcore.rules.")


def _literally(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


_our_source = cache(Source)
