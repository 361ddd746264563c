"""Lower statements, other than loops and assignments."""

import ast
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from simcore.guest import intrinsics
from simcore.guest.compiler import (
    advice,
    arithmetic,
    assignments,
    builtin_calls,
    calls,
    expressions,
    loops,
    printing,
    routines,
)
from simcore.guest.compiler.builder import retyped
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import (
    NONE,
    NOT_IMPLEMENTED,
    Refusal,
    Register,
    Static,
    Value,
    is_known,
    lift,
    python_value,
)
from simcore.guest.isa import STACK_ALIGNMENT, STACK_POINTER, Op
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
            _declare(scope, name, ast.unparse(annotation), initial)
        case ast.AnnAssign(target=target, value=ast.expr() as value):
            assignments.assign(scope, target, expressions.evaluate(scope, value))
        case ast.Delete():
            assignments.delete(scope, node)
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
        case ast.Raise(exc=ast.Call(func=kind, args=[message]), cause=None):
            printing.lower_fault(scope, expressions.evaluate, ast.unparse(kind), message)
        case ast.Raise(exc=ast.Call(func=kind, args=[]) | (ast.Name() as kind), cause=None):
            scope.builder.trap(ast.unparse(kind))
        case _:
            raise advice.outside(node)


def _declare(scope: Scope, name: str, annotation: str, initial: ast.expr | None) -> None:
    declared = scope.source.resolve(annotation)
    value = expressions.evaluate(scope, initial) if initial else None
    if not declared and value == NONE and scope.source.assignment_counts[name] > 1:
        declared = scope.optional_type(annotation)
    if declared:
        scope.declare(name, declared)
    if value:
        scope.assign(name, value)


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
    message = node.msg or ast.copy_location(ast.Constant(ast.unparse(node.test)), node)
    printing.lower_fault(scope, expressions.evaluate, "assertion failed", message)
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
        lower: dict[Value, Any] = {
            Static(intrinsics.transaction): _transaction,
            Static(intrinsics.local): _local,
        }
        if isinstance(opener, Static) and opener in lower:
            return calls.call_built_in(opener.object, lower[opener], [scope, *arguments], keywords)
    raise Refusal("a with statement takes transaction(...) or local(...); a transaction replaces a lock")


@contextmanager
def _transaction(scope: Scope, name: Value) -> Iterator[Value]:
    if not (isinstance(name, Static) and isinstance(name.object, str)):
        raise Refusal("a transaction's name is a string")
    opening_line = scope.builder.source
    scope.builder.emit(Op.BEGIN, immediate=scope.unit.transactions.number(name.object))
    scope.open_transactions += 1
    yield NONE
    scope.open_transactions -= 1
    scope.builder.source = opening_line
    scope.builder.emit(Op.COMMIT)


def _local(scope: Scope, pointer_type: Value, length: Value = NONE) -> AbstractContextManager[Value]:
    kind = python_value(pointer_type)
    if not is_known(length):
        return _room_below(scope, builtin_calls.bytes_of(scope.builder, pointer_type, length), kind)
    return scope.builder.stack_room(size_and_alignment(object_slot(kind, python_value(length)))[0], kind)


@contextmanager
def _room_below(scope: Scope, size: Value, pointer_type: type) -> Iterator[Value]:
    """The stack pointer stays, and calls step over the room. So not even an abort has to free it."""
    builder, outer = scope.builder, scope.builder.stack_below
    total = arithmetic.integer(builder, Op.ADD, outer, size)
    padded = arithmetic.integer(builder, Op.ADD, total, lift(STACK_ALIGNMENT - 1))
    builder.stack_below = arithmetic.integer(builder, Op.AND, padded, lift(-STACK_ALIGNMENT))
    calls.run_routine(scope, routines.nothing, [])
    yield retyped(
        builder.compute(Op.SUBTRACT, int, Register(STACK_POINTER, int), builder.stack_below), pointer_type
    )
    builder.stack_below = outer
