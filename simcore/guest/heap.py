"""An allocator for the timed region. It is guest code, so it pays for its accesses and rolls back."""

from typing import TypeVar

from simcore.guest.intrinsics import address_of, at_caller, bytes_of, cast, field_pointer, inline
from simcore.guest.memory import Memory
from simcore.guest.pointers import Array, Pointer, Struct, field
from simcore.guest.scalars import u32

P = TypeVar("P", bound=Pointer)

GRAIN = 8
_MOST_SMALL_GRAINS = 128  # each size up to this has a free list of its own
_LARGE = 0  # the list of all larger blocks


class FreeBlock(Struct):
    next: "FreeBlock"


class LargeBlock(FreeBlock):
    grains: u32


class Arena(Struct):
    top: u32
    limit: u32
    free_by_grains: Array[FreeBlock] = field(length=_MOST_SMALL_GRAINS + 1)


class Heap:
    """An arena per thread, with free lists by size. A freed block joins the freeing thread's list."""

    def __init__(self, memory: Memory, threads: int, bytes_per_thread: int) -> None:
        self.arenas = memory.array(Arena, threads, alone=True)
        for tid in range(threads):
            arena = self.arenas[tid] = memory.new(Arena, alone=True)
            arena.top = memory.allocate(bytes_per_thread, align=GRAIN, alone=True)
            arena.limit = arena.top + bytes_per_thread

    @at_caller
    def new(self, tid: int, struct: type[P], length: int | None = None) -> P:
        """An uninitialised struct, or `length` elements of an `Array[...]`, aligned to 8 bytes."""
        grains = _grains(struct, length)
        if grains <= _MOST_SMALL_GRAINS:
            return cast(struct, self._take(self.arenas[tid], grains))
        return cast(struct, self._take_large(self.arenas[tid], grains))

    @at_caller
    def free(self, tid: int, struct: type[P], pointer: P, length: int | None = None) -> None:
        """An array's length must be the one that it was made with."""
        _give(self.arenas[tid], cast(FreeBlock, pointer), _grains(struct, length))

    def _take(self, arena: Arena, grains: int) -> int:
        block = arena.free_by_grains[grains]
        if block:
            arena.free_by_grains[grains] = block.next
            return address_of(block)
        return _take_fresh(arena, grains)

    def _take_large(self, arena: Arena, grains: int) -> int:
        """From the first free block that is large enough, whose rest stays free."""
        link = arena.free_by_grains + _LARGE
        while block := cast(LargeBlock, link[0]):
            rest = block.grains - grains
            if rest >= 0:
                link[0] = block.next
                if rest:
                    _give(arena, cast(FreeBlock, address_of(block) + grains * GRAIN), rest)
                return address_of(block)
            link = field_pointer(block, "next")
        return _take_fresh(arena, grains)


@inline
def _take_fresh(arena: Arena, grains: int) -> int:
    address = arena.top
    top = address + grains * GRAIN
    assert top <= arena.limit, "the thread's heap is full; give the Heap more bytes_per_thread"
    arena.top = top
    return address


@inline
def _give(arena: Arena, block: FreeBlock, grains: int) -> None:
    lists = arena.free_by_grains
    if grains <= _MOST_SMALL_GRAINS:
        block.next = lists[grains]
        lists[grains] = block
    else:
        block.next, cast(LargeBlock, block).grains = lists[_LARGE], grains
        lists[_LARGE] = block


@inline
def _grains(struct: type[Pointer], length: int | None) -> int:
    return max(1, (bytes_of(struct, length) + GRAIN - 1) // GRAIN)
