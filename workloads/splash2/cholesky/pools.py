"""Cholesky's allocator. Each thread has its own pool, but their packed descriptors share lines."""

from simcore.guest import (
    NULL,
    Array,
    Inline,
    Memory,
    Struct,
    address_of,
    cast,
    i32,
    inline,
    transaction,
    u32,
    work,
)

HEADER_BYTES = 8
REFILL_BYTES = 256 * 1024
_FIRST_CHUNK_BYTES = 200_000  # not a power of two, or all pools would start in the same cache sets
_SMALLEST_CLASS = 3
_LARGE = 16  # the class of everything from 64 KiB up
_MALLOC_INSTRUCTIONS = 330


class Chunk(Struct):
    size: i32
    owner: i32
    next: "Chunk"  # while the chunk is free; its data starts here


class Pool(Struct):
    lock: i32
    classes: Array[Chunk]
    tally: i32
    refills: i32
    peak: i32


class Root(Struct):
    pools: Array[Inline[Pool]]


class Arena(Struct):
    top: u32
    limit: u32


class Pools:
    def __init__(self, memory: Memory, threads: int, most_bytes: int) -> None:
        """`most_bytes` bounds all requests together, headers included."""
        self.root, self.arena = memory.new(Root, alone=True), memory.new(Arena, alone=True)
        self.root.pools = memory.array(Inline[Pool], threads, alone=True)
        tables = memory.array(Chunk, threads * (_LARGE + 1), alone=True)
        for tid in range(threads):
            chunk = cast(Chunk, memory.allocate(HEADER_BYTES + _FIRST_CHUNK_BYTES))
            chunk.size, chunk.owner = _FIRST_CHUNK_BYTES, tid
            classes = self.root.pools[tid].classes = tables + tid * (_LARGE + 1)
            classes[_LARGE] = chunk
        # Leaves room for rounding up to a class, and for the unusable end of each refill.
        arena_bytes = 3 * most_bytes + threads * (HEADER_BYTES + REFILL_BYTES)
        self.arena.top = memory.allocate(arena_bytes)
        self.arena.limit = self.arena.top + arena_bytes

    def allocate(self, tid: int, size: int) -> int:
        """The address of `size` uninitialised bytes."""
        size_class = max(_class_above(size), _SMALLEST_CLASS)
        chunk: Chunk = NULL
        if size_class < _LARGE:
            size = 1 << size_class
            if self._pool(tid).classes[size_class]:
                chunk = self._pop(tid, size_class)
        else:
            size = (size + 7) & -8
        while not chunk:
            chunk = self._carve(tid, size)
            if not chunk:
                self._refill(tid, max(size, REFILL_BYTES))
        pool = self._pool(tid)
        tally = pool.tally + chunk.size
        pool.tally = tally
        if tally > pool.peak:
            pool.peak = tally
        return address_of(chunk) + HEADER_BYTES

    def free(self, address: int) -> None:
        chunk = cast(Chunk, address - HEADER_BYTES)
        with transaction("free"):
            pool, size = self._pool(chunk.owner), chunk.size
            size_class = _class_above(size)
            if size < 1 << size_class:
                size_class -= 1
            _push(pool, size_class, chunk)
            pool.tally -= size

    @inline
    def _pool(self, tid: int) -> Pool:
        return self.root.pools[tid]

    def _pop(self, tid: int, size_class: int) -> Chunk:
        with transaction("alloc_pop"):
            classes = self._pool(tid).classes
            chunk = classes[size_class]
            if chunk:
                classes[size_class] = chunk.next
            return chunk

    def _carve(self, tid: int, size: int) -> Chunk:
        """Cut from the high end of the first large chunk that is big enough."""
        with transaction("alloc_carve"):
            classes = self._pool(tid).classes
            previous: Chunk = NULL
            large = classes[_LARGE]
            while large and large.size < size:
                previous, large = large, large.next
            if not large:
                return large
            left_over = large.size - size - HEADER_BYTES
            if left_over > 0:
                chunk = cast(Chunk, address_of(large) + HEADER_BYTES + left_over)
                chunk.size, chunk.owner = size, tid
                large.size = left_over
                return chunk
            if previous:
                previous.next = large.next
            else:
                classes[_LARGE] = large.next
            return large

    def _refill(self, tid: int, size: int) -> None:
        with transaction("pool_refill"):
            work(_MALLOC_INSTRUCTIONS)
            chunk = cast(Chunk, self.arena.top)
            self.arena.top += HEADER_BYTES + size
            assert self.arena.top <= self.arena.limit, "the pools have used up their memory"
            self._pool(tid).refills += 1
        chunk.size, chunk.owner = size, tid
        _push(self._pool(tid), _LARGE, chunk)


def _class_above(size: int) -> int:
    size_class = 0
    while size_class < _LARGE and 1 << size_class < size:
        size_class += 1
    return size_class


@inline
def _push(pool: Pool, size_class: int, chunk: Chunk) -> None:
    classes = pool.classes
    chunk.next = classes[size_class]
    classes[size_class] = chunk
