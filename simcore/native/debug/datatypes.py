"""The layout of C and C++ types, and the member that lies at an offset in one."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from elftools.dwarf.die import DIE

from simcore.native.debug.dwarf import Dwarf, linked, name_of, number, origin_with, text
from simcore.native.debug.instructions import WORD

_MAX_NESTING = 24
_ALIASES = tuple(
    f"DW_TAG_{each}" for each in ("typedef", "const_type", "volatile_type", "restrict_type", "atomic_type")
)
_POINTERS = ("DW_TAG_pointer_type", "DW_TAG_reference_type", "DW_TAG_rvalue_reference_type")
_RECORDS = ("DW_TAG_structure_type", "DW_TAG_class_type", "DW_TAG_union_type")


class Kind(Enum):
    OPAQUE = auto()  # void, a function, or a struct that is only declared
    SCALAR = auto()
    POINTER = auto()
    ARRAY = auto()
    RECORD = auto()


@dataclass(eq=False)
class Type:
    kind: Kind
    size: int = 0
    name: str = ""  # of a record
    is_library: bool = False
    members: list["Member"] = field(default_factory=list)
    element: "Type | None" = None  # of an array
    count: int = 0  # of an array; 0 if it is open-ended
    pointer: DIE | None = None  # its target is read only on demand, or one type would bring in all others
    has_pointers: bool = field(init=False)
    is_open_ended: bool = field(init=False)  # it ends in an array of any length

    def __post_init__(self) -> None:
        inner = [self.element] if self.element else [each.type for each in self.members]
        self.has_pointers = self.kind is Kind.POINTER or any(each.has_pointers for each in inner)
        if self.members:  # old C declares such an array with one element
            self.is_open_ended = inner[-1].is_open_ended or inner[-1].count == 1
        else:
            self.is_open_ended = self.kind is Kind.ARRAY and not self.count

    def is_same(self, other: "Type") -> bool:
        """Each compilation unit has its own copy of a type."""
        if self is other:
            return True
        return (self.kind, self.size, self.name) == (other.kind, other.size, other.name) and (
            self.kind in (Kind.SCALAR, Kind.OPAQUE) or (bool(self.name) and self.pointer is other.pointer)
        )


class Member(NamedTuple):
    name: str  # "" for a base class, an anonymous member, or one that a library keeps to itself
    offset: int
    size: int
    type: Type


class Part(NamedTuple):
    path: str  # such as ".accounts[].balance"
    type: Type
    offset: int  # within the part
    stride: int  # what is left of the stride that no array on the path explains


OPAQUE = Type(Kind.OPAQUE)


class Types:
    def __init__(self, dwarf: Dwarf) -> None:
        self._dwarf = dwarf
        self._known: dict[tuple[int, str], Type] = {}

    def of(self, entry: DIE, depth: int = 0) -> Type:
        """The type of a variable, member or function's result, or that which a pointer points to."""
        alias, definition = "", linked(origin_with(entry, "DW_AT_type"), "DW_AT_type")
        while definition and definition.tag in _ALIASES and depth < _MAX_NESTING:
            alias = name_of(definition) or alias
            definition, depth = linked(definition, "DW_AT_type"), depth + 1
        if definition is None or depth >= _MAX_NESTING:
            return OPAQUE
        key = definition.offset, "" if name_of(definition) else alias
        if key not in self._known:
            self._known[key] = OPAQUE  # in case damage makes it contain itself
            self._known[key] = self._read(definition, key[1], depth + 1)
        return self._known[key]

    def target(self, pointer: Type) -> Type:
        return self.of(pointer.pointer) if pointer.pointer else OPAQUE

    def _read(self, entry: DIE, alias: str, depth: int) -> Type:
        if entry.tag in _POINTERS:
            return Type(Kind.POINTER, WORD, pointer=entry)
        if entry.tag == "DW_TAG_array_type":
            return self._array(entry, depth)
        if entry.tag in _RECORDS:
            return self._record(entry, alias, depth)
        size = number(entry, "DW_AT_byte_size") or 0
        return Type(Kind.SCALAR, size) if size > 0 else OPAQUE

    def _array(self, entry: DIE, depth: int) -> Type:
        array = self.of(entry, depth)
        for dimension in reversed(self._dwarf.children(entry)[:_MAX_NESTING]):
            last = number(dimension, "DW_AT_upper_bound")
            count = max(number(dimension, "DW_AT_count") or 0 if last is None else last + 1, 0)
            array = Type(Kind.ARRAY, array.size * count, element=array, count=count)
        return array

    def _record(self, entry: DIE, alias: str, depth: int) -> Type:
        if "DW_AT_declaration" in entry.attributes:
            definitions = self._definitions.get(text(entry, "DW_AT_name"), [])
            if (
                len(
                    {
                        (number(each, "DW_AT_byte_size"), number(each, "DW_AT_decl_line"))
                        for each in definitions
                    }
                )
                != 1
            ):
                return Type(Kind.OPAQUE, name=name_of(entry))
            entry = definitions[0]
        is_library = self._dwarf.is_from_library(entry)
        # A template of the library, such as a vector or a pair, is named by the variable that has it.
        hides_members = is_library and not self._dwarf.unit_of(entry).is_library
        members = (
            self._member(each, hides_members, depth)
            for each in self._dwarf.children(entry)
            if each.tag in ("DW_TAG_member", "DW_TAG_inheritance")
        )
        size = max(number(entry, "DW_AT_byte_size") or 0, 0)
        return Type(
            Kind.RECORD, size, name_of(entry) or alias, is_library, [each for each in members if each]
        )

    def _member(self, entry: DIE, hides_reserved: bool, depth: int) -> Member | None:
        first_bit, offset = (
            number(entry, "DW_AT_data_bit_offset"),
            number(entry, "DW_AT_data_member_location"),
        )
        if "DW_AT_declaration" in entry.attributes or (
            offset is None and "DW_AT_data_member_location" in entry.attributes
        ):
            return None  # a static member, or a virtual base, whose place varies
        name, type_ = name_of(entry), self.of(entry, depth)
        if type_.kind is Kind.RECORD and not type_.members:
            return None  # an empty class shares its place with the next member
        if name.startswith("_vptr") or (hides_reserved and name.startswith("_")):
            name = ""
        if first_bit is None:
            return Member(name, offset or 0, type_.size, type_)
        size = (first_bit % 8 + (number(entry, "DW_AT_bit_size") or 0) + 7) // 8
        return Member(name, first_bit // 8, size, Type(Kind.SCALAR, size))

    @cached_property
    def _definitions(self) -> dict[str, list[DIE]]:
        found: dict[str, list[DIE]] = {}
        for unit in self._dwarf.own_units:
            for entry in unit.entries:
                if entry.tag in _RECORDS and "DW_AT_byte_size" in entry.attributes:
                    found.setdefault(text(entry, "DW_AT_name"), []).append(entry)
        return found


def parts(whole: Type, offset: int, size: int, stride: int = 0) -> list[Part]:
    """The whole and each smaller part that alone holds `size` bytes at `offset` plus any i * `stride`."""
    found = [Part("", whole, offset, stride)]
    while len(found) < _MAX_NESTING and (inner := _inner(found[-1], size)):
        found.append(inner)
    return found


def _inner(part: Part, size: int) -> Part | None:
    path, whole, offset, stride = part
    if whole.element and whole.element.size >= size:
        index, within = divmod(offset, whole.element.size)
        is_stepped_over = bool(whole.count) and stride >= whole.size > whole.element.size
        is_explained = stride % whole.element.size == 0 and not is_stepped_over
        return Part(f"{path}[]", whole.element, within, 0 if is_explained else stride) if index >= 0 else None
    last = whole.members[-1] if whole.is_open_ended and whole.members else None
    touched = [
        each
        for each in whole.members
        if each.offset < offset + size and (offset < each.offset + each.size or each is last)
    ]
    if len(touched) != 1 or offset < touched[0].offset:
        return None
    member = touched[0]
    within = offset - member.offset
    # With an unknown index, a place near the end of one array is as likely to be the next one's [i - 1].
    if stride and member.type.element and member.type.count > 1 and within * 2 >= member.size:
        return None
    return Part(f"{path}.{member.name}" if member.name else path, member.type, within, stride)
