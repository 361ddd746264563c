"""What Python cannot ask of the host's processor, as plain Python does it. `compiler` has the real ones."""

import ctypes
from fractions import Fraction
from typing import Any

import numpy as np


def seldom(condition: Any) -> bool:
    """Says that a branch is seldom taken, so that no registers are spent on it."""
    return bool(condition)


def prefetch(table: Any, index: int) -> None:
    """Asks the host to fetch an element into its own cache, some time before the kernel needs it."""


def widened(value: Any) -> int:
    """As 64 signed bits, as compiled code reads every field. NumPy would wrap a narrow one."""
    return np.int64(value)  # type: ignore[return-value]


def tail_of(table: Any, start: int) -> Any:
    return table[start:]


def copy_words(source: Any, start: int, target: Any, to: int, count: int) -> None:
    target[to : to + count] = source[start : start + count]


def lowest_bit(bits: int) -> int:
    """Its position. There must be one."""
    return (int(bits) & -int(bits)).bit_length() - 1


def call_address(address: int, *words: Any) -> int:
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + len(words)))(int(address))(*map(int, words))


def fused(first: Any, second: Any, addend: Any) -> Any:
    """A multiply and an add with one rounding, of three floats of one NumPy type."""
    rough = np.float64(first) * second + addend
    if not np.isfinite([first, second, addend]).all():
        return type(first)(addend if np.isfinite([first, second]).all() else rough)
    exact = Fraction(float(first)) * Fraction(float(second)) + Fraction(float(addend))
    if not exact or abs(exact) >= 2**1024 - 2**970:
        return type(first)(rough if not exact else np.inf if exact > 0 else -np.inf)
    nearest = np.float64(exact)
    if type(first) is np.float32 and Fraction(nearest) != exact and not nearest.view(np.int64) & 1:
        nearest = np.nextafter(nearest, np.inf if exact > nearest else -np.inf)  # odd, so it rounds only once
    return type(first)(nearest)
