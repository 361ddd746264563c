"""Read DWARF through pyelftools, one compilation unit at a time, and keep what has been read."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from elftools.dwarf.die import DIE
from elftools.dwarf.dwarf_expr import DWARFExprOp, DWARFExprParser
from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo
from elftools.dwarf.enums import DW_FORM_raw2name

from simcore.native.elf import LOWEST_ADDRESS, Section, readable

# On damaged input, pyelftools raises errors of every kind. A name is then left out, and nothing fails.
despite_damage = suppress(Exception)

_USED_SECTIONS = "info abbrev str loc ranges line addr str_offsets line_str loclists rnglists".split()
_UNUSED_SECTIONS = "aranges frame pubtypes pubnames sup types".split()
_LIBRARY_FOLDER = re.compile(
    r"^/(toolchain|usr/include|usr/lib)/|/(ziglang/lib|lib/zig|sysroot|lib/gcc|include/c\+\+)/"
)
_MAX_ORIGINS = 4


class Span(NamedTuple):
    start: int
    end: int


class SourceFile(NamedTuple):
    name: str  # without folders, since results must not depend on the host
    is_library: bool


class Unit:
    """One compiled source file."""

    def __init__(self, top: DIE) -> None:
        self.top = top
        self._folder = text(top, "DW_AT_comp_dir")
        self.is_library = self._source_file(text(top, "DW_AT_name")).is_library or text(
            top, "DW_AT_producer"
        ).startswith("zig ")

    @cached_property
    def entries(self) -> list[DIE]:
        found: list[DIE] = []
        with despite_damage:
            for entry in self.top.cu.iter_DIEs():
                found.append(entry)
        return found

    def children(self, entry: DIE) -> list[DIE]:
        return self._family[0].get(entry.offset, [])

    def parent(self, entry: DIE) -> DIE | None:
        return self._family[1].get(entry.offset)

    def file(self, index: object) -> SourceFile | None:
        return self._files.get(index)

    @cached_property
    def line_program(self) -> Any:
        unit: Any = self.top.cu
        with despite_damage:
            if _has_finite_file_tables(unit, self.top.attributes["DW_AT_stmt_list"].value):
                return unit.dwarfinfo.line_program_for_CU(unit)
        return None

    @cached_property
    def _family(self) -> tuple[dict[int, list[DIE]], dict[int, DIE]]:
        """Each entry's children and parent. pyelftools' own walk trusts links that may run in a circle."""
        children, parents = defaultdict(list), {}
        ancestors = [self.top]
        for entry in self.entries[1:]:
            if not ancestors:
                break
            if entry.is_null():
                ancestors.pop()
                continue
            children[ancestors[-1].offset].append(entry)
            parents[entry.offset] = ancestors[-1]
            if entry.has_children:
                ancestors.append(entry)
        return children, parents

    @cached_property
    def _files(self) -> dict[object, SourceFile]:
        files: dict[object, SourceFile] = {}
        with despite_damage:
            first = int(self.line_program["version"] < 5)
            folders = [b""] * first + list(self.line_program["include_directory"])
            for index, each in enumerate(self.line_program["file_entry"], first):
                files[index] = self._source_file(readable(posixpath.join(folders[each.dir_index], each.name)))
        return files

    def _source_file(self, path: str) -> SourceFile:
        path = posixpath.normpath(posixpath.join(self._folder, path).replace("\\", "/"))
        return SourceFile(posixpath.basename(path), bool(_LIBRARY_FOLDER.search(path)))


class Dwarf:
    def __init__(self, sections: dict[str, Section]) -> None:
        def described(name: str) -> DebugSectionDescriptor | None:
            if name not in sections:
                return None
            address, data, _ = sections[name]
            return DebugSectionDescriptor(io.BytesIO(data), name, None, len(data), address)

        self.reader: Any = DWARFInfo(
            DwarfConfig(little_endian=True, machine_arch="RISC-V", default_address_size=4),
            eh_frame_sec=None,
            gnu_debugaltlink_sec=None,
            **{f"debug_{name}_sec": described(f".debug_{name}") for name in _USED_SECTIONS},
            **{f"debug_{name}_sec": None for name in _UNUSED_SECTIONS},
        )
        self._expressions = DWARFExprParser(self.reader.structs)
        self._spans: dict[int, list[Span]] = {}

    @cached_property
    def own_units(self) -> list[Unit]:
        """The program's own, without those of its libraries."""
        return [each for each in self._units.values() if not each.is_library]

    def unit_at(self, address: int) -> Unit | None:
        units = (*self.own_units, *self._units.values())
        return next((each for each in units if self.covers(each.top, address)), None)

    def unit_of(self, entry: DIE) -> Unit:
        return self._units.get(entry.cu.cu_offset) or Unit(entry)  # only damage leads to an unknown one

    def children(self, entry: DIE) -> list[DIE]:
        return self.unit_of(entry).children(entry)

    def parent(self, entry: DIE) -> DIE | None:
        return self.unit_of(entry).parent(entry)

    def is_from_library(self, entry: DIE) -> bool:
        holder = origin_with(entry, "DW_AT_decl_file")
        file = self.unit_of(holder).file(number(holder, "DW_AT_decl_file"))
        return file.is_library if file else self.unit_of(holder).is_library

    def covers(self, entry: DIE, address: int) -> bool:
        return any(start <= address < end for start, end in self.spans(entry))

    def spans(self, entry: DIE) -> list[Span]:
        """The code of a unit, function or block."""
        if entry.offset not in self._spans:
            self._spans[entry.offset] = []
            with despite_damage:
                # The linker moves the code that it drops to address 0.
                self._spans[entry.offset] = [
                    each for each in self._read_spans(entry) if each.start >= LOWEST_ADDRESS
                ]
        return self._spans[entry.offset]

    def locations(
        self, entry: DIE, name: str = "DW_AT_location"
    ) -> list[tuple[Span | None, list[DWARFExprOp]]]:
        """Where a variable is during each span of code. None stands for its whole scope."""
        found: list[tuple[Span | None, list[DWARFExprOp]]] = []
        if attribute := entry.attributes.get(name):
            with despite_damage:
                if isinstance(attribute.value, list):
                    return [(None, self._expressions.parse_expr(attribute.value))]
                rows = self.reader.location_lists().get_location_list_at_offset(attribute.value, entry)
                for span, row in _placed(rows, entry):
                    found.append((span, self._expressions.parse_expr(row.loc_expr)))
        return found

    @cached_property
    def _units(self) -> dict[int, Unit]:
        units = {}
        with despite_damage:
            for unit in self.reader.iter_CUs():
                with despite_damage:
                    units[unit.cu_offset] = Unit(unit.get_top_DIE())
        return units

    def _read_spans(self, entry: DIE) -> list[Span]:
        if ranges := entry.attributes.get("DW_AT_ranges"):
            rows = self.reader.range_lists().get_range_list_at_offset(ranges.value, entry.cu)
            return [span for span, _ in _placed(rows, entry)]
        start, end = number(entry, "DW_AT_low_pc"), number(entry, "DW_AT_high_pc")
        if start is None or end is None:
            return []
        is_length = not entry.attributes["DW_AT_high_pc"].form.startswith("DW_FORM_addr")
        return [Span(start, start + end if is_length else end)]


def number(entry: DIE, name: str) -> int | None:
    attribute = entry.attributes.get(name)
    return attribute.value if attribute and isinstance(attribute.value, int) else None


def text(entry: DIE, name: str) -> str:
    attribute = entry.attributes.get(name)
    return readable(attribute.value) if attribute and isinstance(attribute.value, bytes) else ""


def linked(entry: DIE, name: str) -> DIE | None:
    if name in entry.attributes:
        with despite_damage:
            return entry.get_DIE_from_attribute(name)
    return None


def origin_with(entry: DIE, name: str) -> DIE:
    """The entry that has the attribute: inlined code and definitions leave some to their declarations."""
    for _ in range(_MAX_ORIGINS):
        if name in entry.attributes:
            break
        entry = linked(entry, "DW_AT_abstract_origin") or linked(entry, "DW_AT_specification") or entry
    return entry


def name_of(entry: DIE) -> str:
    """The name in the source, without the arguments of a template."""
    name = text(origin_with(entry, "DW_AT_name"), "DW_AT_name")
    return name if name.startswith("operator") else name.partition("<")[0]


def _placed(rows: list[Any], entry: DIE) -> Iterator[tuple[Span, Any]]:
    base = number(entry.cu.get_top_DIE(), "DW_AT_low_pc") or 0
    for row in rows:
        if hasattr(row, "base_address"):
            base = row.base_address
        else:
            origin = 0 if row.is_absolute else base
            yield Span(origin + row.begin_offset, origin + row.end_offset), row


def _has_finite_file_tables(unit: Any, offset: int) -> bool:
    """DWARF 5 can list any number of files of no bytes each, and pyelftools would read them all."""
    stream, forms = unit.dwarfinfo.debug_line_sec.stream, unit.structs.Dwarf_dw_form

    def read(form: str) -> int:
        return forms[form].parse_stream(stream)

    stream.seek(offset)
    if read("DW_FORM_data4") == 0xFFFFFFFF or unit.dwarf_format() != 32:
        return False  # a 32-bit program has no use for 64-bit DWARF
    if read("DW_FORM_data2") < 5:
        return True
    stream.read(11)
    stream.read(max(read("DW_FORM_data1") - 1, 0))
    for _table in ("folders", "files"):
        columns = [(read("DW_FORM_udata"), read("DW_FORM_udata")) for _ in range(read("DW_FORM_data1"))]
        for _ in range(read("DW_FORM_udata")):
            start = stream.tell()
            for _, form in columns:
                read(DW_FORM_raw2name[form])
            if stream.tell() == start:
                return False
    return True
