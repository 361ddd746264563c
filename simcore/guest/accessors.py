"""How CPython loads and stores a field or an element, at `offset` + `index` x `stride` from a pointer.

Set-ups and checks spend most of their time here, so each access is one call.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from simcore.errors import CompileError
from simcore.guest.scalars import POINTER, Scalar

NOT_ASSIGNABLE = "a struct or array stored in place cannot be assigned; copy its parts"


class Accessors(NamedTuple):
    load: Callable[..., Any]
    store: Callable[..., None]


def for_number(scalar: Scalar, offset: int, stride: int) -> Accessors:
    format_, size = scalar.format, scalar.size

    def load(holder: Any, index: int = 0) -> Any:
        return holder._memory.views[format_][(holder._address + offset + index * stride) // size]

    def store(holder: Any, value: Any, index: int = 0) -> None:
        view, place = holder._memory.views[format_], (holder._address + offset + index * stride) // size
        try:
            view[place] = value
        except ValueError:  # too wide for the field, which keeps the low bits
            view[place] = scalar(value)

    return Accessors(load, store)


def for_pointer(target_type: type, offset: int, stride: int) -> Accessors:
    format_, size = POINTER.format, POINTER.size
    store_address = for_number(POINTER, offset, stride).store

    def load(holder: Any, index: int = 0) -> Any:
        memory = holder._memory
        address = memory.views[format_][(holder._address + offset + index * stride) // size]
        return memory.pointer(target_type, address)

    def store(holder: Any, target: Any, index: int = 0) -> None:
        store_address(holder, 0 if target is None else target._address, index)

    return Accessors(load, store)


def for_embedded(target_type: type, offset: int, stride: int) -> Accessors:
    def load(holder: Any, index: int = 0) -> Any:
        return holder._memory.pointer(target_type, holder._address + offset + index * stride)

    def store(holder: Any, value: Any, index: int = 0) -> None:
        raise CompileError(NOT_ASSIGNABLE)

    return Accessors(load, store)
