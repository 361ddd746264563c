"""The variables and open blocks of one function body, which may be inlined in another."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.values import (
    NONE,
    Refusal,
    Static,
    Type,
    Value,
    describe,
    is_invariant,
    leaves,
    lift,
)

if TYPE_CHECKING:
    from simcore.guest.compiler.functions import Unit


class Loop(NamedTuple):
    next_pass: Label
    end: Label
    open_transactions: int


class Scope:
    def __init__(self, unit: Unit, builder: Builder, source: Source, inline_depth: int = 0) -> None:
        self.unit = unit
        self.builder = builder
        self.source = source
        self.inline_depth = inline_depth
        self.results = Merge(builder)
        self.loops: list[Loop] = []
        self.open_transactions = 0
        self._variables: dict[str, Value] = {}
        self._parameters: set[str] = set()
        # A variable's constant value, and the block in which it holds: None if it is assigned only once.
        self._known: dict[str, tuple[Value, int | None]] = {}

    def bind_parameter(self, name: str, value: Value) -> None:
        self._parameters.add(name)
        if name in self.source.assignment_counts:
            self.assign(name, value)
        else:
            self._variables[name] = value

    def declare(self, name: str, variable_type: Type) -> None:
        if name not in self._variables:
            self._variables[name] = storage = self.builder.storage(variable_type)
            for register in leaves(storage):
                self.builder.function.variable_names[self.builder.register(register)] = name

    def assign(self, name: str, value: Value) -> None:
        self.declare(name, value.type)
        storage = self._variables[name]
        try:
            value = self.builder.convert(value, storage.type)
        except Refusal:
            raise Refusal(_mismatch(name, storage.type, value.type)) from None
        self.builder.assign(storage, value)
        self._known.pop(name, None)
        if is_invariant(value):
            once = self.source.assignment_counts[name] == 1 and name not in self._parameters
            self._known[name] = value, None if once else self.builder.block

    def forget(self, names: Iterable[str]) -> None:
        """Drop what is known at compile time, since an unrolled loop assigns these names again."""
        for name in names:
            self._known.pop(name, None)
            if (
                name not in self._parameters
                and name in self._variables
                and _has_static(self._variables[name])
            ):
                del self._variables[name]

    def look_up(self, name: str) -> Value:
        if name in self._known and self._known[name][1] in (None, self.builder.block):
            return self._known[name][0]
        if name in self._variables:
            return self._variables[name]
        if name in self.source.assignment_counts:
            raise Refusal(f"{name} is used before it is assigned")
        if name not in self.source.names:
            raise Refusal(f"{name} is not defined")
        return lift(self.source.names[name])


def _has_static(value: Value) -> bool:
    return isinstance(value, Static) or any(map(_has_static, getattr(value, "items", ())))


def _mismatch(name: str, held: Type, given: Type) -> str:
    if held == NONE:
        return f"{name} starts as NULL, so it needs a type there, as in `{name}: {describe(given)} = NULL`"
    return f"{name} holds {describe(held)}, and cannot take {describe(given)}"
