"""Guest memory, and the untimed allocation that lays a program's data out in it."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from simcore.errors import UserError
from simcore.guest.isa import FIRST_ADDRESS
from simcore.guest.pointers import Array, Pointer, Struct, object_slot, ready, round_up, size_and_alignment
from simcore.guest.scalars import Scalar
from simcore.lazy_memory import lazy_zeros

T = TypeVar("T")
P = TypeVar("P", bound=Pointer)
S = TypeVar("S", bound=Struct)

MAX_BYTES = 1 << 30
STACK_BYTES = 64 * 1024
_SPARE_POINTERS = 256

_active: ContextVar["Memory"] = ContextVar("guest memory")


class Memory:
    """A little-endian address space that starts as zeros. Allocations follow each other upwards."""

    def __init__(self, line_bytes: int = 64) -> None:
        self.line_bytes = line_bytes
        self.bytes = lazy_zeros(MAX_BYTES, np.uint8)
        self.views: dict[str, Any] = {code: self.bytes.data.cast(code) for code in "bBhHiIqfd"}  # type: ignore[call-overload]
        self.end = FIRST_ADDRESS
        self.allocations: dict[int, int] = {}  # each one's end, by its address
        self._pointers: dict[tuple[type, int], weakref.ref[Any]] = {}
        self._most_pointers = _SPARE_POINTERS
        self.untimed_stack = self.allocate(STACK_BYTES)
        self.untimed_stack_pointer = self.untimed_stack + STACK_BYTES

    def new(self, struct: type[S], *, align: int = 1, alone: bool = False) -> S:
        """One struct. `alone` keeps everything else off its cache lines."""
        return self._place(struct, None, align, alone)

    def array(self, element: type[T], length: int, *, align: int = 1, alone: bool = False) -> Array[T]:
        """`length` numbers, pointers or `Inline` structs."""
        return self._place(Array.__class_getitem__(element), length, align, alone)

    def allocate(self, size: int, *, align: int = 8, alone: bool = False) -> int:
        """The address of `size` fresh bytes."""
        padding = self.line_bytes if alone else 1
        address = round_up(self.end, max(align, padding))
        end = round_up(address + max(size, 1), padding)
        if end > MAX_BYTES:
            raise UserError(
                f"the workload needs more than the limit of {MAX_BYTES >> 20} MiB of guest memory"
            )
        self.end = self.allocations[address] = end
        return address

    def view(self, array: Array[Any], length: int) -> NDArray[Any]:
        """An array of numbers as NumPy sees it, to fill or read it in bulk."""
        scalar = array._element
        if not isinstance(scalar, Scalar):
            raise TypeError(f"only an array of numbers has a view, not {type(array).__name__}")
        return self.bytes[array._address : array._address + length * scalar.size].view(scalar.format)

    def used(self) -> NDArray[np.uint8]:
        """In whole lines."""
        return self.bytes[: round_up(self.end, self.line_bytes)]

    def pointer(self, pointer_type: type[P], address: int) -> P:
        """The same object for as long as anything holds it, so that `is` compares addresses."""
        if not address:
            return None  # type: ignore[return-value]
        known = self._pointers.get((pointer_type, address))
        if known is None or (pointer := known()) is None:
            pointer = ready(pointer_type)(self, address)
            self._pointers[pointer_type, address] = weakref.ref(pointer)
            if len(self._pointers) > self._most_pointers:
                self._pointers = {key: each for key, each in self._pointers.items() if each() is not None}
                self._most_pointers = 2 * len(self._pointers) + _SPARE_POINTERS
        return pointer

    @contextmanager
    def activate(self) -> Iterator[None]:
        """Make this the memory of the guest code that CPython runs in the block."""
        token = _active.set(self)
        try:
            yield
        finally:
            _active.reset(token)

    def _place(self, pointer_type: Any, length: int | None, align: int, alone: bool) -> Any:
        size, natural = size_and_alignment(object_slot(pointer_type, length))
        return self.pointer(pointer_type, self.allocate(size, align=max(align, natural), alone=alone))


def active_memory() -> Memory:
    try:
        return _active.get()
    except LookupError:
        raise UserError(
            "guest code runs only in a workload's setup or check, or in Memory.activate()"
        ) from None
