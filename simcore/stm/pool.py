"""A non-blocking allocator of equal blocks. Threads pass spare ones on in batches, so none can hoard them."""

from typing import TypeVar

from simcore.guest import NULL, Memory, Struct, address_of, cast, compare_and_swap, i32, i64, inline, u32
from simcore.guest.pointers import Pointer

P = TypeVar("P", bound=Pointer)

ONE_STAMP = 1 << 32
MAX_POOL_BYTES = 1 << 28  # with hundreds of threads, the worst case would not fit in guest memory


@inline
def restamped(word: int, pointer: Struct) -> int:
    """The next value of a word that holds a pointer and, above it, a count of its changes."""
    return (word & -ONE_STAMP) + ONE_STAMP + address_of(pointer)


class Block(Struct):
    """The pool writes nothing else, so the fields of a subclass outlast being free."""

    next_free: "Block"
    next_batch: "Block"


class Stock(Struct):
    """One thread's free blocks."""

    first: Block
    count: i32
    full_batch: Block
    unused: u32
    unused_end: u32


class Depot(Struct):
    batches: i64  # stamped
    bytes_used: u32


class Pool:
    def __init__(self, memory: Memory, block_bytes: int, batch: int) -> None:
        self.memory, self.block_bytes, self.batch = memory, block_bytes, batch
        self.depot = memory.new(Depot, alone=True)

    def new_untimed(self, pointer_type: type[P]) -> P:
        """A block for the set-up. It can be given to the pool like any other."""
        return self.memory.pointer(pointer_type, self.memory.allocate(self.block_bytes, alone=True))

    def endow(self, stock: Stock) -> None:
        """Start a thread with a batch, or all would fight over the depot in their first transactions."""
        stock.unused = self.memory.allocate(self.batch * self.block_bytes, alone=True)
        stock.unused_end = stock.unused + self.batch * self.block_bytes

    def reserve(self, most_taken: int, threads: int) -> None:
        blocks = most_taken + 3 * self.batch * threads  # a stock holds three batches
        self.size = min(blocks * self.block_bytes, MAX_POOL_BYTES)
        self.base = self.memory.allocate(self.size, alone=True)

    def take(self, stock: Stock) -> Block:
        block = stock.first
        if not block:
            if stock.unused == stock.unused_end:
                block = self._take_batch(stock)
            if not block:
                return self._take_unused(stock)
            stock.count = self.batch
        stock.first = block.next_free
        stock.count -= 1
        return block

    def give(self, stock: Stock, address: int) -> None:
        block, first, count = cast(Block, address), stock.first, stock.count
        if count == self.batch:
            if stock.full_batch:
                self._deposit(stock.full_batch)
            stock.full_batch, first, count = first, NULL, 0
        block.next_free, stock.first, stock.count = first, block, count + 1

    def _take_batch(self, stock: Stock) -> Block:
        batch = stock.full_batch
        stock.full_batch = NULL
        while not batch:
            top = self.depot.batches
            batch = cast(Block, u32(top))
            if not batch:
                break
            if not compare_and_swap(self.depot, "batches", top, restamped(top, batch.next_batch)):
                batch = NULL
        return batch

    def _deposit(self, batch: Block) -> None:
        while True:
            top = self.depot.batches
            batch.next_batch = cast(Block, u32(top))
            if compare_and_swap(self.depot, "batches", top, restamped(top, batch)):
                return

    def _take_unused(self, stock: Stock) -> Block:
        while stock.unused == stock.unused_end:
            start = self.depot.bytes_used
            end = start + self.batch * self.block_bytes
            assert end <= self.size, "out of memory for objects; are more alive than limits() says?"
            if compare_and_swap(self.depot, "bytes_used", start, end):
                stock.unused, stock.unused_end = self.base + start, self.base + end
        address = stock.unused
        stock.unused = address + self.block_bytes
        return cast(Block, address)
