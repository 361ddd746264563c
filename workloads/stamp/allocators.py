"""Where objects lie: the C library's heap during set-up, and a pool for each thread afterwards."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeVar

from simcore.guest import Array, Inline, Memory, Struct, cast, field, i32, inline, sizeof, u8, u32
from workloads.lib.words import PaddedWord, Word

S = TypeVar("S", bound=Struct)

MALLOC_ALIGNMENT = 16
_MALLOC_OVERHEAD = 4
_POOL_SLACK = 7  # room to round an address up to a multiple of 8
_PADDING_BYTES = 32


@inline
def heap_bytes(size: int) -> int:
    """The distance between consecutive objects of this size on the C library's heap."""
    return (size + (_MALLOC_OVERHEAD + MALLOC_ALIGNMENT - 1)) & -MALLOC_ALIGNMENT


def pool_bytes(*structs: type[Struct]) -> int:
    """What one of each struct takes from a pool."""
    return sum(sizeof(struct) + _POOL_SLACK for struct in structs)


def malloc(memory: Memory, struct: type[S]) -> S:
    return cast(struct, memory.allocate(heap_bytes(sizeof(struct)), align=MALLOC_ALIGNMENT))


class Allocator(ABC):
    """Guest code that hands memory out."""

    @abstractmethod
    def allocate(self, tid: int, size: int) -> int: ...

    @inline
    def new(self, tid: int, struct: type[S]) -> S:
        return cast(struct, self.allocate(tid, sizeof(struct)))

    @inline
    def free(self, struct: type[S], pointer: S) -> None:
        """Takes nothing back unless overridden. As in C, the pointer may be NULL."""
        return


class SetupHeap(Allocator):
    """Spaces objects as `malloc` does, for guest code that builds the input."""

    def __init__(self, memory: Memory, capacity: int) -> None:
        self.top = memory.new(Word)
        self.top.value = memory.allocate(capacity, align=MALLOC_ALIGNMENT, alone=True)
        self.limit = self.top.value + capacity

    @inline
    def allocate(self, tid: int, size: int) -> int:
        address = self.top.value
        top = address + heap_bytes(size)
        assert top <= self.limit, "the set-up's heap is full"
        self.top.value = top
        return address


class _Block(Struct):
    padding_before: Array[u8] = field(length=_PADDING_BYTES)
    filled: i32
    capacity: i32
    contents: u32
    padding_after: Array[u8] = field(length=_PADDING_BYTES)


class _Pool(Struct):
    block: _Block


class _Registry(Struct):
    pools: Array[_Pool]


class ThreadPools(Allocator):
    """A bump allocator for each thread. Finding it reads four lines, and taking from it writes a fifth."""

    def __init__(self, memory: Memory, capacities: Sequence[int]) -> None:
        self.identities = memory.array(Inline[PaddedWord], len(capacities))
        self.registry = memory.new(_Registry, alone=True)
        self.registry.pools = memory.array(_Pool, len(capacities), alone=True)
        for tid, capacity in enumerate(capacities):
            self.identities[tid].value = tid
            pool = self.registry.pools[tid] = memory.new(_Pool, alone=True)
            pool.block = malloc(memory, _Block)
            pool.block.capacity = capacity + _POOL_SLACK
            pool.block.contents = memory.allocate(pool.block.capacity, alone=True)

    def allocate(self, tid: int, size: int) -> int:
        block = self.registry.pools[self.identities[tid].value].block
        start = block.filled
        filled = start + size + _POOL_SLACK
        assert filled <= block.capacity, "the thread's pool is full"
        block.filled = filled
        return (block.contents + start + _POOL_SLACK) & ~_POOL_SLACK
