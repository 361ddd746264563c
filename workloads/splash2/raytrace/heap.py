"""The shared heap. Freeing a block walks the heap's headers, in the program's one long transaction."""

from simcore.guest import NULL, Memory, Struct, address_of, cast, i32, inline, sizeof, transaction, u32

_CHECK_WORD = 0x600DB10C
_SPARE_BYTES = 64


class Block(Struct):
    next_free: "Block"
    size: u32  # without this header
    is_free: i32
    check_word: u32

    @inline
    def following(self) -> "Block":
        assert self.check_word == _CHECK_WORD, "a heap header is damaged"
        return cast(Block, address_of(self) + sizeof(Block) + self.size)

    def merge_with_next_free(self) -> None:
        """If nothing lies between them."""
        other = self.next_free
        if other == self.following():
            self.size += sizeof(Block) + other.size
            self.next_free = other.next_free


class FreeList(Struct):
    head: Block  # the list is in address order


class WalkingHeap:
    """Its last block is never handed out, so every used block has a free one above it."""

    def __init__(self, memory: Memory, free_list: FreeList, blocks: int, block_bytes: int) -> None:
        self.free_list, self.block_bytes = free_list, block_bytes
        self.size = blocks * (sizeof(Block) + block_bytes) + _SPARE_BYTES
        self.first = cast(Block, memory.allocate(sizeof(Block) + self.size))
        self._start_list(self.first, self.size)

    def allocate(self) -> int:
        """For set-up, when nothing has been freed, so that the first fit is the only free block."""
        block = self.free_list.head
        rest = block.size - sizeof(Block) - self.block_bytes
        block.size, block.is_free = self.block_bytes, False
        self._start_list(block.following(), rest)
        return address_of(block) + sizeof(Block)

    def free(self, address: int) -> None:
        block = cast(Block, address - sizeof(Block))
        with transaction("heap_free"):
            assert not block.is_free, "a block was freed twice"
            below: Block = NULL
            walker = self.free_list.head
            while address_of(walker) < address_of(block):
                if walker.is_free:
                    below = walker
                walker = walker.following()
            above = block.following()
            while not above.is_free:
                above = above.following()
            block.is_free, block.next_free = True, above
            block.merge_with_next_free()
            if below:
                below.next_free = block
                below.merge_with_next_free()
            else:
                self.free_list.head = block

    def is_all_free(self) -> bool:
        return self.free_list.head == self.first and self.first.size == self.size

    def _start_list(self, block: Block, size: int) -> None:
        block.size, block.is_free, block.check_word = size, True, _CHECK_WORD
        self.free_list.head = block
