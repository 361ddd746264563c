"""How a rule declares its state. All of it starts as 0, False or empty."""

import traceback
from dataclasses import dataclass, field
from typing import Any, Literal

from simcore.errors import CompileError
from simcore.rules.primitives import refuse
from simcore.rules.table import Table
from simcore.rules.views import Cores

Kind = type[int] | type[bool] | type[float] | type[Cores] | Table
Dimension = Literal["core", "transaction"]
MAX_ENTRIES = 65_536


def _declaring_line() -> str:
    frame = traceback.extract_stack(limit=4)[0]  # then come `per_core`, `State.__init__` and this
    return f"{frame.filename}:{frame.lineno}"


@dataclass(frozen=True, eq=False)
class State:
    dimensions: tuple[Dimension, ...]
    kind: Kind
    bits: int  # of a whole number
    length: int | str | None  # makes each entry an array, with one more index
    place: str = field(default_factory=_declaring_line, repr=False)

    @property
    def value(self) -> Any:
        """Of state that has no index."""
        refuse("state can be used only through `self`")

    @value.setter
    def value(self, value: Any) -> None:
        refuse("state can be used only through `self`")

    def __getitem__(self, indexes: Any) -> Any:
        refuse("state can be used only through `self`")

    def __setitem__(self, indexes: Any, value: Any) -> None:
        refuse("state can be used only through `self`")


def per_core(kind: Kind = int, *, bits: int = 64, length: int | str | None = None) -> State:
    """Used as `self.name[me]`."""
    return State(("core",), kind, bits, length)


def per_pair(kind: Kind = int, *, bits: int = 64, length: int | str | None = None) -> State:
    """What each core keeps about each other: `self.name[me, holder]`."""
    return State(("core", "core"), kind, bits, length)


def per_transaction(
    kind: Kind = int, *, bits: int = 64, length: int | str | None = None, shared: bool = False
) -> State:
    """For each static transaction: `self.name[me, me.transaction]`, or if `shared`, without the core."""
    return State(("transaction",) if shared else ("core", "transaction"), kind, bits, length)


def per_chip(kind: Kind = int, *, bits: int = 64, length: int | str | None = None) -> State:
    """Used as `self.name.value`."""
    return State((), kind, bits, length)


@dataclass(frozen=True, eq=False)
class Declared:
    """One piece of a rule's state, with the sizes that its parameters give it."""

    name: str  # with its class's
    state: State
    length: int | None
    entries: int  # of a table

    def bits(self, cores: int, transactions: int) -> int:
        """On the whole chip."""
        kind = self.state.kind
        if isinstance(kind, Table):
            total = self.entries * (1 + kind.key_bits + kind.value_bits)  # with a valid bit
        else:
            total = {bool: 1, Cores: cores, float: 64}.get(kind, self.state.bits)
        for dimension in self.state.dimensions:
            total *= cores if dimension == "core" else transactions
        return total * (self.length or 1)


def declared_state(rule: object) -> dict[str, Declared]:
    kind = type(rule)
    found = {name: state for name in dir(kind) if isinstance(state := getattr(kind, name, None), State)}
    return {name: _declared(rule, f"{kind.__name__}.{name}", state) for name, state in found.items()}


def _declared(rule: object, name: str, state: State) -> Declared:
    def checked(what: str, given: object, low: int, high: int) -> int:
        number = getattr(rule, given, given) if isinstance(given, str) else given
        if type(number) is not int or not low <= number <= high:
            raise CompileError(
                f"{state.place}: {name}: {what} must be a whole number from {low} to {high:,}, not {number!r}"
            )
        return number

    kind, entries = state.kind, 0
    if isinstance(kind, Table):
        entries = checked("entries", kind.entries, 1, MAX_ENTRIES)
        for what in ("key_bits", "value_bits"):
            checked(what, repr(bits) if isinstance(bits := getattr(kind, what), str) else bits, 0, 64)
    elif kind not in (int, bool, float, Cores):
        raise CompileError(
            f"{state.place}: {name}: state is an int, a bool, a float, Cores or a Table(...), not {kind!r}"
        )
    checked("bits", repr(state.bits) if isinstance(state.bits, str) else state.bits, 1, 64)
    length = None if state.length is None else checked("length", state.length, 1, MAX_ENTRIES)
    return Declared(name, state, length, entries)
