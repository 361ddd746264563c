"""Zeroed host memory that costs nothing until it is touched."""

import contextlib
import math
import mmap
import sys
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# Without it Linux refuses a mapping larger than the host's memory. Python names it only from 3.13.
_NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if sys.platform == "linux" else 0)
_BLOCK_BYTES = 1 << 16


def lazy_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Like `np.zeros`, which asks for huge pages and so makes sparsely used tables resident."""
    count = shape if isinstance(shape, int) else math.prod(shape)
    size = max(1, count * np.dtype(dtype).itemsize)
    pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | _NO_RESERVE)
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        with contextlib.suppress(OSError):  # a kernel built without huge pages
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, dtype, count).reshape(shape)


def blocks_of(memory: NDArray[np.uint8]) -> list[slice]:
    return [
        slice(start, min(start + _BLOCK_BYTES, len(memory))) for start in range(0, len(memory), _BLOCK_BYTES)
    ]


def used_blocks(memory: NDArray[np.uint8]) -> list[slice]:
    """Those that are not all zeros. Reading an untouched page does not make it resident."""
    return [block for block in blocks_of(memory) if memory[block].view(np.int64).any()]


def copy_pages(source: NDArray[np.uint8], zeros: NDArray[np.uint8]) -> None:
    for block in used_blocks(source):
        zeros[block] = source[block]
