"""The types of pointers to structs and arrays, and the layout that each declares."""

from __future__ import annotations

import inspect
import sys
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Protocol, Self, TypeAlias, TypeVar

from simcore.errors import CompileError
from simcore.guest import accessors
from simcore.guest.scalars import POINTER, Scalar

T = TypeVar("T")

NULL: Any = None

_INSTEAD = {
    "int": "a width such as i32 or i64",
    "float": "f64 or f32",
    "bool": "u8",
    "list": "an Array, such as Array[i32], and keep its length beside it",
}


class AddressSpace(Protocol):
    """What a pointer needs of the memory that it points into."""

    views: dict[str, Any]  # of all its bytes, by the format of a scalar

    def pointer(self, pointer_type: Any, address: int) -> Any: ...


class _PointerType(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any], **options: Any) -> Any:
        # Without a __dict__, assigning to a misspelt field is an error.
        return super().__new__(cls, name, bases, {"__slots__": (), **body}, **options)


class Pointer(metaclass=_PointerType):
    """An address in guest memory. Its class says what lies there."""

    __slots__ = ("__weakref__", "_address", "_memory")

    def __init__(self, memory: AddressSpace, address: int) -> None:
        self._memory = memory
        self._address = address

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pointer) and self._address == other._address

    def __hash__(self) -> int:
        return self._address

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self._address:#x}>"


class Struct(Pointer):
    """Base of record types. Fields follow the base class's, in order, each at its natural alignment."""

    _align: ClassVar[int] = 1
    _layout: ClassVar[Layout]

    def __init_subclass__(cls, align: int = 1) -> None:
        cls._align = _checked_alignment(align)


class Array(Pointer, Generic[T]):
    """A pointer to consecutive elements. As in C, it has no length."""

    _element: ClassVar[Slot]
    _load: ClassVar[Callable[..., Any]]
    _store: ClassVar[Callable[..., None]]
    _stride: ClassVar[int]
    __iter__ = None

    def __class_getitem__(cls, element: Any) -> Any:
        if isinstance(element, str):
            raise CompileError(f'write "Array[{element}]" with the quotes around the whole annotation')
        if isinstance(element, TypeVar) or element is Any:
            return Array
        return _array_type(as_slot(element))

    def __getitem__(self, index: int) -> T:
        return self._load(index)

    def __setitem__(self, index: int, value: T) -> None:
        self._store(value, index)

    def __add__(self, elements: int) -> Self:
        return self._memory.pointer(type(self), self._address + elements * self._stride)


@dataclass(frozen=True)
class Embedded:
    """A struct, or `length` array elements, stored in place rather than pointed to."""

    pointer: type[Pointer]
    length: int = 1


if TYPE_CHECKING:
    Inline: TypeAlias = Annotated[T, "stored in place"]
else:

    class Inline:
        """`Inline[S]`, as a field or an element, is the struct itself and not a pointer to it."""

        def __class_getitem__(cls, struct):
            if not (isinstance(struct, type) and issubclass(struct, Struct)):
                raise CompileError(f"Inline takes a struct, not {struct!r}")
            return Embedded(struct)


Slot: TypeAlias = Scalar | type[Pointer] | Embedded  # what a field or an element holds


@dataclass(frozen=True)
class _FieldOptions:
    length: int | None = None
    align: int = 1


def field(*, length: int | None = None, align: int = 1) -> Any:
    """Store `length` elements of an `Array` field in place, or start the field on a multiple of `align`."""
    return _FieldOptions(length, _checked_alignment(align))


@dataclass(frozen=True)
class Field:
    offset: int
    slot: Slot


@dataclass(frozen=True)
class Layout:
    fields: dict[str, Field]
    end: int  # where a subclass's fields start
    align: int

    @property
    def size(self) -> int:
        return round_up(self.end, self.align)


def round_up(number: int, multiple: int) -> int:
    return -(-number // multiple) * multiple


def is_pointer_type(candidate: object) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, Pointer)


def without_none(annotation: Any) -> Any:
    """The X of `X | None` or `Optional[X]`, as text if it is in quotes. Any other annotation as it is."""
    if typing.get_origin(annotation) in (types.UnionType, typing.Union):
        others = [each for each in typing.get_args(annotation) if each is not type(None)]
        if len(others) == 1:
            return getattr(others[0], "__forward_arg__", others[0])
    return annotation


def as_slot(annotation: Any) -> Slot:
    held = without_none(annotation)
    if is_pointer_type(held):
        return held
    if isinstance(held, str):
        raise CompileError(f"put the quotes around the whole annotation, and not just {held}")
    if held is not annotation:
        raise CompileError("in memory only a pointer can be None: add a field such as `has_value: u8`")
    if isinstance(annotation, Scalar | Embedded):
        return annotation
    name = getattr(annotation, "__name__", annotation)
    advice = _INSTEAD.get(str(name), "a width such as i32 or f64, a struct or an Array")
    raise CompileError(f"memory cannot hold {name}: use {advice}")


def size_and_alignment(slot: Slot) -> tuple[int, int]:
    if isinstance(slot, Scalar):
        return slot.size, slot.size
    if not isinstance(slot, Embedded):
        return POINTER.size, POINTER.size
    if issubclass(slot.pointer, Array):
        size, align = size_and_alignment(slot.pointer._element)
        return size * slot.length, align
    layout = layout_of(slot.pointer)
    return layout.size, layout.align


def object_slot(pointer: Any, length: int | None) -> Embedded:
    """The storage behind a new pointer: one struct, or `length` elements of an array."""
    if is_pointer_type(pointer) and issubclass(pointer, Struct) and length is None:
        return Embedded(pointer)
    if is_pointer_type(pointer) and hasattr(pointer, "_element") and length is not None and length >= 0:
        return Embedded(pointer, length)
    raise CompileError("expected a struct, or an Array[...] type and a length, as in `Array[i32], n`")


def layout_of(struct: Any) -> Layout:
    """Layouts are made on first use, when annotations can name structs that were defined later."""
    if "_layout" not in vars(struct):
        struct._layout = _lay_out(struct)
    return struct._layout


@cache
def ready(pointer: Any) -> Any:
    """The pointer type, with the accessors that CPython needs."""
    if issubclass(pointer, Struct):
        for name, member in layout_of(pointer).fields.items():
            setattr(pointer, name, property(*_accessors(member.slot, member.offset, 0)))
    else:
        pointer._stride = size_and_alignment(pointer._element)[0]
        pointer._load, pointer._store = _accessors(pointer._element, 0, pointer._stride)
    return pointer


def _accessors(slot: Slot, offset: int, stride: int) -> accessors.Accessors:
    if isinstance(slot, Scalar):
        return accessors.for_number(slot, offset, stride)
    if isinstance(slot, Embedded):
        return accessors.for_embedded(slot.pointer, offset, stride)
    return accessors.for_pointer(slot, offset, stride)


def _lay_out(struct: Any) -> Layout:
    base = struct.__base__
    inherited = Layout({}, 0, 1) if base in (Struct, Pointer) else layout_of(base)
    fields, end, struct_align = dict(inherited.fields), inherited.end, max(inherited.align, struct._align)
    for name, annotation in inspect.get_annotations(struct).items():
        options = vars(struct).get(name, _FieldOptions())
        try:
            slot = _field_slot(struct, annotation, options)
            size, align = size_and_alignment(slot)
        except (CompileError, NameError) as error:
            raise CompileError(f"{struct.__name__}.{name}: {error}") from None
        align = max(align, options.align)
        fields[name] = Field(round_up(end, align), slot)
        end, struct_align = fields[name].offset + size, max(struct_align, align)
    return Layout(fields, end, struct_align)


def _field_slot(struct: type, annotation: Any, options: object) -> Slot:
    if not isinstance(options, _FieldOptions):
        raise CompileError("a field has no default; memory starts as zeros")
    while isinstance(without_none(annotation), str):
        annotation = without_none(annotation)
        module = sys.modules.get(struct.__module__)
        annotation = eval(annotation, vars(module) if module else {}, {struct.__name__: struct})
    if annotation == Embedded(struct):
        raise CompileError("a struct cannot contain itself")
    return as_slot(annotation) if options.length is None else object_slot(annotation, options.length)


@cache
def _array_type(element: Slot) -> type:
    if isinstance(element, Embedded):
        name = f"Inline[{element.pointer.__name__}]"
    else:
        name = element.name if isinstance(element, Scalar) else element.__name__
    return _PointerType(f"Array[{name}]", (Array,), {"_element": element})


def _checked_alignment(align: int) -> int:
    if align < 1 or align.bit_count() != 1:
        raise CompileError(f"an alignment must be a power of two, not {align}")
    return align
