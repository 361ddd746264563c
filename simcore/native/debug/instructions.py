"""The few facts about RISC-V instructions that it takes to follow addresses and calls."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simcore.native.debug.dwarf import Span
from simcore.native.elf import Section

ZERO, RA, SP, FP, A0 = 0, 1, 2, 8, 10
CALLER_SAVED = (1, 5, 6, 7, *range(10, 18), *range(28, 32))
WORD = 4
_MAX_SECTIONS = 16


class Opcode(IntEnum):
    LOAD = 0x03
    FLOAT_LOAD = 0x07
    IMMEDIATE = 0x13
    AUIPC = 0x17
    STORE = 0x23
    FLOAT_STORE = 0x27
    ATOMIC = 0x2F
    REGISTER = 0x33
    LUI = 0x37
    FLOAT = 0x53
    BRANCH = 0x63
    JALR = 0x67
    JAL = 0x6F
    SYSTEM = 0x73


_ACCESSES = (Opcode.LOAD, Opcode.FLOAT_LOAD, Opcode.STORE, Opcode.FLOAT_STORE, Opcode.ATOMIC)


class Instruction(NamedTuple):
    opcode: int
    rd: int
    funct3: int
    rs1: int
    rs2: int
    funct7: int
    immediate: int

    @property
    def access_bytes(self) -> int:
        """0 if it does not touch memory."""
        return 1 << (self.funct3 & 3) if self.opcode in _ACCESSES else 0

    @property
    def is_jump(self) -> bool:
        return self.opcode in (Opcode.JAL, Opcode.JALR)

    @property
    def is_call(self) -> bool:
        return self.is_jump and self.rd != ZERO

    @property
    def is_return(self) -> bool:
        return (self.opcode, self.rd, self.rs1) == (Opcode.JALR, ZERO, RA)


class Code:
    def __init__(self, sections: Iterable[Section]) -> None:
        code = (each for each in sections if each.is_code and each.address % WORD == 0)
        self._sections = sorted(code, key=lambda each: -len(each.data))[:_MAX_SECTIONS]

    def __contains__(self, address: int) -> bool:
        return bool(self._from(address))

    def clipped(self, span: Span) -> Span:
        """The part of the span that is code."""
        return Span(span.start, min(span.end, span.start + len(self._from(span.start))))

    def at(self, address: int) -> Instruction:
        """Outside the code, an illegal instruction."""
        word = int.from_bytes(self._from(address)[:WORD], "little")
        fields = (word & 0x7F, word >> 7 & 31, word >> 12 & 7, word >> 15 & 31, word >> 20 & 31, word >> 25)
        return Instruction(*fields, _immediate(word))

    def target(self, address: int) -> int | None:
        """Where a branch, jump or call leads, if that is fixed."""
        instruction = self.at(address)
        if instruction.opcode in (Opcode.BRANCH, Opcode.JAL):
            return address + instruction.immediate
        if instruction.opcode == Opcode.JALR:
            before = self.at(address - WORD)
            if before.opcode == Opcode.AUIPC and before.rd == instruction.rs1:
                return address - WORD + before.immediate + instruction.immediate
        return None

    def calls_to(self, function: int) -> Iterator[int]:
        for start, data, _ in self._sections:
            words = np.frombuffer(data, "<u4", len(data) // WORD)
            is_call = np.isin(words & 0xFFF, (RA << 7 | Opcode.JAL, RA << 7 | Opcode.JALR))
            calls = (start + WORD * index for index in np.flatnonzero(is_call).tolist())
            yield from (each for each in calls if self.target(each) == function)

    def _from(self, address: int) -> memoryview:
        """The rest of the section, if an instruction starts here."""
        for start, data, _ in self._sections:
            if address % WORD == 0 and 0 <= address - start <= len(data) - WORD:
                return data[address - start :]
        return memoryview(b"")


def _immediate(word: int) -> int:
    sign = -(word >> 31)
    match word & 0x7F:
        case Opcode.LUI | Opcode.AUIPC:
            return sign << 32 | word & 0xFFFFF000
        case Opcode.STORE | Opcode.FLOAT_STORE:
            return sign << 12 | word >> 25 << 5 | word >> 7 & 31
        case Opcode.BRANCH:
            return sign << 12 | (word >> 7 & 1) << 11 | (word >> 25 & 63) << 5 | (word >> 8 & 15) << 1
        case Opcode.JAL:
            return sign << 20 | word & 0xFF000 | (word >> 20 & 1) << 11 | (word >> 21 & 1023) << 1
        case Opcode.ATOMIC:
            return 0
    return sign << 12 | word >> 20
