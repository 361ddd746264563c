"""Where the program's variables are: at fixed addresses, in registers, or in a function's frame."""

from bisect import bisect_left
from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

from elftools.dwarf.die import DIE
from elftools.dwarf.dwarf_expr import DWARFExprOp

from simcore.native.debug.datatypes import Type, Types
from simcore.native.debug.dwarf import Dwarf, Span, despite_damage, name_of
from simcore.native.elf import LOWEST_ADDRESS

FRAME_TOP = 32  # stands for a register that holds the stack pointer of the function's caller
_REGISTERS = {f"DW_OP_reg{index}": index for index in range(32)}
_BASES = {f"DW_OP_breg{index}": index for index in range(32)}


class Global(NamedTuple):
    address: int
    name: str
    type: Type


class Holding(Enum):
    VALUE = auto()  # the register plus the offset is the variable's value
    ADDRESS = auto()  # it is the variable's address


class Local(NamedTuple):
    name: str
    type: Type
    span: Span
    holding: Holding
    register: int
    offset: int
    piece: int  # if the compiler has split the variable up, the offset of this piece in it
    size: int  # and its size; otherwise 0


class Globals:
    """The program's own variables with fixed addresses, static ones included."""

    def __init__(self, dwarf: Dwarf, types: Types) -> None:
        self._dwarf = dwarf
        self._types = types

    def within(self, start: int, end: int) -> list[Global]:
        first, last = (bisect_left(self.all, edge, key=lambda each: each.address) for edge in (start, end))
        return [each for each in self.all[max(first - 1, 0) : last] if each.address + each.type.size > start]

    @cached_property
    def all(self) -> list[Global]:
        found = {}
        for unit in self._dwarf.own_units:
            for entry in unit.entries:
                if entry.tag == "DW_TAG_variable":
                    with despite_damage:
                        if (address := self._address(entry)) >= LOWEST_ADDRESS and (name := name_of(entry)):
                            found[address] = Global(address, name, self._types.of(entry))
        return [found[address] for address in sorted(found)]

    def _address(self, entry: DIE) -> int:
        location = entry.attributes.get("DW_AT_location")
        if not location or not isinstance(location.value, list):
            return 0
        [(_, operations)] = self._dwarf.locations(entry)
        match _spelled(operations):
            case [(("DW_OP_addr" | "DW_OP_addrx") as kind, address), *rest]:
                if kind == "DW_OP_addrx":
                    address = self._dwarf.reader.get_addr(entry.cu, address)
                # The compiler merges neighbours into one object, and gives their offsets in it.
                if address and all(each[0] == "DW_OP_plus_uconst" for each in rest):
                    return address + sum(each[1] for each in rest)
        return 0


def locals_of(function: DIE, dwarf: Dwarf, types: Types) -> Iterator[Local]:
    """Those of inlined functions come after those around them."""
    frame = _frame_register(function, dwarf)
    scopes = [(function, dwarf.spans(function))]
    for scope, spans in scopes:
        for entry in dwarf.children(scope):
            if entry.tag in ("DW_TAG_lexical_block", "DW_TAG_inlined_subroutine"):
                scopes.append((entry, dwarf.spans(entry)))
            elif entry.tag in ("DW_TAG_variable", "DW_TAG_formal_parameter"):
                yield from _whereabouts(entry, spans, frame, dwarf, types)


def _whereabouts(
    variable: DIE, scope: list[Span], frame: int | None, dwarf: Dwarf, types: Types
) -> Iterator[Local]:
    # A variable of inlined library code has a type worth knowing, but not a name.
    name = "" if dwarf.is_from_library(variable) else name_of(variable)
    for valid, operations in dwarf.locations(variable):
        for piece, size, simple in _pieces(operations):
            if place := _place(simple, frame):
                for span in [valid] if valid else scope:
                    yield Local(name, types.of(variable), span, *place, piece, size)


def _frame_register(function: DIE, dwarf: Dwarf) -> int | None:
    match dwarf.locations(function, "DW_AT_frame_base"):
        case [(None, [operation])]:
            return (
                FRAME_TOP
                if operation.op_name == "DW_OP_call_frame_cfa"
                else _REGISTERS.get(operation.op_name)
            )
    return None


def _pieces(operations: list[DWARFExprOp]) -> Iterator[tuple[int, int, list[DWARFExprOp]]]:
    offset, start = 0, 0
    for index, operation in enumerate(operations):
        if operation.op_name == "DW_OP_piece":
            yield offset, operation.args[0], operations[start:index]
            offset, start = offset + operation.args[0], index + 1
    yield offset, 0, operations[start:]


def _spelled(operations: list[DWARFExprOp]) -> list[tuple[Any, ...]]:
    return [(each.op_name, *each.args) for each in operations]


def _place(operations: list[DWARFExprOp], frame: int | None) -> tuple[Holding, int, int] | None:
    match _spelled(operations):
        case [(name,)] if name in _REGISTERS:
            return Holding.VALUE, _REGISTERS[name], 0
        case [(name, offset), ("DW_OP_stack_value",)] if name in _BASES:
            return Holding.VALUE, _BASES[name], offset
        case [(name, offset)] if name in _BASES:
            return Holding.ADDRESS, _BASES[name], offset
        case [("DW_OP_fbreg", offset)] if frame is not None:
            return Holding.ADDRESS, frame, offset
    return None
