"""The loader takes what the toolchain builds, says what is wrong with the rest, and survives any damage."""

import io
import os
import random
import struct
import sys
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile

from simcore import InputFile
from simcore.errors import InputError
from simcore.native.debug import DebugInfo
from simcore.native.elf import ADDRESS_LIMIT, LOWEST_ADDRESS, MAX_CODE_BYTES, load_executable
from tests.simcore.native.support import compiled

FUZZ_CASES = int(os.environ.get("FUZZ_CASES", 60))
PROGRAM = """
#include <stdlib.h>
#include <tmsweep.h>
struct node { struct node *next; union { long key; char text[4]; }; unsigned mark : 3; long counts[2][2]; };
struct node *head, spare[4];
static __thread int last = 1;
static inline void count(struct node *node, int i) { node->counts[i & 1][1] += node->key + node->mark; }
int main(int argc, char **argv) {
    for (int i = 0; i < 3 + argc; i++) {
        struct node *node = i & 1 ? calloc(1, sizeof *node) : &spare[i & 3];
        tm_begin();
        node->next = head;
        head = node;
        tm_commit();
    }
    for (struct node *node = head; node; node = node->next) count(node, last++);
    return 0;
}
"""
HEADER = {"class": (4, "B"), "order": (5, "B"), "type": (16, "H"), "machine": (18, "H"), "entry": (24, "I")}
HEADER |= {
    "phoff": (28, "I"),
    "shoff": (32, "I"),
    "flags": (36, "I"),
    "phentsize": (42, "H"),
    "phnum": (44, "H"),
}
HEADER |= {"shnum": (48, "H"), "shstrndx": (50, "H")}
SEGMENT = {"type": 0, "offset": 4, "address": 8, "file_size": 16, "size": 20, "flags": 24}


@pytest.fixture(scope="module")
def good():
    return compiled(PROGRAM).content


def with_header(content, **fields):
    changed = bytearray(content)
    for name, value in fields.items():
        struct.pack_into(f"<{HEADER[name][1]}", changed, HEADER[name][0], value)
    return bytes(changed)


def with_segment(content, permissions, **fields):
    """Changes the first loaded segment that has these permissions: 4 to read, 2 to write, 1 to execute."""
    elf = ELFFile(io.BytesIO(content))
    kinds = [(each["p_type"], each["p_flags"]) for each in elf.iter_segments()]
    start, changed = elf["e_phoff"] + 32 * kinds.index(("PT_LOAD", permissions)), bytearray(content)
    for name, value in fields.items():
        struct.pack_into("<I", changed, start + SEGMENT[name], value)
    return bytes(changed)


def as_64_bit(content):
    return with_header(content[:24] + bytes(40), **{"class": 2})


def test_a_built_program_loads_as_pyelftools_reads_it(good):
    elf, loaded = ELFFile(io.BytesIO(good)), load_executable(InputFile("program", good))
    expected = [
        (each["p_vaddr"], each.data(), each["p_memsz"], bool(each["p_flags"] & 2), bool(each["p_flags"] & 1))
        for each in elf.iter_segments("PT_LOAD")
    ]
    assert [tuple(vars(each).values()) for each in loaded.segments] == expected
    assert loaded.entry == elf["e_entry"]
    assert loaded.main == elf.get_section_by_name(".symtab").get_symbol_by_name("main")[0]["st_value"]
    assert loaded.headers_address == next(elf.iter_segments("PT_PHDR"))["p_vaddr"]
    assert loaded.header_count == elf.num_segments()


def test_a_program_needs_no_sections(good):
    for content in (with_header(good, shoff=0, shnum=0), with_header(good, shstrndx=999)):
        loaded = load_executable(InputFile("program", content))
        assert loaded.main is None
        assert loaded.segments[1:] == load_executable(InputFile("program", good)).segments[1:]


REFUSED = {
    "the file is empty": lambda good: b"",
    "this is a script": lambda good: b"#!/bin/sh\necho\n",
    "this is text": lambda good: PROGRAM.encode(),
    "not an ELF file": lambda good: good[1:],
    "a Windows program": lambda good: b"MZ\x90\0",
    "a macOS program": lambda good: b"\xcf\xfa\xed\xfe\x0c\0",
    "a library archive": lambda good: b"!<arch>\n" + good,
    "built for x86.": lambda good: with_header(good, machine=3),
    "built for x86-64": lambda good: as_64_bit(with_header(good, machine=62)),
    "built for Arm": lambda good: with_header(good, machine=40),
    "built for 64-bit Arm": lambda good: as_64_bit(with_header(good, machine=183)),
    "another processor (EM_SPARC)": lambda good: with_header(good, machine=2),
    "64-bit RISC-V": as_64_bit,
    "big-endian": lambda good: with_header(good, order=2, machine=243 << 8),
    "compressed instructions": lambda good: with_header(good, flags=5),
    "soft-float ABI": lambda good: with_header(good, flags=0),
    "single-float ABI": lambda good: with_header(good, flags=2),
    "RV32E": lambda good: with_header(good, flags=8),
    "linked dynamically": lambda good: with_segment(good, 4, type=3),
    "position-independent": lambda good: with_header(good, type=3),
    "a shared library": lambda good: with_header(good, type=3, entry=0),
    "an object file": lambda good: with_header(good, type=1, phnum=0, phentsize=0),
    "a core dump": lambda good: with_header(good, type=4),
    "header is unreadable": lambda good: with_header(good, **{"class": 7}),
    "65,535 headers": lambda good: with_header(good, phnum=0xFFFF),
    "entry point, 0x2,": lambda good: with_header(good, entry=2),
    "has no code": lambda good: with_segment(good, 5, flags=4),
    "segments overlap": lambda good: with_segment(good, 4, size=1 << 20),
    "holds more than its size": lambda good: with_segment(good, 5, size=4),
    "at 0x0 does not fit": lambda good: with_segment(good, 4, address=0),
    "4,294,967,295 bytes": lambda good: with_segment(good, 6, size=0xFFFFFFFF),
    "limit of 64 MiB": lambda good: with_segment(good, 4, address=1 << 28, flags=5),
    "truncated or damaged": lambda good: with_segment(good, 5, offset=0xFFFFFFF0),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_cause_and_the_command(good, cause):
    with pytest.raises(InputError) as refusal:
        load_executable(InputFile("out/bank", REFUSED[cause](good)))
    message = str(refusal.value)
    assert message.startswith("out/bank: ")
    assert cause in message
    assert "`tmsweep cc FILE.c -o bank`" in message


def test_a_program_of_the_host_is_refused():
    with pytest.raises(InputError, match=r"built for|a macOS program"):
        load_executable(InputFile.read(sys.executable))


@pytest.mark.parametrize(
    ("name", "command"),
    [("src/bank.c", "cc bank.c -o bank"), ("my bank.cpp", "c++ 'my bank.cpp' -o 'my bank'")],
)
def test_a_source_is_answered_with_its_own_command(name, command):
    with pytest.raises(InputError) as refusal:
        load_executable(InputFile(name, PROGRAM.encode()))
    assert f"List it under `sources`, or build it with `tmsweep {command}`" in str(refusal.value)


def test_a_file_cut_anywhere_is_called_truncated(good):
    for length in (*range(1, 60), *range(60, len(good), 997), len(good) - 1):
        with pytest.raises(InputError, match="truncated"):
            load_executable(InputFile("program", good[:length]))


def regions(content, *prefixes):
    """The (start, size) of the sections whose names start so."""
    sections = ELFFile(io.BytesIO(content)).iter_sections()
    return [(each["sh_offset"], each["sh_size"]) for each in sections if each.name.startswith(prefixes)]


def header_regions(content):
    elf = ELFFile(io.BytesIO(content))
    return [(0, 52), (elf["e_phoff"], 32 * elf["e_phnum"]), (elf["e_shoff"], 40 * elf["e_shnum"])]


def main_region(content):
    main = load_executable(InputFile("program", content)).main
    return next(ELFFile(io.BytesIO(content)).address_offsets(main)), 320


def damaged(content, places, seed):
    draw, changed = random.Random(seed), bytearray(content)
    start, size = draw.choice(places)
    for _ in range(draw.choice((1, 1, 2, 4, 16))):
        at = start + draw.randrange(draw.choice((size, size, min(size, 48))))
        elsewhere = start + draw.randrange(size)
        patch = draw.choice(
            (
                draw.randbytes(1),
                draw.randbytes(4),
                bytes([changed[at] ^ 1 << draw.randrange(8)]),
                draw.choice((b"\0", b"\xff", b"\x80")) * draw.choice((1, 2, 4, 9)),
                changed[elsewhere : elsewhere + draw.choice((4, 32))],
            )
        )
        changed[at : at + len(patch)] = patch
    return InputFile(f"case {seed}", bytes(changed[: len(content)]))


def test_fuzz_the_loader(good):
    places, loads = header_regions(good) + regions(good, ".symtab"), 0
    tracemalloc.start()
    try:
        for seed in range(FUZZ_CASES * 2):
            try:
                program = load_executable(damaged(good, places, seed))
            except InputError as error:
                assert "tmsweep cc" in str(error)
                continue
            loads += 1
            edges = [edge for each in program.segments for edge in (each.address, each.address + each.size)]
            assert all(low <= high for low, high in pairwise([LOWEST_ADDRESS, *edges, ADDRESS_LIMIT]))
            assert all(len(each.data) <= each.size for each in program.segments)
            code = [
                range(each.address, each.address + each.size, 4)
                for each in program.segments
                if each.is_executable
            ]
            assert code[-1].stop - code[0].start <= MAX_CODE_BYTES
            for address in (program.entry, program.main or program.entry):
                assert address % 4 == 0 and any(address in each for each in code)
        assert tracemalloc.get_traced_memory()[1] < 16 << 20
    finally:
        tracemalloc.stop()
    assert FUZZ_CASES // 4 < loads < FUZZ_CASES * 2


def test_fuzz_the_debug_info(good):
    program = load_executable(InputFile("program", good))
    main = range(program.main, program.main + 320, 4)
    places = [*header_regions(good)[2:], *regions(good, ".debug", ".symtab", ".strtab")]
    places += regions(good, ".debug_info") * 4 + [main_region(good)]
    data = program.segments[-1]
    pointers = np.random.default_rng(0).choice([*main, *range(data.address, data.address + 256, 4)], 1 << 16)
    memory, named = pointers.astype("<u4").view(np.uint8), 0
    for seed in range(FUZZ_CASES):
        info = DebugInfo(damaged(good, places, seed))
        names = [info.field(address, 0) for address in main]
        named += "node.next" in names
        names += [str(info.source(address)) for address in main[::8]]
        for address in (0, program.entry, main.stop + seed % 200 * 4):
            names.append(info.place(address, pointers[seed % 1000 :][:32], memory))
        for address in (*range(data.address, data.address + data.size, 64)[:16], main.start, 1 << 31):
            names += [info.data(address, 64, memory), info.field(main.start, address)]
        assert all(name.isprintable() and len(name) < 10_000 for name in names), seed
    assert 0 < named < FUZZ_CASES
