"""Lower statements, other than loops and assignments."""

import ast
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from simcore.guest import intrinsics
from simcore.guest.compiler import assignments, expressions, loops
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import (
    NONE,
    NOT_IMPLEMENTED,
    Refusal,
    Static,
    Value,
    python_value,
)
from simcore.guest.isa import Op
from simcore.guest.pointers import object_slot, size_and_alignment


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
            assignments.assign(scope, target, expressions.evaluate(scope, value))
        case ast.Assign(targets=targets, value=value):
            shared = scope.builder.copy(expressions.evaluate(scope, value))
            for target in targets:
                assignments.assign(scope, target, shared)
        case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=initial):
            if declared := scope.source.resolve(ast.unparse(annotation)):
                scope.declare(name, declared)
            if initial:
                scope.assign(name, expressions.evaluate(scope, initial))
        case ast.AugAssign():
            assignments.update(scope, node)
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
                assignments.assign(scope, item.optional_vars, value)
        lower_block(scope, node.body)


def _block(scope: Scope, node: ast.expr) -> AbstractContextManager[Value]:
    if isinstance(node, ast.Call):
        opener = expressions.evaluate(scope, node.func)
        arguments, keywords = expressions.evaluate_arguments(scope, node)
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
