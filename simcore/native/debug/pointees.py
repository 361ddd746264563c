"""Name memory on the heap by the global pointer that leads to it."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.native.debug.datatypes import Kind, Type, Types
from simcore.native.debug.instructions import WORD
from simcore.native.debug.stack import word_at
from simcore.native.debug.variables import Globals

_MAX_HOPS = 3
_MAX_POINTERS = 20_000
_MAX_ELEMENTS = 1024
_MAX_NESTING = 8


class Pointee(NamedTuple):
    start: int
    end: int
    name: str  # such as "table->buckets"


class Pointees:
    def __init__(self, variables: Globals, types: Types) -> None:
        self._globals = variables
        self._types = types

    def find(self, memory: NDArray[np.uint8]) -> "Reachable":
        """The shortest path to an object names it."""
        found: dict[int, Pointee] = {}
        read: dict[int, int] = {}

        def word(address: int) -> int:
            return read.setdefault(address, word_at(memory, address))

        holders = [(each.name, ".", each.address, each.type) for each in self._globals.all]
        for _ in range(_MAX_HOPS):
            pointers = (each for holder in holders for each in _pointers_in(*holder))
            listed = list(islice(pointers, max(_MAX_POINTERS - len(read), 0)))
            holders = []
            for name, address, pointer in listed:
                start, target = word(address), self._types.target(pointer)
                if (
                    0 < start < len(memory)
                    and start not in found
                    and not self._globals.within(start, start + 1)
                ):
                    end = start + max(target.size, 1)
                    found[start] = Pointee(start, end, name)
                    holders.append((name, "->", start, target))
        return Reachable(list(found.values()), read, len(memory))


class Reachable:
    def __init__(self, pointees: list[Pointee], read: dict[int, int], memory_bytes: int) -> None:
        self._pointees = pointees
        self._starts, self._ends = (np.array([each[edge] for each in pointees], np.int64) for edge in (0, 1))
        inside = {address: value for address, value in read.items() if 0 < address <= memory_bytes - WORD}
        self._memory_bytes = memory_bytes
        self._addresses = np.array(list(inside), np.int64)[:, None] + np.arange(WORD)
        self._words = np.array(list(inside.values()), "<u4").tobytes()

    def holds_for(self, memory: NDArray[np.uint8]) -> bool:
        """Whether every pointer that was followed is as it was."""
        return len(memory) == self._memory_bytes and memory[self._addresses].tobytes() == self._words

    def names(self, start: int, end: int) -> list[str]:
        overlapping = np.flatnonzero((self._starts < end) & (self._ends > start))
        return [each.name for each in sorted(self._pointees[index] for index in overlapping)]


def _pointers_in(
    name: str, joint: str, address: int, whole: Type, depth: int = 0
) -> Iterator[tuple[str, int, Type]]:
    """`joint` is what stands between the name and a member's."""
    if whole.kind is Kind.POINTER:
        yield name if joint == "." else f"*{name}", address, whole
    elif depth < _MAX_NESTING and whole.has_pointers:
        for member in whole.members:
            inner = (f"{name}{joint}{member.name}", ".") if member.name else (name, joint)
            yield from _pointers_in(*inner, address + member.offset, member.type, depth + 1)
        if whole.element:
            for index in range(min(whole.count, _MAX_ELEMENTS)):
                yield from _pointers_in(
                    f"{name}[]", ".", address + index * whole.element.size, whole.element, depth + 1
                )
