"""Which pages a program has, and what it may do with them."""

from simcore.guest.riscv import PAGE_SHIFT, PAGES, READABLE, WRITABLE
from simcore.native.linux.failure import Fatal

PAGE_BYTES = 1 << PAGE_SHIFT
_MAPPED = 4
_STACK_GAP_PAGES = 256  # a frame would have to be larger to jump over it


class AddressSpace:
    def __init__(self, size: int) -> None:
        self.size, self.pages = size, bytearray(PAGES)
        self.lowest_free = self.top = 0  # nothing has ever been mapped at `top` or above
        self.revocations = 0  # how often pages have lost a right

    def map_at(self, address: int, size: int, rights: int) -> None:
        if address + size > self.size:
            raise self._full(size)
        self._set(address, size, _MAPPED | rights)
        self.top = max(self.top, _pages(address, size).stop << PAGE_SHIFT)

    def map(self, size: int, rights: int, is_stack: bool = False) -> int:
        """At the lowest place with unmapped pages on both sides, so that an overrun shows."""
        gap, count = _STACK_GAP_PAGES if is_stack else 1, _count(0, size)
        if count > self.size >> PAGE_SHIFT:
            raise self._full(size)
        start = self.pages.find(
            bytes(gap + count + 1), self.lowest_free >> PAGE_SHIFT, self.size >> PAGE_SHIFT
        )
        if start < 0:
            raise self._full(size)
        self.map_at(start + gap << PAGE_SHIFT, size, rights)
        return start + gap << PAGE_SHIFT

    def unmap(self, address: int, size: int) -> None:
        self._set(address, size, 0)

    def protect(self, address: int, size: int, rights: int) -> None:
        self.map_at(address, size, rights | (READABLE if rights & WRITABLE else 0))

    def allows(self, address: int, size: int, right: int = _MAPPED) -> bool:
        inside = address >= 0 and address + size <= self.size
        return not size or (inside and all(page & right for page in set(self.pages[_pages(address, size)])))

    def _set(self, address: int, size: int, bits: int) -> None:
        self.revocations += any(page & ~bits for page in set(self.pages[_pages(address, size)]))
        self.pages[_pages(address, size)] = bytes([bits]) * _count(address, size)

    def _full(self, size: int) -> Fatal:
        return Fatal(
            f"out of memory: {size:,} more bytes do not fit in memory_mib, which is {self.size >> 20}"
        )


def _pages(address: int, size: int) -> slice:
    return slice(address >> PAGE_SHIFT, address + size + PAGE_BYTES - 1 >> PAGE_SHIFT)


def _count(address: int, size: int) -> int:
    return _pages(address, size).stop - _pages(address, size).start
