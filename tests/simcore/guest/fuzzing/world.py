"""The types, helpers and memory that every random program starts from."""

import functools
import random  # noqa: F401  (for the programs)
from random import randint  # noqa: F401
from typing import NamedTuple

from simcore.guest import (
    Array,
    Heap,
    Inline,
    Struct,
    f32,
    f64,
    field,
    i8,
    i16,
    i32,
    i64,
    inline,
    local,
    u8,
    u16,
    u32,
)

MASK = 2**64 - 1
SETTINGS = {"mode": "plain", "weights": [3, -7, 2**40], "extra": None}


class Triple(Struct):
    """Twelve bytes, so that an index is multiplied and not shifted."""

    low: i16
    middle: u32
    high: u8


class Cell(Struct):
    small: i8
    wide: i64
    single: f32
    next: "Cell"
    bag: "Bag | None"
    halves: Array[u16] = field(length=4)
    words: Array[i32] = field(length=4)
    reals: Array[f64] = field(length=4)
    triples: Array[Inline[Triple]] = field(length=4)

    @property
    def mixed(self) -> int:
        return self.small ^ self.words[1]

    def bumped(self, step: int = 1) -> "Cell":
        self.small += step
        return self.next

    def ends(self) -> tuple[int, int]:
        return self.words[0], self.words[3]


class Bag(Struct):
    """Its special methods count their calls, so one too many shows in memory."""

    count: u8
    calls: i32

    def __len__(self) -> int:
        self.calls += 1
        return self.count & 3

    def __eq__(self, other: "Bag") -> bool:
        self.calls += 100
        return other is not None and self.count & 1 == other.count & 1

    def __contains__(self, number: int) -> bool:
        return number & 3 == self.count & 3

    def __getitem__(self, bit: int) -> int:
        return self.count >> (bit & 7) & 1

    def weight(self) -> int:
        return self.count


class Sack(Bag):
    def __bool__(self) -> bool:
        return self.count > 100

    def weight(self) -> int:
        return -self.count


def weigh(bag: Bag) -> int:
    return bag.weight() if bag else 77


class Pair(NamedTuple):
    number: int
    real: float = 0.5

    def __bool__(self) -> bool:
        return self.number > 0

    def __lt__(self, other: "Pair") -> int:
        return self.number & 6 if self.real < other.real else 0

    @inline
    def negated(self) -> "Pair":
        return Pair(~self.number, real=-self.real)


class Stack:
    """A compile-time object whose data lie in guest memory."""

    def __init__(self, memory):
        self.slots = memory.array(u8, 4)
        self.view = memory.view(self.slots, 4)

    def put(self, index: int, number: int) -> None:
        self.slots[index & 3] = number

    def __len__(self) -> int:
        return self.slots[0] & 3

    def __getitem__(self, index: int) -> int:
        return self.slots[index & 3]

    def __contains__(self, number: int) -> bool:
        return self.slots[1] & 1 == number & 1


def flipping(function):
    @functools.wraps(function)
    def wrapper(number: int, key: int = 9) -> int:
        return ~function(number, key)

    return wrapper


@flipping
def scramble(number: int, key: int = 5) -> int:
    return number ^ key


def halve(number):
    return number >> 1


def even(number: int) -> int | None:
    if number & 1 == 0:
        return number


def spill(length: int, number: int) -> int:
    """It would overwrite its caller's room, if the two overlapped."""
    with local(Array[i64], length + 1) as room:
        for index in range(length + 1):
            room[index] = number
        return room[length]


def twice(function, number: int) -> int:
    return function(function(number))


class World:
    def __init__(self, memory, generator):
        self.cells = [memory.new(Cell) for _ in range(3)]
        self.stack, self.heap, self.sack = Stack(memory), Heap(memory, 1, 1 << 15), memory.new(Sack)
        self.sack.count = generator.randrange(256)
        for cell, following in zip(self.cells, self.cells[1:] + self.cells[:1], strict=True):
            cell.next, cell.small, cell.wide = following, generator.getrandbits(8), generator.getrandbits(64)
            memory.view(cell.words, 4)[:] = [generator.randint(-9, 9) for _ in range(4)]
        for cell in self.cells[:2]:
            cell.bag = memory.new(Bag)
            cell.bag.count = generator.randrange(256)
        self._memory, self._start = memory, memory.untimed_stack_pointer

    def contents(self):
        """All the memory but the stack. Floats are given as text, in which all NaNs are alike."""
        floats = []
        for cell in self.cells:
            reals = self._memory.view(cell.reals, 4)
            floats += [cell.single, *reals.tolist()]
            cell.single = reals[:] = 0
        return repr(floats), self._memory.bytes[self._start : self._memory.end].tobytes().rstrip(b"\0").hex()
