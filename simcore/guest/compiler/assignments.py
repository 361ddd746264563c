"""Lower assignments to variables, tuples of targets, fields and elements."""

import ast
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from simcore.guest.compiler import advice, calls, expressions, places
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import NONE, Refusal, Static, Tuple, Value, describe
from simcore.guest.pointers import Array


def assign(scope: Scope, target: ast.expr, value: Value) -> None:
    if isinstance(target, ast.Name):
        scope.assign(target.id, value)
    elif isinstance(target, ast.Tuple | ast.List):
        copied = scope.builder.copy(scope.builder.present(value))
        if not isinstance(copied, Tuple) or len(copied.items) != len(target.elts):
            raise Refusal(f"{describe(value.type)} cannot be unpacked into {len(target.elts)} places")
        calls.objects(scope).require_built_in(copied, "__iter__")
        for part, item in zip(target.elts, copied.items, strict=True):
            assign(scope, part, item)
    else:
        _target(scope, target).store(value)


def update(scope: Scope, node: ast.AugAssign) -> None:
    def updated(old: Value) -> Value:
        return expressions.binary(scope, node.op, old, expressions.evaluate(scope, node.value))

    if isinstance(node.target, ast.Name):
        scope.assign(node.target.id, updated(scope.look_up(node.target.id)))
    else:
        target = _target(scope, node.target)
        target.store(updated(target.load()))


def delete(scope: Scope, node: ast.Delete) -> None:
    for target in node.targets:
        holder = expressions.evaluate(scope, target.value) if isinstance(target, ast.Subscript) else None
        if not (
            holder
            and isinstance(target, ast.Subscript)
            and calls.objects(scope).has_own(holder, "__delitem__")
        ):
            raise advice.outside(node)
        calls.objects(scope).change_item("__delitem__", holder, expressions.evaluate(scope, target.slice))


class _Target(NamedTuple):
    load: Callable[[], Value]
    store: Callable[[Value], None]


def _target(scope: Scope, target: ast.expr) -> _Target:
    if not isinstance(target, ast.Attribute | ast.Subscript):
        raise advice.outside(target)
    objects, (holder, name) = calls.objects(scope), expressions.named_holder(scope, target.value)
    if (
        isinstance(target, ast.Subscript)
        and not places.points_to(holder, Array)
        and objects.has_own(holder, "__setitem__")
    ):
        key = expressions.evaluate(scope, target.slice)
        return _Target(
            partial(objects.item, holder, key, name), partial(objects.change_item, "__setitem__", holder, key)
        )
    place = _place(scope, target, holder, name)
    return _Target(partial(places.load, scope.builder, place), partial(places.store, scope.builder, place))


def _place(scope: Scope, target: ast.Attribute | ast.Subscript, holder: Value, name: str) -> places.Place:
    if holder == NONE:
        raise advice.about(NONE, f"`{ast.unparse(target)}` cannot be assigned, since {name} is None")
    if isinstance(holder, Static | Tuple):
        raise Refusal(
            f"`{ast.unparse(target)}` cannot be assigned: it is not in guest memory; "
            "keep what changes in a variable, or in a Struct or an Array from setup's memory"
        )
    if isinstance(target, ast.Attribute):
        calls.objects(scope).require_built_in(holder, "__setattr__")
        calls.objects(scope).member(holder, target.attr)
        return places.field_place(scope.builder, holder, target.attr)
    calls.objects(scope).require_built_in(holder, "__setitem__", "__getitem__")
    return expressions.element_place(scope, holder, name, target.slice)
