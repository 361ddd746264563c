"""Lower expressions, in Python's order of evaluation."""

import ast
from types import FunctionType
from typing import Any

from simcore.guest.compiler import advice, arithmetic, calls, drawing, places, printing, reductions, routines
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.values import (
    FALSE,
    TRUE,
    Constant,
    Refusal,
    Static,
    Tuple,
    Value,
    describe,
    lift,
)
from simcore.guest.pointers import Array, Struct


def evaluate(scope: Scope, node: ast.expr) -> Value:
    builder = scope.builder
    outer, builder.source = builder.source, scope.source.line_of(node)
    value = _evaluate(scope, node)
    builder.source = outer
    return value


def _evaluate(scope: Scope, node: ast.expr) -> Value:
    match node:
        case ast.Constant(value=constant):
            return lift(constant)
        case ast.Name(id=name):
            return scope.look_up(name)
        case ast.Tuple(elts=items):
            return Tuple(tuple(_evaluate_all(scope, items)))
        case ast.JoinedStr():
            return lift(printing.constant_text(scope, evaluate, node))
        case ast.NamedExpr(target=ast.Name(id=name), value=assigned):
            scope.assign(name, evaluate(scope, assigned))
            return scope.look_up(name)
        case ast.Attribute(value=holder, attr=name):
            return calls.objects(scope).attribute(evaluate(scope, holder), name)
        case ast.Subscript():
            return _subscript(scope, node)
        case ast.BinOp(left=left, op=operation, right=right):
            return binary(scope, operation, evaluate(scope, left), evaluate(scope, right))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return arithmetic.negate(scope.builder, evaluate(scope, operand))
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return arithmetic.binary(scope.builder, ast.Mult(), evaluate(scope, operand), lift(1))
        case ast.UnaryOp(op=ast.Invert(), operand=operand):
            return arithmetic.invert(scope.builder, evaluate(scope, operand))
        case ast.Compare():
            merge = Merge(scope.builder)
            return merge.select(lambda yes, no: _compare_chain(scope, node, yes, no, merge), TRUE, FALSE)
        case ast.UnaryOp(op=ast.Not()):
            return _choose(
                scope, node, *(ast.copy_location(ast.Constant(bit), node) for bit in (True, False))
            )
        case ast.IfExp(test=test, body=if_true, orelse=if_false):
            return _choose(scope, test, if_true, if_false)
        case ast.BoolOp():
            return _short_circuit(scope, node)
        case ast.Call():
            return _call(scope, node)
    raise advice.outside(node)


def _evaluate_all(scope: Scope, nodes: list[ast.expr]) -> list[Value]:
    values = []
    for node in nodes:
        if isinstance(node, ast.Starred):
            values += calls.unpacked(scope, evaluate(scope, node.value))
        else:
            values.append(evaluate(scope, node))
    return values


def branch(scope: Scope, node: ast.expr, yes: Label, no: Label) -> None:
    """Go to `yes` or `no`. A side that the compiler rules out is left unreferenced, and never lowered."""
    builder = scope.builder
    if not builder.reachable:
        return
    builder.source = scope.source.line_of(node)
    match node:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            branch(scope, operand, no, yes)
        case ast.BoolOp(op=operation, values=[*firsts, last]):
            for operand in firsts:
                undecided = Label()
                branch(
                    scope, operand, *((undecided, no) if isinstance(operation, ast.And) else (yes, undecided))
                )
                builder.place(undecided)
            branch(scope, last, yes, no)
        case ast.Compare():
            _compare_chain(scope, node, yes, no)
        case _:
            calls.objects(scope).branch_on_truth(evaluate(scope, node), yes, no)


def binary(scope: Scope, operation: ast.operator, left: Value, right: Value) -> Value:
    if places.points_to(left, Array) and isinstance(operation, ast.Add):
        calls.objects(scope).require_built_in(left, "__add__", "__iadd__")
        place = places.element_place(scope.builder, left, right)
        return places.pointer_at(place, place.address.type)
    if isinstance(operation, ast.Pow):
        return calls.power(scope, left, right)
    return arithmetic.binary(scope.builder, operation, left, right)


def named_holder(scope: Scope, node: ast.expr) -> tuple[Value, str]:
    """What is being indexed, and the program's own name for it."""
    if not isinstance(node, ast.Attribute):
        return evaluate(scope, node), ast.unparse(node)
    owner = evaluate(scope, node.value)
    prefix = f"{describe(owner.type)}." if places.points_to(owner, Struct) else ""
    return calls.objects(scope).attribute(owner, node.attr), prefix + node.attr


def element_place(scope: Scope, array: Value, name: str, index: ast.expr) -> places.Place:
    """In `a[i + 1]`, the constant goes into the access's offset."""
    if not (isinstance(index, ast.BinOp) and isinstance(index.op, ast.Add | ast.Sub)):
        return places.element_place(scope.builder, array, evaluate(scope, index), name=name)
    first, second = evaluate(scope, index.left), evaluate(scope, index.right)
    if isinstance(second, Constant) and second.type is int:
        displacement = int(second.number if isinstance(index.op, ast.Add) else -second.number)
        return places.element_place(scope.builder, array, first, displacement, name)
    return places.element_place(scope.builder, array, binary(scope, index.op, first, second), name=name)


def evaluate_arguments(scope: Scope, node: ast.Call) -> tuple[list[Value], dict[str, Value]]:
    if any(keyword.arg is None for keyword in node.keywords):
        raise Refusal("** in a call is outside the guest language; name each argument")
    arguments = _evaluate_all(scope, node.args)
    return arguments, {str(each.arg): evaluate(scope, each.value) for each in node.keywords}


def find_callee(scope: Scope, node: ast.expr) -> tuple[Any, list[Value]]:
    """The Python object to call, and the struct or tuple whose method it is."""
    if isinstance(node, ast.Attribute):
        holder = scope.builder.present(evaluate(scope, node.value))
        if holder.type is int and node.attr in routines.FOR_METHODS_OF_INTEGERS:
            return routines.FOR_METHODS_OF_INTEGERS[node.attr], [holder]
        method = None if isinstance(holder, Static) else calls.objects(scope).member(holder, node.attr)
        if isinstance(method, FunctionType):
            return method, [holder]
        callee = calls.objects(scope).attribute(holder, node.attr)
    else:
        callee = evaluate(scope, node)
    if not isinstance(callee, Static):
        raise Refusal(f"{describe(callee.type)} cannot be called: functions are chosen at compile time")
    return callee.object, []


def _call(scope: Scope, node: ast.Call) -> Value:
    callee, receiver = find_callee(scope, node.func)
    if callee is print:
        return printing.lower_print(scope, evaluate, node)
    if drawing.is_draw(callee):
        return drawing.lower(scope, evaluate, callee, node)
    if reductions.is_reduction(callee, node):
        return reductions.lower(scope, evaluate, callee, node)
    arguments, keywords = evaluate_arguments(scope, node)
    return calls.call(scope, callee, receiver + arguments, keywords)


def _subscript(scope: Scope, node: ast.Subscript) -> Value:
    holder, name = named_holder(scope, node.value)
    holder = scope.builder.present(holder)
    if isinstance(holder, Static | Tuple) or places.points_to(holder, Struct):
        return calls.objects(scope).item(holder, evaluate(scope, node.slice), name)
    calls.objects(scope).require_built_in(holder, "__getitem__")
    return places.load(scope.builder, element_place(scope, holder, name, node.slice))


def _choose(scope: Scope, test: ast.expr, if_true: ast.expr, if_false: ast.expr) -> Value:
    yes, no, merge = Label(), Label(), Merge(scope.builder)
    branch(scope, test, yes, no)
    for label, arm in ((yes, if_true), (no, if_false)):
        scope.builder.place(label)
        if scope.builder.reachable:
            merge.add(evaluate(scope, arm))
    return merge.close()


def _short_circuit(scope: Scope, node: ast.BoolOp) -> Value:
    builder, merge = scope.builder, Merge(scope.builder)
    for operand in node.values[:-1]:
        if builder.reachable:
            value, decided, undecided = evaluate(scope, operand), Label(), Label()
            sides = (undecided, decided) if isinstance(node.op, ast.And) else (decided, undecided)
            calls.objects(scope).branch_on_truth(value, *sides)
            builder.place(decided)
            merge.add(value)
            builder.place(undecided)
    if builder.reachable:
        merge.add(evaluate(scope, node.values[-1]))
    return merge.close()


def _compare_chain(
    scope: Scope, node: ast.Compare, yes: Label, no: Label, merge: Merge | None = None
) -> None:
    """Where the chain's value is wanted, `merge` takes an answer that a special method gives."""
    builder, objects, left = scope.builder, calls.objects(scope), evaluate(scope, node.left)
    for relation, operand in zip(node.ops, node.comparators, strict=True):
        if builder.reachable:
            if isinstance(relation, ast.In | ast.NotIn) and isinstance(operand, ast.List | ast.Set):
                right: Value = Tuple(tuple(_evaluate_all(scope, operand.elts)))
            else:
                right = evaluate(scope, operand)
            holds = Label()
            if merge and (answer := objects.own_comparison(type(relation), left, right)):
                if operand is not node.comparators[-1]:
                    objects.branch_on_truth(answer, holds, fails := Label())
                    builder.place(fails)
                merge.add(answer)
            else:
                objects.compare(type(relation), left, right, holds, no)
            builder.place(holds)
            left = right
    builder.jump(yes)
