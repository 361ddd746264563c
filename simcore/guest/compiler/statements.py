"""Lower statements, other than loops."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING

from simcore.guest import intrinsics
from simcore.guest.compiler import calls, expressions, loops, places
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.values import (
    NONE,
    NOT_IMPLEMENTED,
    Refusal,
    Static,
    Tuple,
    Value,
    describe,
    python_value,
)
from simcore.guest.isa import Op
from simcore.guest.pointers import object_slot, size_and_alignment

if TYPE_CHECKING:
    from simcore.guest.compiler.scope import Scope


def lower_function_body(scope: Scope, parameters: dict[str, Value]) -> None:
    """Every way out of the body ends up in `scope.results`."""
    builder, tree = scope.builder, scope.source.tree
    builder.source = scope.source.line_of(tree)
    for name, value in parameters.items():
        scope.bind_parameter(name, value)
    lower_block(scope, tree.body)
    if builder.reachable and scope.source.annotated_type("return"):
        raise Refusal(f"{tree.name} can reach its end without returning a value")
    scope.results.add(NONE)


def lower_block(scope: Scope, block: list[ast.stmt]) -> None:
    for statement in block:
        if scope.builder.reachable:
            scope.builder.source = scope.source.line_of(statement)
            _lower(scope, statement)


def _lower(scope: Scope, node: ast.stmt) -> None:
    match node:
        case ast.Pass():
            pass
        case ast.Expr(value=value):
            expressions.evaluate(scope, value)
        case ast.Assign(targets=[target], value=value):
            assign(scope, target, expressions.evaluate(scope, value))
        case ast.Assign(targets=targets, value=value):
            shared = scope.builder.copy(expressions.evaluate(scope, value))
            for target in targets:
                assign(scope, target, shared)
        case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=initial):
            if declared := scope.source.resolve(ast.unparse(annotation)):
                scope.declare(name, declared)
            if initial:
                scope.assign(name, expressions.evaluate(scope, initial))
        case ast.AugAssign():
            _update(scope, node)
        case ast.If():
            _if(scope, node)
        case ast.While() | ast.For():
            loops.lower_loop(scope, node)
        case ast.Break() | ast.Continue():
            loop = scope.loops[-1]
            _commit_down_to(scope, loop.open_transactions)
            scope.builder.jump(loop.end if isinstance(node, ast.Break) else loop.next_pass)
        case ast.Return(value=result):
            _return(scope, expressions.evaluate(scope, result) if result else NONE)
        case ast.With():
            _with(scope, node)
        case ast.Assert():
            _assert(scope, node)
        case _:
            raise Refusal(f"`{ast.unparse(node).splitlines()[0]}` is outside the guest language")


def assign(scope: Scope, target: ast.expr, value: Value) -> None:
    if isinstance(target, ast.Name):
        scope.assign(target.id, value)
    elif isinstance(target, ast.Tuple):
        copied = scope.builder.copy(value)
        if not isinstance(copied, Tuple) or len(copied.items) != len(target.elts):
            raise Refusal(f"{describe(value.type)} cannot be unpacked into {len(target.elts)} places")
        calls.objects(scope).require_built_in(copied, "__iter__")
        for part, item in zip(target.elts, copied.items, strict=True):
            assign(scope, part, item)
    else:
        places.store(scope.builder, _place(scope, target), value)


def _place(scope: Scope, target: ast.expr) -> places.Place:
    if not isinstance(target, ast.Attribute | ast.Subscript):
        raise Refusal(f"`{ast.unparse(target)}` cannot be assigned")
    holder, name = expressions.named_holder(scope, target.value)
    if isinstance(holder, Static | Tuple):
        raise Refusal(f"`{ast.unparse(target)}` cannot be assigned: it is not in guest memory")
    if isinstance(target, ast.Attribute):
        calls.objects(scope).require_built_in(holder, "__setattr__")
        calls.objects(scope).member(holder, target.attr)
        return places.field_place(scope.builder, holder, target.attr)
    calls.objects(scope).require_built_in(holder, "__setitem__", "__getitem__")
    return expressions.element_place(scope, holder, name, target.slice)


def _update(scope: Scope, node: ast.AugAssign) -> None:
    def updated(old: Value) -> Value:
        return expressions.binary(scope, node.op, old, expressions.evaluate(scope, node.value))

    if isinstance(node.target, ast.Name):
        scope.assign(node.target.id, updated(scope.look_up(node.target.id)))
    else:
        place = _place(scope, node.target)
        places.store(scope.builder, place, updated(places.load(scope.builder, place)))


def _if(scope: Scope, node: ast.If) -> None:
    yes, no, end = Label(), Label(), Label()
    expressions.branch(scope, node.test, yes, no)
    for label, block in ((yes, node.body), (no, node.orelse)):
        scope.builder.place(label)
        lower_block(scope, block)
        scope.builder.jump(end)
    scope.builder.place(end)


def _return(scope: Scope, value: Value) -> None:
    if value != NOT_IMPLEMENTED:  # with which a comparison declines, whatever its declared result
        value = scope.builder.convert(value, scope.source.annotated_type("return") or value.type)
    _commit_down_to(scope, 0)
    scope.results.add(value)


def _commit_down_to(scope: Scope, open_transactions: int) -> None:
    for _ in range(scope.open_transactions - open_transactions):
        scope.builder.emit(Op.COMMIT)


def _assert(scope: Scope, node: ast.Assert) -> None:
    holds, fails = Label(), Label()
    expressions.branch(scope, node.test, holds, fails)
    scope.builder.place(fails)
    message = python_value(expressions.evaluate(scope, node.msg)) if node.msg else ast.unparse(node.test)
    scope.builder.emit(Op.TRAP, immediate=scope.unit.trap_messages.number(f"assertion failed: {message}"))
    scope.builder.place(holds)


def _with(scope: Scope, node: ast.With) -> None:
    with ExitStack() as blocks:
        for item in node.items:
            value = blocks.enter_context(_block(scope, item.context_expr))
            if item.optional_vars:
                assign(scope, item.optional_vars, value)
        lower_block(scope, node.body)


def _block(scope: Scope, node: ast.expr) -> AbstractContextManager[Value]:
    if isinstance(node, ast.Call):
        opener = expressions.evaluate(scope, node.func)
        arguments, keywords = calls.evaluate_arguments(scope, node)
        lower = {Static(intrinsics.transaction): _transaction, Static(intrinsics.local): _local}
        if isinstance(opener, Static) and opener in lower:
            settings = {name: python_value(value) for name, value in keywords.items()}
            return lower[opener](scope, *map(python_value, arguments), **settings)  # type: ignore[operator]
    raise Refusal("a with statement takes transaction(...) or local(...)")


@contextmanager
def _transaction(scope: Scope, name: str) -> Iterator[Value]:
    if not isinstance(name, str):
        raise Refusal("a transaction's name is a string")
    opening_line = scope.builder.source
    scope.builder.emit(Op.BEGIN, immediate=scope.unit.transactions.number(name))
    scope.open_transactions += 1
    yield NONE
    scope.open_transactions -= 1
    scope.builder.source = opening_line
    scope.builder.emit(Op.COMMIT)


def _local(scope: Scope, pointer_type: type, length: int | None = None) -> AbstractContextManager[Value]:
    return scope.builder.stack_room(size_and_alignment(object_slot(pointer_type, length))[0], pointer_type)
