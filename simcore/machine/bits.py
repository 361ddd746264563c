"""Small integer tools for the kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.machine.jit import compiled

_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_OF_PRODUCT = np.argsort([(_DE_BRUIJN << bit) % (1 << 64) >> 58 for bit in range(64)])

# SplitMix64's constants, as signed words.
_GOLDEN, _MIX_1, _MIX_2 = -0x61C8864680B583EB, -0x40A7B892E31B1A47, -0x6B2FB644ECCEEE15


@compiled
def lowest_core(cores: int) -> np.uint64:
    return np.uint64(_BIT_OF_PRODUCT[(cores & -cores) * _DE_BRUIJN >> 58 & 63])


@compiled
def without_lowest(cores: int) -> int:
    return cores & (cores - 1)


@compiled
def sign_extend(value: int, bits: int) -> int:
    return value << (64 - bits) >> (64 - bits)


@compiled
def widened(value: Any) -> int:
    """As 64 signed bits. Numba would compile a callee again for each narrower type."""
    return np.int64(value)  # type: ignore[return-value]


@compiled
def copy_words(source: NDArray[np.int64], start: int, target: NDArray[np.int64], to: int, count: int) -> None:
    """Assigning to a slice would allocate."""
    for offset in range(np.uint64(count)):
        target[np.uint64(to) + offset] = source[np.uint64(start) + offset]


@compiled
def draw_below(stream: int, bound: int) -> tuple[int, int]:
    """The stream's next state, and a uniform number below `bound`, which is under 2**31."""
    stream += _GOLDEN
    mixed = (stream ^ _shift_right(stream, 30)) * _MIX_1
    mixed = (mixed ^ _shift_right(mixed, 27)) * _MIX_2
    return stream, _shift_right(mixed, 32) * bound >> 32


@compiled
def _shift_right(value: int, bits: int) -> int:
    return value >> bits & ((1 << (64 - bits)) - 1)
