"""Lower assignments to variables, tuples of targets, fields and elements."""

import ast

from simcore.guest.compiler import calls, expressions, places
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import Refusal, Static, Tuple, Value, describe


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


def update(scope: Scope, node: ast.AugAssign) -> None:
    def updated(old: Value) -> Value:
        return expressions.binary(scope, node.op, old, expressions.evaluate(scope, node.value))

    if isinstance(node.target, ast.Name):
        scope.assign(node.target.id, updated(scope.look_up(node.target.id)))
    else:
        place = _place(scope, node.target)
        places.store(scope.builder, place, updated(places.load(scope.builder, place)))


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
