"""Read the headers that toolchain/runtime/malloc.c puts before its blocks."""

from collections.abc import Callable
from typing import NamedTuple

from simcore.native.debug.instructions import WORD

FREE_LIST_BYTES = 3 * WORD  # at the start of a freed block

_ALIGNMENT = 16
_SMALL, _MAPPED, _SHIFTED = 0x5A11C000, 0x5A11D000, 0x5A11E000
_FREE_MARK = 0xF4EEB10C
_SMALL_SIZES = [*range(16, 513, 16), *(step << power for power in range(7, 15) for step in (5, 6, 7, 8))]


class Block(NamedTuple):
    end: int
    is_free: bool


def block_at(pointer: int, word: Callable[[int], int]) -> Block | None:
    """The block that starts here, or a few bytes before, as it does for `new[]`."""
    start = pointer & -_ALIGNMENT
    if word(start - WORD) == _SHIFTED:
        start -= word(start - 2 * WORD)
    header = word(start - WORD)
    if header == _MAPPED:
        return Block(start - _ALIGNMENT + word(start - 2 * WORD), is_free=False)
    if 0 <= header - _SMALL < len(_SMALL_SIZES):
        return Block(start + _SMALL_SIZES[header - _SMALL] - WORD, word(start + WORD) == start ^ _FREE_MARK)
    return None
