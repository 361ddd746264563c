"""An allocator for the timed region. It is guest code, so it pays for its accesses and rolls back."""

from typing import TypeVar

from simcore.guest.intrinsics import address_of, cast, inline, sizeof
from simcore.guest.memory import Memory
from simcore.guest.pointers import Array, Struct, field
from simcore.guest.scalars import u32

S = TypeVar("S", bound=Struct)

GRAIN = 8
MAX_BLOCK_BYTES = 1024


class FreeBlock(Struct):
    next: "FreeBlock"


class Arena(Struct):
    top: u32
    limit: u32
    free_by_grains: Array[FreeBlock] = field(length=MAX_BLOCK_BYTES // GRAIN + 1)


class Heap:
    """An arena per thread, with a free list per size. A freed block joins the freeing thread's list."""

    def __init__(self, memory: Memory, threads: int, bytes_per_thread: int) -> None:
        self.arenas = memory.array(Arena, threads, alone=True)
        for tid in range(threads):
            arena = self.arenas[tid] = memory.new(Arena, alone=True)
            arena.top = memory.allocate(bytes_per_thread, align=GRAIN, alone=True)
            arena.limit = arena.top + bytes_per_thread

    @inline
    def new(self, tid: int, struct: type[S]) -> S:
        """An uninitialised struct, aligned to 8 bytes."""
        return cast(struct, self._take(self.arenas[tid], _grains(struct)))

    @inline
    def free(self, tid: int, struct: type[S], pointer: S) -> None:
        lists = self.arenas[tid].free_by_grains
        block = cast(FreeBlock, pointer)
        block.next = lists[_grains(struct)]
        lists[_grains(struct)] = block

    def _take(self, arena: Arena, grains: int) -> int:
        block = arena.free_by_grains[grains]
        if block:
            arena.free_by_grains[grains] = block.next
            return address_of(block)
        address = arena.top
        top = address + grains * GRAIN
        assert top <= arena.limit, "the thread's heap is full"
        arena.top = top
        return address


@inline
def _grains(struct: type[Struct]) -> int:
    assert sizeof(struct) <= MAX_BLOCK_BYTES, "the heap serves structs of at most 1,024 bytes"
    return max(1, (sizeof(struct) + GRAIN - 1) // GRAIN)
