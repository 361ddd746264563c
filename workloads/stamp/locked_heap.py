"""The C library's `malloc` and `free`, with one lock and free lists that all threads share."""

from collections.abc import Sequence
from typing import Literal

from simcore.guest import (
    Array,
    Memory,
    Struct,
    address_of,
    cast,
    compare_and_swap,
    field,
    inline,
    sizeof,
    u32,
)
from workloads.lib.words import Word
from workloads.stamp.allocators import MALLOC_ALIGNMENT, Allocator, S, ThreadPools, heap_bytes

AllocatorKind = Literal["pools", "malloc"]

_FREE_LISTS = 4  # one for each of the smallest spacings. No program frees anything larger.


class _FreeBlock(Struct):
    next: "_FreeBlock"


class _Arena(Struct):
    top: u32
    limit: u32
    free_lists: Array[_FreeBlock] = field(length=_FREE_LISTS)


class LockedHeap(Allocator):
    """A transaction that calls it has written the lock's line, and so keeps all others out until it ends.

    Call it outside a transaction only while no transaction can: one that read the lock as taken would
    refuse the holder's store that releases it.
    """

    def __init__(self, memory: Memory, capacity: int) -> None:
        self.lock = memory.new(Word, alone=True)
        self.arena = memory.new(_Arena, alone=True)
        self.arena.top = memory.allocate(capacity, align=MALLOC_ALIGNMENT, alone=True)
        self.arena.limit = self.arena.top + capacity

    def allocate(self, tid: int, size: int) -> int:
        self._acquire()
        address = self._take(size)
        self.lock.value = 0
        return address

    @inline
    def free(self, struct: type[S], pointer: S) -> None:
        assert _list_for(sizeof(struct)) < _FREE_LISTS, "the heap has no free list for so large a struct"
        self._give_back(cast(_FreeBlock, pointer), _list_for(sizeof(struct)))

    def _take(self, size: int) -> int:
        arena, index = self.arena, _list_for(size)
        if index < _FREE_LISTS:
            block = arena.free_lists[index]
            if block:
                arena.free_lists[index] = block.next
                return address_of(block)
        address = arena.top
        top = address + heap_bytes(size)
        assert top <= arena.limit, "the heap is full"
        arena.top = top
        return address

    def _give_back(self, block: _FreeBlock, index: int) -> None:
        if block:
            self._acquire()
            block.next = self.arena.free_lists[index]
            self.arena.free_lists[index] = block
            self.lock.value = 0

    def _acquire(self) -> None:
        while not compare_and_swap(self.lock, "value", 0, 1):
            while self.lock.value:
                pass


def make_allocator(kind: AllocatorKind, memory: Memory, pool_capacities: Sequence[int]) -> Allocator:
    if kind == "pools":
        return ThreadPools(memory, pool_capacities)
    return LockedHeap(memory, 2 * sum(pool_capacities))  # no object takes over twice as much as from a pool


@inline
def _list_for(size: int) -> int:
    return heap_bytes(size) // MALLOC_ALIGNMENT - 1
