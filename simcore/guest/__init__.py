"""The guest language: a typed subset of Python that both CPython and the simulated machine run."""

from simcore.guest.heap import Heap
from simcore.guest.intrinsics import (
    address_of,
    barrier,
    cast,
    compare_and_swap,
    field_pointer,
    inline,
    local,
    now,
    pause,
    sizeof,
    tally,
    transaction,
    work,
)
from simcore.guest.memory import Memory
from simcore.guest.pointers import NULL, Array, Inline, Struct, field
from simcore.guest.scalars import f32, f64, i8, i16, i32, i64, u8, u16, u32

__all__ = [
    "NULL",
    "Array",
    "Heap",
    "Inline",
    "Memory",
    "Struct",
    "address_of",
    "barrier",
    "cast",
    "compare_and_swap",
    "f32",
    "f64",
    "field",
    "field_pointer",
    "i8",
    "i16",
    "i32",
    "i64",
    "inline",
    "local",
    "now",
    "pause",
    "sizeof",
    "tally",
    "transaction",
    "u8",
    "u16",
    "u32",
    "work",
]
