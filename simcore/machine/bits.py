"""Small integer tools for the kernel."""

from simcore.machine.jit import compiled
from simcore.machine.primitives import lowest_bit

# SplitMix64's constants, as signed words.
_GOLDEN, _MIX_1, _MIX_2 = -0x61C8864680B583EB, -0x40A7B892E31B1A47, -0x6B2FB644ECCEEE15


@compiled
def lowest_core(cores: int) -> int:
    return lowest_bit(cores)


@compiled
def without_lowest(cores: int) -> int:
    return cores & (cores - 1)


@compiled
def sign_extend(value: int, bits: int) -> int:
    return value << (64 - bits) >> (64 - bits)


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
