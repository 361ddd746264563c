"""The global pools of records."""

from typing import Generic, TypeVar

import numpy as np

from simcore import Setup
from simcore.guest import Array, Memory, Struct, cast, i32, sizeof, transaction, u32
from workloads.lib.words import Word

S = TypeVar("S", bound=Struct)

_BATCH = 16


class Spare(Struct):
    next: "Spare"


class SpareList(Struct):
    head: Spare
    count: i32


class Stock(Struct):
    next: i32
    end: i32


def chain(memory: Memory, struct: type[Struct], count: int) -> int:
    """The address of `count` new records, each of whose first words points to the next."""
    size = sizeof(struct)
    first = memory.allocate(count * size, align=4)
    words = memory.view(cast(Array[u32], first), (count - 1) * size // 4)
    words[:: size // 4] = first + size * np.arange(1, count)
    return first


class ListPool(Generic[S]):
    """One free list for all threads, whose head lies just before the first record."""

    def __init__(self, memory: Memory, struct: type[S], capacity: int, name: str) -> None:
        self.struct, self.capacity = struct, capacity
        self.take_name, self.give_name = f"{name}_alloc", f"{name}_free"
        self.spares = memory.new(SpareList, align=memory.line_bytes)
        self.first = chain(memory, struct, capacity)
        self.spares.head, self.spares.count = cast(Spare, self.first), capacity

    def take(self) -> S:
        with transaction(self.take_name):
            record = self.spares.head
            assert record, "a pool is empty: raise max_links"
            self.spares.head = record.next
            self.spares.count -= 1
        return cast(self.struct, record)

    def give_back(self, record: S) -> None:
        spare = cast(Spare, record)
        with transaction(self.give_name):
            spare.next = self.spares.head
            self.spares.head = spare
            self.spares.count += 1

    def in_use(self) -> int:
        return self.capacity - self.spares.count


class BatchPool(Generic[S]):
    """Records that are never freed. Each thread claims a batch at a time."""

    def __init__(self, setup: Setup, struct: type[S], needed: int, name: str) -> None:
        memory = setup.memory
        self.struct, self.name, self.capacity = struct, name, needed + _BATCH * setup.threads
        self.claimed = memory.new(Word, align=memory.line_bytes)
        self.first = memory.allocate(self.capacity * sizeof(struct), align=4)
        self.stocks = memory.array(Stock, setup.threads, alone=True)
        for tid in range(setup.threads):
            self.stocks[tid] = memory.new(Stock, alone=True)

    def take(self, tid: int) -> S:
        stock = self.stocks[tid]
        index = stock.next
        if index == stock.end:
            with transaction(self.name):
                index = self.claimed.value
                assert index + _BATCH <= self.capacity, "a pool is empty: raise max_links"
                self.claimed.value = stock.end = index + _BATCH
        stock.next = index + 1
        return cast(self.struct, self.first + index * sizeof(self.struct))
