"""Read a static RV32IMAFD executable, or say why a file is not one."""

import io
import shlex
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from elftools.common.exceptions import ELFError
from elftools.elf.constants import E_FLAGS, P_FLAGS, SH_FLAGS
from elftools.elf.elffile import ELFFile

from simcore.input_file import InputFile

LOWEST_ADDRESS = 0x1000
ADDRESS_LIMIT = 1 << 30
MAX_CODE_BYTES = 64 << 20
_MAX_HEADERS = 1024  # of segments, and of sections
_MAX_NAME_BYTES = 1024

_OTHER_FORMATS = {
    (b"#!",): "a script",
    (b"MZ",): "a Windows program",
    (b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe"): "a macOS program",
    (b"!<arch>\n", b"!<thin>\n"): "a library archive",
    (b"\0asm",): "a WebAssembly module",
    (b"BC\xc0\xde",): "LLVM bitcode",
    (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd"): "a packed file",
    (b"version https://git-lfs",): "a Git LFS pointer whose file was not downloaded",
}
_SOURCE_SUFFIXES = {".c": "cc", **dict.fromkeys((".cc", ".cpp", ".cxx", ".C"), "c++")}
_MACHINES = {"EM_386": "x86", "EM_X86_64": "x86-64", "EM_ARM": "Arm", "EM_AARCH64": "64-bit Arm"}
_FLOAT_ABIS = {
    E_FLAGS.EF_RISCV_FLOAT_ABI_SOFT: "soft-float ABI (ilp32)",
    E_FLAGS.EF_RISCV_FLOAT_ABI_SINGLE: "single-float ABI (ilp32f)",
    E_FLAGS.EF_RISCV_FLOAT_ABI_QUAD: "quad-float ABI (ilp32q)",
}
_SYMBOL = np.dtype(
    [
        ("name", "<u4"),
        ("address", "<u4"),
        ("size", "<u4"),
        ("info", "u1"),
        ("other", "u1"),
        ("section", "<u2"),
    ]
)
_OBJECT, _FUNCTION = 1, 2


@dataclass(frozen=True)
class Segment:
    address: int
    data: bytes = field(repr=False)
    size: int  # in memory, where zeros follow the data
    is_writable: bool
    is_executable: bool


@dataclass(frozen=True)
class Executable:
    entry: int
    segments: tuple[Segment, ...]  # in order of address, without overlaps
    headers_address: int  # AT_PHDR
    header_count: int  # AT_PHNUM
    main: int | None  # None without symbols


class Section(NamedTuple):
    address: int
    data: memoryview
    is_code: bool


class Symbol(NamedTuple):
    address: int
    size: int
    name: str
    is_function: bool
    is_local: bool


class _Refusal(Exception):
    """What is wrong with the file."""


def load_executable(file: InputFile) -> Executable:
    try:
        return _load(file.content)
    except _Refusal as refusal:
        raise file.error(None, f"{refusal}. {_advice(PurePath(file.name))}") from None


def read_sections(content: bytes) -> dict[str, Section]:
    """The readable sections of a 32-bit ELF file. A program runs without them, so damage is no error."""
    try:
        elf = _open(content)
        headers = _table(content, elf.structs.Elf_Shdr, elf["e_shoff"], elf["e_shnum"], elf["e_shentsize"])
    except _Refusal:
        return {}
    if elf["e_shstrndx"] >= len(headers):
        return {}
    bodies = [memoryview(content)[each.sh_offset : each.sh_offset + each.sh_size] for each in headers]
    return {
        _name(bodies[elf["e_shstrndx"]], header.sh_name): Section(
            header.sh_addr, body, bool(header.sh_flags & SH_FLAGS.SHF_EXECINSTR)
        )
        for header, body in zip(headers, bodies, strict=True)
        if header.sh_type != "SHT_NOBITS" and not header.sh_flags & SH_FLAGS.SHF_COMPRESSED
    }


def read_symbols(sections: dict[str, Section]) -> list[Symbol]:
    """The functions and variables."""
    if ".symtab" not in sections or ".strtab" not in sections:
        return []
    table, names = sections[".symtab"].data, sections[".strtab"].data
    # RISC-V's linker keeps a hundred labels for each function, which pyelftools would take seconds to list.
    rows = np.frombuffer(table, _SYMBOL, len(table) // _SYMBOL.itemsize)
    rows = rows[np.isin(rows["info"] & 15, (_OBJECT, _FUNCTION)) & (rows["section"] != 0)]
    symbols = (
        Symbol(address, size, _name(names, name), info & 15 == _FUNCTION, info >> 4 == 0)
        for name, address, size, info, _, _ in rows.tolist()
    )
    return [each for each in symbols if each.name and not each.name.startswith(".L")]


def readable(name: bytes) -> str:
    """A name from the file, fit for one line of a message."""
    text = name[:_MAX_NAME_BYTES].decode(errors="replace")
    return text if text.isprintable() else "".join(each if each.isprintable() else "?" for each in text)


def _name(strings: memoryview, offset: int) -> str:
    return readable(bytes(strings[offset : offset + _MAX_NAME_BYTES]).partition(b"\0")[0])


def _advice(path: PurePath) -> str:
    if compiler := _SOURCE_SUFFIXES.get(path.suffix):
        command = shlex.join(["tmsweep", compiler, path.name, "-o", path.stem])
        return f"List it under `sources`, or build it with `{command}`"
    command = shlex.join(["tmsweep", "cc", "FILE.c", "-o", path.stem or "NAME"])
    return f"A binary must be a static RV32IMAFD program for Linux; build one with `{command}`"


def _load(content: bytes) -> Executable:
    elf = _open(content)
    headers = _table(content, elf.structs.Elf_Phdr, elf["e_phoff"], elf["e_phnum"], elf["e_phentsize"])
    _require_static_program(elf["e_type"], {each.p_type for each in headers}, elf["e_entry"])
    _require_instruction_set(elf["e_flags"])
    if elf["e_shoff"] + elf["e_shnum"] * elf["e_shentsize"] > len(content):
        raise _cut_short(content)
    loads = [each for each in headers if each.p_type == "PT_LOAD" and each.p_memsz]
    segments = _segments(content, sorted(loads, key=lambda each: each.p_vaddr))
    if not _is_instruction(segments, elf["e_entry"]):
        raise _Refusal(f"damaged: its entry point, {elf['e_entry']:#x}, is not one of its instructions")
    # The C library looks for its thread-local data in the headers, so it needs them in memory.
    start, end = elf["e_phoff"], elf["e_phoff"] + len(headers) * elf["e_phentsize"]
    holder = next(
        (each for each in loads if each.p_offset <= start and end <= each.p_offset + each.p_filesz), None
    )
    headers_address, count = (holder.p_vaddr + start - holder.p_offset, len(headers)) if holder else (0, 0)
    mains = (each.address for each in read_symbols(read_sections(content)) if each.name == "main")
    main = next((each for each in mains if _is_instruction(segments, each)), None)
    return Executable(elf["e_entry"], segments, headers_address, count, main)


def _open(content: bytes) -> ELFFile:
    if not content.startswith(b"\x7fELF"):
        raise _Refusal(_what_else(content))
    try:
        elf = ELFFile(io.BytesIO(content))
    except ELFError:
        raise (
            _cut_short(content) if len(content) < 64 else _Refusal("damaged: its header is unreadable")
        ) from None
    if elf["e_machine"] != "EM_RISCV":
        machine = _MACHINES.get(elf["e_machine"], f"another processor ({elf['e_machine']})")
        raise _Refusal(f"built for {machine}")
    if elf.elfclass != 32:
        raise _Refusal("built for 64-bit RISC-V")
    if not elf.little_endian:
        raise _Refusal("built for big-endian RISC-V")
    return elf


def _what_else(content: bytes) -> str:
    if not content:
        return "the file is empty"
    if b"\x7fELF".startswith(content):
        return str(_cut_short(content))
    for marks, kind in _OTHER_FORMATS.items():
        if content.startswith(marks):
            return f"this is {kind}"
    return "this is not an ELF file" if b"\0" in content[:4096] else "this is text, not a compiled program"


def _cut_short(content: bytes) -> _Refusal:
    return _Refusal(f"truncated or damaged: its headers describe more than its {len(content):,} bytes")


def _table(content: bytes, row: Any, offset: int, count: int, row_bytes: int) -> list[Any]:
    if count > _MAX_HEADERS or (count and row_bytes != row.sizeof()):
        raise _Refusal(f"damaged: it claims {count:,} headers of {row_bytes:,} bytes each")
    starts = [offset + index * row_bytes for index in range(count)]
    if count and offset + count * row_bytes > len(content):
        raise _cut_short(content)
    return [row.parse(content[start : start + row_bytes]) for start in starts]


def _require_static_program(kind: str | int, segment_kinds: set[str | int], entry: int) -> None:
    if kind == "ET_REL":
        raise _Refusal("this is an object file, which has not been linked")
    if kind == "ET_CORE":
        raise _Refusal("this is a core dump")
    if "PT_INTERP" in segment_kinds:
        raise _Refusal("it is linked dynamically")
    if kind == "ET_DYN":
        raise _Refusal("it is position-independent" if entry else "this is a shared library")
    if kind != "ET_EXEC":
        raise _Refusal(f"damaged: its type is {kind}")


def _require_instruction_set(flags: int) -> None:
    if flags & E_FLAGS.EF_RISCV_RVC:
        raise _Refusal("built with compressed instructions (the C extension)")
    if flags & E_FLAGS.EF_RISCV_RVE:
        raise _Refusal("built for RV32E")
    if abi := _FLOAT_ABIS.get(flags & E_FLAGS.EF_RISCV_FLOAT_ABI):
        raise _Refusal(f"built for the {abi}")


def _segments(content: bytes, loads: list[Any]) -> tuple[Segment, ...]:
    for each in loads:
        if each.p_filesz and each.p_offset + each.p_filesz > len(content):
            raise _cut_short(content)
        if each.p_filesz > each.p_memsz:
            raise _Refusal(f"damaged: the segment at {each.p_vaddr:#x} holds more than its size")
        if each.p_vaddr < LOWEST_ADDRESS or each.p_vaddr + each.p_memsz > ADDRESS_LIMIT:
            raise _Refusal(
                f"its segment of {each.p_memsz:,} bytes at {each.p_vaddr:#x} does not fit between "
                f"{LOWEST_ADDRESS:#x} and {ADDRESS_LIMIT:#x}, where a program's code and variables must lie"
            )
    overlap = any(one.p_vaddr + one.p_memsz > other.p_vaddr for one, other in pairwise(loads))
    if overlap or sum(each.p_filesz for each in loads) > len(content):
        raise _Refusal("damaged: its segments overlap")
    code = [each for each in loads if each.p_flags & P_FLAGS.PF_X]
    if not code:
        raise _Refusal("damaged: it has no code")
    if any(each.p_vaddr % 4 for each in code):
        raise _Refusal("damaged: its code does not start at a multiple of four bytes")
    if code[-1].p_vaddr + code[-1].p_memsz - code[0].p_vaddr > MAX_CODE_BYTES:
        raise _Refusal(f"its code spans more than the limit of {MAX_CODE_BYTES >> 20} MiB")
    return tuple(
        Segment(
            each.p_vaddr,
            content[each.p_offset : each.p_offset + each.p_filesz],
            each.p_memsz,
            is_writable=bool(each.p_flags & P_FLAGS.PF_W),
            is_executable=bool(each.p_flags & P_FLAGS.PF_X),
        )
        for each in loads
    )


def _is_instruction(segments: tuple[Segment, ...], address: int) -> bool:
    return address % 4 == 0 and any(
        each.is_executable and each.address <= address <= each.address + len(each.data) - 4
        for each in segments
    )
