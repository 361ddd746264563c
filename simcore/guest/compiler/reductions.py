"""Lower `sum`, `min`, `max`, `any` and `all` of a sequence or a generator, to loops."""

import ast
from typing import Any

from simcore.guest.compiler.iteration import Evaluate
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.scope import HIDDEN, Scope
from simcore.guest.compiler.source import assignment_counts
from simcore.guest.compiler.values import NONE, Refusal, Value, is_optional

# The result's first value, and what each item does to it.
_STEPS: dict[object, tuple[Any, str]] = {
    sum: (0, "result = result + item"),
    min: (None, "if result is None or item < result: result = item"),
    max: (None, "if result is None or item > result: result = item"),
    any: (False, "if item: result = True; break"),
    all: (True, "if not item: result = False; break"),
}


def is_reduction(callee: object, node: ast.Call) -> bool:
    if callee is min or callee is max:
        return len(node.args) == 1 and not isinstance(node.args[0], ast.Starred)
    return callee is sum or callee is any or callee is all


def lower(scope: Scope, evaluate: Evaluate, callee: Any, node: ast.Call) -> Value:
    first, step = _STEPS[callee]
    extra = [*node.args[1:], *(each.value for each in node.keywords)]
    keyword = {sum: "start", min: "default", max: "default"}.get(callee)
    if not node.args or len(extra) > bool(keyword) or any(each.arg != keyword for each in node.keywords):
        allowed = f", and perhaps a {keyword}" if keyword else ""
        raise Refusal(f"{callee.__name__} takes a sequence or a generator{allowed}; write a for loop")
    result, item, each = (f"{HIDDEN}{name} at {node.lineno}:{node.col_offset}" for name in "rie")
    generator = node.args[0]
    if not isinstance(generator, ast.GeneratorExp):
        clause = ast.comprehension(ast.Name(each, ast.Store()), generator, [], 0)
        generator = ast.GeneratorExp(ast.Name(each, ast.Load()), [clause])
    body = [ast.Assign([ast.Name(item, ast.Store())], generator.elt), _parsed(step, result=result, item=item)]
    given = scope.builder.copy(evaluate(scope, extra[0])) if extra else None
    own = [name for clause in generator.generators for name in assignment_counts(clause.target)]
    with scope.hiding([result, item, *own]):
        scope.assign(
            result, given if given and callee is sum else evaluate(scope, _at(node, ast.Constant(first)))
        )
        scope.lower_block(scope, [_at(node, _loop(generator.generators, body))])
        value = scope.look_up(result)
    if first is not None:
        return value
    if given is None:
        return scope.builder.present(value, f"ValueError: {callee.__name__} of an empty sequence")
    return _or_default(scope, value, given)


def _loop(clauses: list[ast.comprehension], body: list[ast.stmt]) -> ast.stmt:
    clause, *inner = clauses
    if inner:
        loop: Any = _loop(inner, body)
        loop.orelse = [ast.Continue()]
        body = [loop, ast.Break()]  # a break in the innermost loop ends them all
    for test in reversed(clause.ifs):
        body = [ast.If(test, body, [])]
    return ast.For(clause.target, clause.iter, body, [])


def _parsed(statement: str, **names: str) -> ast.stmt:
    (tree,) = ast.parse(statement).body
    for node in ast.walk(tree):
        vars(node).pop("lineno", None)
        vars(node).pop("end_lineno", None)
        if isinstance(node, ast.Name):
            node.id = names[node.id]
    return tree


def _at(place: ast.expr, node: Any) -> Any:
    return ast.fix_missing_locations(ast.copy_location(node, place))


def _or_default(scope: Scope, value: Value, default: Value) -> Value:
    if not is_optional(value.type):
        return default if value == NONE else value
    is_present, held = value.items  # type: ignore[union-attr]
    return Merge(scope.builder).select(
        lambda yes, no: scope.builder.branch_if(is_present, yes, no), held, default
    )
