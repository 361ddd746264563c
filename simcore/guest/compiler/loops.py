"""Lower loops. The test is repeated at the bottom, so that a pass takes one branch."""

import ast

from simcore.guest.compiler import arithmetic, assignments, calls, expressions
from simcore.guest.compiler.comparisons import compare
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.scope import Loop, Scope
from simcore.guest.compiler.source import assignment_counts
from simcore.guest.compiler.values import Constant, Refusal, Value, lift
from simcore.guest.isa import Op


def lower_loop(scope: Scope, node: ast.While | ast.For) -> None:
    """The caller's next code follows the `else` block, where a `break` lands too."""
    end = Label()
    if isinstance(node, ast.While):
        _while(scope, node, end)
    elif isinstance(node.iter, ast.Call):
        callee, receiver = expressions.find_callee(scope, node.iter.func)
        arguments, keywords = expressions.evaluate_arguments(scope, node.iter)
        if callee is range:
            _range(scope, node, *_range_arguments(scope, arguments, keywords), end)
        else:
            _unroll(scope, node, calls.call(scope, callee, receiver + arguments, keywords), end)
    else:
        _unroll(scope, node, expressions.evaluate(scope, node.iter), end)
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


def _range(scope: Scope, node: ast.For, start: Value, stop: Value, step: Constant, end: Label) -> None:
    builder = scope.builder
    relation = ast.Lt if step.number > 0 else ast.Gt
    counter, stop = builder.storage(int), builder.copy(stop)
    enter, top, done = Label(), Label(), Label()
    builder.assign(counter, start)
    compare(builder, relation, start if isinstance(start, Constant) else counter, stop, enter, done)
    builder.place(enter)
    with builder.loop():
        builder.place(top)
        assignments.assign(scope, node.target, counter)
        _one_pass(scope, node.body, end)
        builder.source = scope.source.line_of(node)
        builder.assign(counter, arithmetic.integer(builder, Op.ADD, counter, step))
        compare(builder, relation, counter, stop, top, done)
    builder.place(done)


def _range_arguments(
    scope: Scope, arguments: list[Value], keywords: dict[str, Value]
) -> tuple[Value, Value, Constant]:
    if keywords or not 1 <= len(arguments) <= 3:
        raise Refusal("range takes one to three integers")
    bounds = [scope.builder.convert(argument, int) for argument in arguments]
    start, stop = bounds[:2] if len(bounds) > 1 else (lift(0), bounds[0])
    step = bounds[2] if len(bounds) == 3 else lift(1)
    if not isinstance(step, Constant) or step.number == 0:
        raise Refusal("range's step must be a constant other than 0; use while for any other")
    return start, stop, step


def _unroll(scope: Scope, node: ast.For, sequence: Value, end: Label) -> None:
    items = calls.objects(scope).items(scope.builder.copy(sequence))
    if items is None:
        raise Refusal("for takes range(...), a tuple, or a list known at compile time")
    assigned = assignment_counts(node)
    for item in items:
        if scope.builder.reachable:
            assignments.assign(scope, node.target, item)
            _one_pass(scope, node.body, end)
            scope.forget(assigned)
