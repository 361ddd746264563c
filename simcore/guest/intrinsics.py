"""The language's own functions. These bodies serve CPython; the compiler emits instructions instead."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NoReturn, TypeVar

from simcore.errors import UserError
from simcore.guest.memory import MAX_BYTES, active_memory
from simcore.guest.pointers import (
    Array,
    Embedded,
    Pointer,
    Struct,
    as_slot,
    layout_of,
    object_slot,
    size_and_alignment,
)

P = TypeVar("P", bound=Pointer)
F = TypeVar("F", bound=Callable[..., Any])

NEGATIVE_LENGTH = "an array's length cannot be negative"
HUGE_LENGTH = "an array of this length would be larger than guest memory"


def inline(function: F) -> F:
    """Compile the function into each caller, where constant arguments fold."""
    vars(function)["guest_inline"] = True
    return function


def at_caller(function: F) -> F:
    """Inline the function, and blame its faults on the line that calls it."""
    vars(function)["guest_at_caller"] = True
    return inline(function)


def transaction(name: str) -> AbstractContextManager[None]:
    """`with transaction("name"):` runs its block atomically. Leaving it in any way commits."""
    return nullcontext()


def barrier() -> None:
    """Wait until every thread has arrived."""


def work(instructions: int) -> None:
    """Execute this many register instructions, in place of a library call or a spin."""


def pause(cycles: int) -> None:
    """Spin for this many cycles, which count as backoff and not as instructions."""


def retry() -> NoReturn:
    """For a software TM: restore the registers of the transaction's begin, and go back to it."""
    raise UserError("CPython cannot retry a transaction")


def now() -> int:
    """The cycle, counted from the start of the timed region. Untimed code always sees 0."""
    return 0


def tally(units: int) -> int:
    """Add to a count that the simulator keeps outside memory, and return the total. Untimed code sees 0."""
    return 0


@contextmanager
def local(pointer_type: type[P], length: int | None = None) -> Iterator[P]:
    """`with local(S) as s:` or `with local(Array[f64], 3) as a:` is uninitialised room on the stack."""
    memory = active_memory()
    size, align = bytes_of(pointer_type, length), size_and_alignment(object_slot(pointer_type, length))[1]
    outer = memory.untimed_stack_pointer
    address = (outer - size) // align * align
    if address < memory.untimed_stack:
        raise UserError("stack overflow in untimed code")
    memory.untimed_stack_pointer = address
    try:
        yield memory.pointer(pointer_type, address)
    finally:
        memory.untimed_stack_pointer = outer


def sizeof(stored_type: Any) -> int:
    """The bytes of a struct or a number type."""
    is_struct = isinstance(stored_type, type) and issubclass(stored_type, Struct)
    return size_and_alignment(Embedded(stored_type) if is_struct else as_slot(stored_type))[0]


def bytes_of(pointer_type: type[Pointer], length: int | None = None) -> int:
    """Of one struct, or of `length` elements of an array."""
    if length is not None and length < 0:
        raise UserError(NEGATIVE_LENGTH)
    size = size_and_alignment(object_slot(pointer_type, length))[0]
    if size > MAX_BYTES:
        raise UserError(HUGE_LENGTH)
    return size


def address_of(pointer: Pointer) -> int:
    return 0 if pointer is None else pointer._address


def cast(pointer_type: type[P], target: Pointer | int) -> P:
    """A pointer of this type to the same place as a pointer or an address."""
    if isinstance(target, Pointer):
        return target._memory.pointer(pointer_type, target._address)
    return active_memory().pointer(pointer_type, target)


def field_pointer(struct: Struct, name: str) -> Array[Any]:
    """C's `&struct->name`, as an array of one element."""
    member = layout_of(type(struct)).fields[name]
    return cast(Array.__class_getitem__(member.slot), struct._address + member.offset)


def compare_and_swap(holder: Struct | Array[Any], place: str | int, expected: Any, new: Any) -> bool:
    """Atomically store `new` in the named field or numbered element if it holds `expected`; say if it did."""
    cell = holder + int(place) if isinstance(holder, Array) else field_pointer(holder, str(place))
    held = cell[0]
    if isinstance(held, Pointer) or isinstance(expected, Pointer):  # whatever __eq__ the struct has
        held, expected = address_of(held), address_of(expected)
    if held != expected:
        return False
    cell[0] = new
    return True
