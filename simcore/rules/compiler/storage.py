"""Lays the rules' declared state out in one array of words, and compiles checked accesses to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.errors import CompileError
from simcore.lazy_memory import lazy_zeros
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.values import BIT, REAL, WORD, Refusal, Value, kind_of
from simcore.rules.primitives import Effect
from simcore.rules.state import Declared, declared_state
from simcore.rules.table import HEADER_WORDS, Table
from simcore.rules.views import Attempt, Me

_MOST_WORDS = 1 << 28
_COUNTS = {"core": "core_count", "transaction": "transaction_count"}  # in `Call`


@dataclass(eq=False)
class Slot:
    """A piece of one rule's state. The word at `number` holds its start, which depends on the run."""

    declared: Declared
    number: int
    shared_at: str | None = None  # a place where it is used other than through `me`
    is_private: bool = False  # a hook that runs out of step with other cores uses it

    @property
    def entry_words(self) -> int:
        return HEADER_WORDS + 2 * self.declared.entries if self.declared.entries else 1

    @property
    def usage(self) -> str:
        name = self.declared.name.rpartition(".")[2]
        return f"self.{name}[{', '.join(self._dimensions)}]" if self._dimensions else f"self.{name}.value"

    @property
    def _dimensions(self) -> list[str]:
        return [*self.declared.state.dimensions, *["position"] * bool(self.declared.length)]

    def misused(self) -> Refusal:
        return Refusal(f"{self.declared.name} is state, so write {self.usage}")

    def load(self, out: Emitter, indexes: Sequence[Any]) -> Value:
        kind, place = self.declared.state.kind, self._place(out, indexes)
        if isinstance(kind, Table):
            out.effects.add(Effect.CHANGES_STATE)  # or it may, through its methods
            return Value(Table, place)
        held = out.builder.load(out.word(place, REAL if kind is float else WORD))
        return Value(kind, out.builder.trunc(held, BIT) if kind is bool else held)

    def store(self, out: Emitter, indexes: Sequence[Any], thing: Any) -> None:
        name, kind, bits = self.declared.name, self.declared.state.kind, self.declared.state.bits
        if isinstance(kind, Table):
            raise Refusal(f"{name} is a table, which can be changed but not replaced")
        held = out.held(thing, kind)
        if kind is int and bits < 64:
            fits = out.builder.icmp_unsigned("<=", held, WORD((1 << bits) - 1))
            out.require(fits, f"{{}} does not fit {name}, which holds 0 to {(1 << bits) - 1:,}", held)
        out.effects.add(Effect.CHANGES_STATE)
        pointer = out.word(self._place(out, indexes), REAL if kind is float else WORD)
        out.builder.store(out.builder.zext(held, WORD) if kind is bool else held, pointer)

    def _place(self, out: Emitter, indexes: Sequence[Any]) -> Any:
        name, length, builder = self.declared.name, self.declared.length, out.builder
        dimensions = self._dimensions
        if len(indexes) != len(dimensions):
            raise self.misused()
        if dimensions[:1] != ["core"] or kind_of(indexes[0]) is not Me:
            self.shared_at = self.shared_at or out.place
        self.is_private |= out.hook == "acts_as_store"
        entry = WORD(0)
        for dimension, index in zip(dimensions, indexes, strict=True):
            size = out.load_call(_COUNTS[dimension]).held if dimension in _COUNTS else WORD(length)
            if dimension == "core" and issubclass(kind_of(index), Attempt):
                held = index.held
            else:
                held = out.held(index, int)
                out.require(builder.icmp_unsigned("<", held, size), f"{name} has no {dimension} {{}}", held)
            entry = builder.add(builder.mul(entry, size), held)
        return builder.add(
            builder.load(out.word(WORD(self.number))), builder.mul(entry, WORD(self.entry_words))
        )


class Storage:
    def __init__(self, rules: Sequence[object]) -> None:
        self._slots: dict[tuple[int, str], Slot] = {}
        for rule in rules:
            for name, declared in declared_state(rule).items():
                self._slots.setdefault((id(rule), name), Slot(declared, len(self._slots)))

    def slot(self, owner: object, name: str) -> Slot:
        if (id(owner), name) not in self._slots:
            raise Refusal("state can be used only through `self`, in the rule that declares it")
        return self._slots[id(owner), name]

    def check_privacy(self) -> None:
        """A core's accesses run ahead of other cores, so what they use must be the core's own."""
        for slot in self._slots.values():
            if slot.is_private and slot.shared_at:
                problem = "is used in acts_as_store, so it must be for each core, and indexed only by `me`"
                raise CompileError(f"{slot.shared_at}: {slot.declared.name} {problem}")

    def fresh_words(self, cores: int, transactions: int) -> NDArray[np.int64]:
        sizes, slots = {"core": cores, "transaction": transactions}, list(self._slots.values())
        starts = [len(slots)]
        for slot in slots:
            entries = math.prod(sizes[each] for each in slot.declared.state.dimensions)
            starts.append(starts[-1] + entries * (slot.declared.length or 1) * slot.entry_words)
            if starts[-1] > _MOST_WORDS:
                problem = f"takes the rules' state past {_MOST_WORDS:,} values"
                raise CompileError(f"{slot.declared.state.place}: {slot.declared.name} {problem}")
        words = lazy_zeros(starts[-1] + 1, np.int64)
        words[: len(slots)] = starts[:-1]
        for slot, start, end in zip(slots, starts, starts[1:], strict=False):
            if isinstance(table := slot.declared.state.kind, Table):
                header = slot.declared.entries, table.key_bits, table.value_bits
                words[start:end].reshape(-1, slot.entry_words)[:, : len(header)] = header
        return words
