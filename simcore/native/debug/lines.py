"""Find the source lines of an instruction: its own, and those of the calls that were inlined around it."""

from bisect import bisect_right
from functools import cache
from typing import NamedTuple

from elftools.dwarf.die import DIE

from simcore.guest.isa import SourceLine
from simcore.native.debug.dwarf import Dwarf, Span, Unit, despite_damage, name_of, number, origin_with
from simcore.native.elf import LOWEST_ADDRESS

_BLOCKS = ("DW_TAG_lexical_block", "DW_TAG_inlined_subroutine")
_OWNERS = ("DW_TAG_namespace", "DW_TAG_class_type", "DW_TAG_structure_type", "DW_TAG_union_type")
_NEARBY_ROWS = 32


class Frame(NamedTuple):
    source: SourceLine
    is_library: bool


class _Row(NamedTuple):
    address: int
    file: int
    line: int  # 0 where the compiler has merged or moved code


class Lines:
    def __init__(self, dwarf: Dwarf) -> None:
        self._dwarf = dwarf
        self._functions = cache(self._read_functions)
        self._rows = cache(_read_rows)

    def function_at(self, address: int) -> DIE | None:
        """The function whose code this is, whatever has been inlined into it."""
        if unit := self._dwarf.unit_at(address):
            functions = self._functions(unit)
            index = bisect_right(functions, address, key=lambda each: each[0].start)
            if index and address < functions[index - 1][0].end:
                return functions[index - 1][1]
        return None

    def frames(self, address: int) -> list[Frame]:
        """The innermost first. Empty if the address has no debug information."""
        calls = self._calls(address)
        if not calls:
            return []
        unit = self._dwarf.unit_of(calls[0])
        file_index, line = self._line(unit, address, calls[-1])
        frames = []
        for call in reversed(calls):
            if file := unit.file(file_index):
                line = line or number(origin_with(call, "DW_AT_decl_line"), "DW_AT_decl_line")
                source = SourceLine(file.name, line or 0, self._function_name(call))
                frames.append(Frame(source, file.is_library or unit.is_library))
            file_index, line = number(call, "DW_AT_call_file"), number(call, "DW_AT_call_line")
        return frames

    def _calls(self, address: int) -> list[DIE]:
        """The function at the address, and then each that is inlined in the one before."""
        calls = []
        scope = self.function_at(address)
        while scope:
            if scope.tag != "DW_TAG_lexical_block":
                calls.append(scope)
            blocks = (each for each in self._dwarf.children(scope) if each.tag in _BLOCKS)
            scope = next((each for each in blocks if self._dwarf.covers(each, address)), None)
        return calls

    def _line(self, unit: Unit, address: int, function: DIE) -> tuple[int | None, int | None]:
        """An instruction without a line takes that of the nearest one in the same function."""
        rows = self._rows(unit)
        index = bisect_right(rows, address, key=lambda row: row.address)
        if index and rows[index - 1].line:
            return rows[index - 1][1:]
        nearby = rows[max(index - _NEARBY_ROWS, 0) : index + _NEARBY_ROWS]
        for row in sorted(nearby, key=lambda row: abs(row.address - address)):
            if row.line and self._calls(row.address)[-1:] == [function]:
                return row[1:]
        return number(origin_with(function, "DW_AT_decl_file"), "DW_AT_decl_file"), None

    def _function_name(self, function: DIE) -> str:
        declaration = origin_with(function, "DW_AT_name")
        parts = [name_of(declaration) or "?"]
        owner = self._dwarf.parent(declaration)
        if parts == ["operator()"] and owner and not name_of(owner):
            return "a lambda"
        while owner and owner.tag in _OWNERS:
            if "DW_AT_export_symbols" not in owner.attributes:  # an inline namespace, such as std::__1
                parts.append(name_of(owner))
            owner = self._dwarf.parent(owner)
        return "::".join(filter(None, reversed(parts)))

    def _read_functions(self, unit: Unit) -> list[tuple[Span, DIE]]:
        functions = (each for each in unit.entries if each.tag == "DW_TAG_subprogram")
        found = ((span, each) for each in functions for span in self._dwarf.spans(each))
        return sorted(found, key=lambda each: each[0])


def _read_rows(unit: Unit) -> list[_Row]:
    sequences: list[list[_Row]] = [[]]
    with despite_damage:
        for entry in unit.line_program.get_entries():
            if state := entry.state:
                sequences[-1].append(
                    _Row(state.address, state.file, 0 if state.end_sequence else max(state.line, 0))
                )
                if state.end_sequence:
                    sequences.append([])
    kept = sorted(each for each in sequences if each and each[0].address >= LOWEST_ADDRESS)
    return [row for sequence in kept for row in sequence]
