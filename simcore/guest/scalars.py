"""The number types that guest memory holds."""

import ctypes
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Union


@dataclass(frozen=True, repr=False)
class Scalar:
    """A field's width and encoding. Calling it narrows a number as a store would."""

    name: str
    size: int
    format: str  # as in the struct module

    @property
    def is_float(self) -> bool:
        return self.format in "fd"

    @property
    def is_signed(self) -> bool:
        return self.format.islower()

    def __call__(self, value: float) -> float:
        if self.is_float:
            return ctypes.c_float(value).value if self.size == 4 else float(value)
        span = 1 << 8 * self.size
        lowest = -span // 2 if self.is_signed else 0
        return (int(value) - lowest) % span + lowest

    def __or__(self, other: object) -> Any:
        """For the annotation `i32 | None`."""
        return Union[self, other]  # noqa: UP007

    __ror__ = __or__

    def __repr__(self) -> str:
        return self.name


POINTER = Scalar("pointer", 4, "I")

# A type checker sees plain numbers, which is what loading a field gives.
if TYPE_CHECKING:
    i8 = int
    u8 = int
    i16 = int
    u16 = int
    i32 = int
    u32 = int
    i64 = int
    f32 = float
    f64 = float
else:
    i8 = Scalar("i8", 1, "b")
    u8 = Scalar("u8", 1, "B")
    i16 = Scalar("i16", 2, "h")
    u16 = Scalar("u16", 2, "H")
    i32 = Scalar("i32", 4, "i")
    u32 = Scalar("u32", 4, "I")
    i64 = Scalar("i64", 8, "q")
    f32 = Scalar("f32", 4, "f")
    f64 = Scalar("f64", 8, "d")
