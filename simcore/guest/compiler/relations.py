"""Comparisons and `in`, to which a class can give its own meaning."""

import ast
import operator

from simcore.guest.compiler import advice, compile_time, selection
from simcore.guest.compiler.comparisons import FOLD, branch_on_truth, compare
from simcore.guest.compiler.compile_time import is_settled
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.special_methods import CONTAINERS, SpecialMethods
from simcore.guest.compiler.values import (
    NONE,
    NOT_IMPLEMENTED,
    Refusal,
    Static,
    Tuple,
    Value,
    class_of,
    describe,
    is_known,
    is_number,
    is_optional,
    lift,
    python_value,
)
from simcore.guest.pointers import is_pointer_type

# The left operand's method, and the right one's.
_RELATIONS: dict[type, tuple[str, str]] = {
    ast.Eq: ("__eq__", "__eq__"),
    ast.NotEq: ("__ne__", "__ne__"),
    ast.Lt: ("__lt__", "__gt__"),
    ast.LtE: ("__le__", "__ge__"),
    ast.Gt: ("__gt__", "__lt__"),
    ast.GtE: ("__ge__", "__le__"),
}


class Relations(SpecialMethods):
    def compare(self, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
        if relation in (ast.In, ast.NotIn):
            self._membership(left, right, *((yes, no) if relation is ast.In else (no, yes)))
        elif is_optional(left.type) or is_optional(right.type):
            self._compare_optionals(relation, left, right, yes, no)
        elif answer := self.own_comparison(relation, left, right):
            self.branch_on_truth(answer, yes, no)
        elif isinstance(left, Tuple) and isinstance(right, Tuple) and relation in _RELATIONS:
            self._compare_tuples(relation, left, right, yes, no)
        else:
            compare(self._builder, relation, left, right, yes, no)

    def own_comparison(self, relation: type, left: Value, right: Value) -> Value | None:
        """What the operands' classes answer, which can be any value. None if they leave it to us."""
        if relation not in _RELATIONS or (is_number(left) and is_number(right)):
            return None
        if is_optional(left.type) or is_optional(right.type):
            return None
        if _are_settled(left, right):
            return compile_time.evaluate(FOLD[relation], python_value(left), python_value(right))
        sides = [(left, _RELATIONS[relation][0], right), (right, _RELATIONS[relation][1], left)]
        if not [name for one, name, _ in sides if self._compares(one, name)]:
            return None
        if class_of(left.type) in class_of(right.type).__mro__[1:]:
            sides.reverse()
        builder, merge, is_equality = self._builder, Merge(self._builder), relation in (ast.Eq, ast.NotEq)
        for one, name, other in sides:
            declines = Label()
            if is_equality:
                self._skip_if_null(one, declines)
            inherits = (is_equality and is_pointer_type(one.type)) or type(one) is type(other) is Tuple
            if builder.reachable and self._compares(one, name):
                if (answer := self._ask(one, name, other)) != NOT_IMPLEMENTED:
                    merge.add(answer)
            elif builder.reachable and inherits:
                merge.add(self._built_in_comparison(relation, left, right))
            builder.place(declines)
        if builder.reachable:
            merge.add(self._built_in_comparison(relation, left, right))
        return merge.close()

    def _compare_optionals(self, relation: type, left: Value, right: Value, yes: Label, no: Label) -> None:
        builder = self._builder
        if relation not in (ast.Eq, ast.NotEq, ast.Is, ast.IsNot):
            self.compare(relation, builder.present(left), builder.present(right), yes, no)
            return
        optional, other = (left, right) if is_optional(left.type) else (right, left)
        held = self._unless_none(optional, none := Label())
        self.compare(relation, *((held, other) if optional is left else (other, held)), yes, no)
        builder.place(none)
        self.compare(relation, NONE, other, yes, no)

    def _compare_tuples(self, relation: type, left: Tuple, right: Tuple, yes: Label, no: Label) -> None:
        """The first items that differ decide, or else the lengths."""
        for one, other in zip(left.items, right.items, strict=False):
            self.compare(ast.Eq, one, other, same := Label(), differs := Label())
            self._builder.place(differs)
            if relation in (ast.Eq, ast.NotEq):
                self._builder.jump(no if relation is ast.Eq else yes)
            elif self._builder.reachable:
                self.compare(relation, one, other, yes, no)
            self._builder.place(same)
        self._builder.jump(yes if FOLD[relation](len(left.items), len(right.items)) else no)

    def _compares(self, value: Value, name: str) -> bool:
        if value == NONE:
            return False
        return self._has(value, name) or (name == "__ne__" and self._has(value, "__eq__"))

    def _ask(self, one: Value, name: str, other: Value) -> Value:
        if self._has(one, name):
            return self._method(name, one, other)
        if isinstance(one, Tuple):  # it inherits a tuple's !=, which does not ask __eq__
            raise Refusal(f"{describe(one.type)} has its own __eq__, and needs a __ne__ too")
        equal = self._method("__eq__", one, other)
        if equal == NOT_IMPLEMENTED:
            return equal
        return self._bit(lambda yes, no: self.branch_on_truth(equal, no, yes))

    def _built_in_comparison(self, relation: type, left: Value, right: Value) -> Value:
        return self._bit(lambda yes, no: compare(self._builder, relation, left, right, yes, no))

    def _membership(self, item: Value, items: Value, found: Label, missing: Label) -> None:
        items = self._builder.present(items)
        if not is_known(item):
            items = _as_tuple(items)
        if isinstance(items, Tuple) and not self._has(items, "__contains__"):
            for candidate in items.items:
                different = Label()
                if is_pointer_type(item.type) and item.type is candidate.type and self._has(item, "__eq__"):
                    other = Label()  # CPython tries identity first
                    compare(self._builder, ast.Is, item, candidate, found, other)
                    self._builder.place(other)
                if isinstance(item, Static) and item == candidate:
                    self._builder.jump(found)
                elif answer := self.own_comparison(ast.Eq, candidate, item):
                    self.branch_on_truth(answer, found, different)
                else:
                    self.compare(ast.Eq, item, candidate, found, different)
                self._builder.place(different)
            self._builder.jump(missing)
        elif isinstance(items, Static) and _are_settled(item, _searched(items)):
            answer = compile_time.evaluate(operator.contains, items.object, python_value(item))
            branch_on_truth(self._builder, answer, found, missing)
        elif class_of(items.type) in CONTAINERS and not is_known(item):
            raise Refusal(
                f"a run-time value is looked for among at most {selection.MOST_ITEMS} numbers; "
                "compare it with bounds, or keep flags in an Array"
            )
        elif isinstance(items, Static) or self._has(items, "__contains__"):
            self.branch_on_truth(self._method("__contains__", items, item), found, missing)
        else:
            raise advice.about(items.type, f"nothing can be looked for in {describe(items.type)}")


def _are_settled(*values: Value) -> bool:
    """Whether CPython can compare these now."""
    if not (all(map(is_known, values)) and any(isinstance(value, Static) for value in values)):
        return False
    things = [python_value(value) for value in values]
    unusual = [thing for thing in things if type(thing) not in (str, int, float, type(None))]
    return not unusual or is_settled(*unusual)


def _as_tuple(items: Value) -> Value:
    """A small constant collection of numbers, in an order that is the same in every process."""
    if isinstance(items, Static) and type(items.object) in (list, dict, set, frozenset, range):
        if len(items.object) <= selection.MOST_ITEMS and all(is_number(lift(each)) for each in items.object):
            return lift(tuple(sorted(items.object)))
    return items


def _searched(items: Static) -> Static:
    return Static(list(items.object)) if type(items.object) is dict else items
