"""The variables and open blocks of one function body, which may be inlined in another."""

import ast
from collections.abc import Callable, Iterable
from typing import NamedTuple

from simcore.guest.compiler.builder import Builder, Gap
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.unit import Unit
from simcore.guest.compiler.values import (
    NONE,
    Refusal,
    Static,
    Type,
    Value,
    describe,
    is_invariant,
    lift,
)

# Loops and calls contain statements, yet lie below the file that lowers those. So they are handed this.
LowerBlock = Callable[["Scope", list[ast.stmt]], None]


class Loop(NamedTuple):
    next_pass: Label
    end: Label
    open_transactions: int


class _Variable(NamedTuple):
    storage: Value
    is_assigned: int  # a fact of the builder's
    loop: Gap | None  # the run-time loop in which it first appeared


class _Known(NamedTuple):
    """A variable's constant value. It holds in one block, or wherever its only assignment has run."""

    value: Value
    block: int
    has_run: int = 0  # a fact of the builder's


class Scope:
    def __init__(
        self, unit: Unit, builder: Builder, source: Source, lower_block: LowerBlock, inline_depth: int = 0
    ) -> None:
        self.unit = unit
        self.builder = builder
        self.source = source
        self.lower_block = lower_block
        self.inline_depth = inline_depth
        self.results = Merge(builder)
        self.loops: list[Loop] = []
        self.open_transactions = 0
        self._variables: dict[str, _Variable] = {}
        self._parameters: set[str] = set()
        self._known: dict[str, _Known] = {}

    def bind_parameter(self, name: str, value: Value) -> None:
        self._parameters.add(name)
        if name in self.source.assignment_counts:
            self.assign(name, value)
        else:
            self._add(name, value)
            self.builder.establish(self._variables[name].is_assigned)

    def declare(self, name: str, variable_type: Type) -> None:
        if name not in self._variables:
            self._add(name, self.builder.storage(variable_type))

    def assign(self, name: str, value: Value) -> None:
        self.declare(name, value.type)
        builder, (storage, is_assigned, _) = self.builder, self._variables[name]
        try:
            value = builder.convert(value, storage.type)
        except Refusal:
            raise Refusal(_mismatch(name, storage.type, value.type)) from None
        builder.assign(storage, value)
        builder.establish(is_assigned)
        self._known.pop(name, None)
        if is_invariant(value):
            once = self.source.assignment_counts[name] == 1 and name not in self._parameters
            self._known[name] = known = _Known(value, builder.block, builder.new_fact() if once else 0)
            builder.establish(known.has_run)

    def forget(self, names: Iterable[str]) -> None:
        """Drop what is known at compile time, since an unrolled loop assigns these names again."""
        for name in names:
            self._known.pop(name, None)
            variable = self._variables.get(name)
            # If a loop has begun since it appeared, code that is already compiled would miss a change.
            if variable and name not in self._parameters and variable.loop is self.builder.innermost_loop:
                if _has_static(variable.storage):
                    del self._variables[name]

    def look_up(self, name: str) -> Value:
        builder, known = self.builder, self._known.get(name)
        if known and (known.block == builder.block or (known.has_run and builder.holds(known.has_run))):
            return known.value
        if name in self._variables:
            if not builder.holds(self._variables[name].is_assigned):
                raise Refusal(f"{name} may be used before it is assigned")
            return self._variables[name].storage
        if name in self.source.assignment_counts or name in self.source.unbound_names:
            raise Refusal(f"{name} is used before it is assigned")
        if name not in self.source.names:
            raise Refusal(f"{name} is not defined")
        return lift(self.source.names[name])

    def _add(self, name: str, storage: Value) -> None:
        self._variables[name] = _Variable(storage, self.builder.new_fact(), self.builder.innermost_loop)


def _has_static(value: Value) -> bool:
    return isinstance(value, Static) or any(map(_has_static, getattr(value, "items", ())))


def _mismatch(name: str, held: Type, given: Type) -> str:
    if held == NONE:
        return f"{name} starts as NULL, so it needs a type there, as in `{name}: {describe(given)} = NULL`"
    return f"{name} holds {describe(held)}, and cannot take {describe(given)}"
