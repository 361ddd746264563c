"""Lower loops. The test is repeated at the bottom, so that a pass takes one branch."""

import ast
from collections.abc import Callable

from simcore.guest.compiler import arithmetic, assignments, expressions
from simcore.guest.compiler.comparisons import compare
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.iteration import Sequences, Span, Walk
from simcore.guest.compiler.scope import Loop, Scope
from simcore.guest.compiler.source import assignment_counts
from simcore.guest.compiler.values import Constant, Value, lift
from simcore.guest.isa import Op


def lower_loop(scope: Scope, node: ast.While | ast.For) -> None:
    """The caller's next code follows the `else` block, where a `break` lands too."""
    end = Label()
    if isinstance(node, ast.While):
        _while(scope, node, end)
    else:
        items = Sequences(scope, expressions.evaluate).of(node.iter)
        if isinstance(items, Span):
            _range(scope, node, items, lambda counter: counter, end)
        elif items.unrolled is None:
            _range(scope, node, Span(lift(0), items.length, Constant(1, int)), items.item, end)
        else:
            _unroll(scope, node, items, items.unrolled, end)
    scope.lower_block(scope, node.orelse)
    scope.builder.place(end)


def _one_pass(scope: Scope, body: list[ast.stmt], end: Label) -> None:
    loop = Loop(Label(), end, scope.open_transactions)
    scope.loops.append(loop)
    scope.lower_block(scope, body)
    scope.loops.pop()
    scope.builder.place(loop.next_pass)


def _while(scope: Scope, node: ast.While, end: Label) -> None:
    builder = scope.builder
    enter, top, done = Label(), Label(), Label()
    expressions.branch(scope, node.test, enter, done)
    builder.place(enter)
    with builder.loop():
        builder.place(top)
        _one_pass(scope, node.body, end)
        expressions.branch(scope, node.test, top, done)
    builder.place(done)


def _range(scope: Scope, node: ast.For, span: Span, item: Callable[[Value], Value], end: Label) -> None:
    builder, (start, stop, step) = scope.builder, span
    relation = ast.Lt if step.number > 0 else ast.Gt
    counter, stop = builder.storage(int), builder.copy(stop)
    enter, top, done = Label(), Label(), Label()
    builder.assign(counter, start)
    compare(builder, relation, start if isinstance(start, Constant) else counter, stop, enter, done)
    builder.place(enter)
    with builder.loop():
        builder.place(top)
        assignments.assign(scope, node.target, item(counter))
        _one_pass(scope, node.body, end)
        builder.source = scope.source.line_of(node)
        builder.assign(counter, arithmetic.integer(builder, Op.ADD, counter, step))
        compare(builder, relation, counter, stop, top, done)
    builder.place(done)


def _unroll(scope: Scope, node: ast.For, items: Walk, passes: int, end: Label) -> None:
    builder, done = scope.builder, Label()
    assigned = assignment_counts(node).keys() - (scope.nones() - assignment_counts(node.target).keys())
    for index in range(passes):
        if items.length != lift(passes):
            compare(builder, ast.Lt, lift(index), items.length, goes_on := Label(), done)
            builder.place(goes_on)
        if builder.reachable:
            assignments.assign(scope, node.target, items.item(lift(index)))
            _one_pass(scope, node.body, end)
            scope.forget(assigned)
    if done.referenced:
        builder.place(done)
