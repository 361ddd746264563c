"""Name memory on the heap by the global pointer that leads to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.native.debug.blocks import FREE_LIST_BYTES, Block, block_at
from simcore.native.debug.datatypes import Kind, Type, Types
from simcore.native.debug.instructions import WORD
from simcore.native.debug.stack import word_at
from simcore.native.debug.variables import Globals

_MAX_HOPS = 3
_MAX_PLACES = 100_000
_MAX_ELEMENTS = 4096


class _Place(NamedTuple):
    """A variable, or a part of one, that may hold pointers."""

    name: str  # such as "table->buckets"
    address: int
    type: Type
    hops: tuple[Type, ...] = ()  # the targets of the pointers that led here
    joint: str = "."  # what stands before a member's name
    is_hidden: bool = False  # it is a library's own member, such as the end of a vector
    lost_below: int = 0  # `free` has overwritten what lay below this address


class Pointees:
    """What the global pointers lead to, in one state of the memory. The shortest path names an object."""

    def __init__(self, variables: Globals, types: Types, memory: NDArray[np.uint8]) -> None:
        self._globals, self._types, self._memory_bytes = variables, types, len(memory)
        read: dict[int, int] = {}
        found: dict[int, tuple[int, str]] = {}

        def word(address: int) -> int:
            return (
                read.setdefault(address, word_at(memory, address)) if 0 < address <= len(memory) - WORD else 0
            )

        places = [
            _Place(each.name, each.address, each.type) for each in variables.all if each.type.has_pointers
        ]
        for place in places:
            if len(places) < _MAX_PLACES:
                places += _parts_with_pointers(place)
            if place.type.kind is Kind.POINTER and place.address >= place.lost_below:
                start = word(place.address)
                if start not in found and (block := self._extent(place, start, block_at(start, word))):
                    found[start] = block.end, place.name
                    places += self._behind(place, start, block)
        starts = sorted(found)
        self._names = [found[start][1] for start in starts]
        self._starts, self._ends = np.array(starts), np.array([found[start][0] for start in starts])
        self._addresses = np.array(list(read), np.int64)[:, None] + np.arange(WORD)
        self._words = np.array(list(read.values()), "<u4").tobytes()

    def hold_for(self, memory: NDArray[np.uint8]) -> bool:
        """Whether every word that was read is as it was."""
        return len(memory) == self._memory_bytes and memory[self._addresses].tobytes() == self._words

    def names(self, start: int, end: int) -> list[str]:
        return [self._names[index] for index in np.flatnonzero((self._starts < end) & (self._ends > start))]

    def _extent(self, pointer: _Place, start: int, block: Block | None) -> Block | None:
        target = self._types.target(pointer.type)
        if not 0 < start < self._memory_bytes or self._globals.within(start, start + 1):
            return None
        if target.kind is Kind.RECORD and any(map(target.is_same, pointer.hops)):
            return None  # the first few nodes of a list would stand apart from the rest
        if block or pointer.is_hidden or target.kind is not Kind.RECORD:
            return block
        return Block(start + target.size, is_free=False)

    def _behind(self, pointer: _Place, start: int, block: Block) -> list[_Place]:
        target = self._types.target(pointer.type)
        if not target.has_pointers or len(pointer.hops) + 1 >= _MAX_HOPS:
            return []
        if target.kind is Kind.POINTER:
            count = (block.end - start) // WORD
            target = Type(Kind.ARRAY, count * WORD, element=target, count=count)
        lost_below = start + FREE_LIST_BYTES if block.is_free else 0
        return [
            _Place(pointer.name, start, target, (*pointer.hops, target), "->", pointer.is_hidden, lost_below)
        ]


def _parts_with_pointers(place: _Place) -> Iterator[_Place]:
    whole = place.type
    for member in whole.members:
        if member.type.has_pointers:
            part = place._replace(
                address=place.address + member.offset, type=member.type, is_hidden=not member.name
            )
            yield (
                part._replace(name=f"{place.name}{place.joint}{member.name}", joint=".")
                if member.name
                else part
            )
    if whole.element and whole.count <= _MAX_ELEMENTS:
        first = place._replace(name=f"{place.name}[]", type=whole.element, joint=".")
        for index in range(whole.count):
            yield first._replace(address=place.address + index * whole.element.size)
