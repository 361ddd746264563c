"""RV32IMAFD instruction words and ELF files, made without a toolchain and without the engine's decoder."""

import struct
from typing import NamedTuple

TEXT, DATA = 0x1_0000, 0x100_0000
ZERO, A0, A1, A2, A7 = 0, 10, 11, 12, 17
FFLAGS, FRM, FCSR = 1, 2, 3
MODES, DYNAMIC = range(5), 7
ECALL, FENCES = 0x73, (0x0FF0000F, 0x8330000F, 0x0230000F, 0x0000100F)
BEGIN, COMMIT, TRY, RETRY, CANCEL, DEPTH, RELEASE, TIMED_BEGIN, TIMED_END = range(1, 10)


def _fixed(opcode, funct3=0, funct7=0, rs2=0):
    return opcode | funct3 << 12 | rs2 << 20 | funct7 << 25


def _by_funct3(opcode, names, funct7=0):
    return {name: _fixed(opcode, index, funct7) for index, name in enumerate(names.split()) if name != "-"}


REGISTER = {
    **_by_funct3(0x33, "add sll slt sltu xor srl or and"),
    **_by_funct3(0x33, "sub - - - - sra", 0x20),
    **_by_funct3(0x33, "mul mulh mulhsu mulhu div divu rem remu", 1),
}
IMMEDIATE = _by_funct3(0x13, "addi - slti sltiu xori - ori andi")
SHIFT = {**_by_funct3(0x13, "- slli - - - srli"), "srai": _fixed(0x13, 5, 0x20)}
UPPER = {"lui": 0x37, "auipc": 0x17}
LOAD = {**_by_funct3(0x03, "lb lh lw - lbu lhu"), **_by_funct3(0x07, "- - flw fld")}
STORE = {**_by_funct3(0x23, "sb sh sw"), **_by_funct3(0x27, "- - fsw fsd")}
BRANCH = _by_funct3(0x63, "beq bne - - blt bge bltu bgeu")
CSR = _by_funct3(0x73, "- csrrw csrrs csrrc - csrrwi csrrsi csrrci")
AMO = {
    f"amo{name}.w": _fixed(0x2F, 2, funct5 << 2)
    for name, funct5 in zip(
        "swap add xor or and min max minu maxu".split(), (1, *range(0, 32, 4)), strict=True
    )
}
_OTHER = {"jal": 0x6F, "jalr": 0x67, "lr.w": _fixed(0x2F, 2, 2 << 2), "sc.w": _fixed(0x2F, 2, 3 << 2)}


class FloatOperation(NamedTuple):
    """The types are s for a single, d for a double and x for an integer."""

    bits: int
    result: str
    sources: str
    has_mode: bool


def _float_operations(own, other):
    def entry(funct5, result, sources, funct3=None, rs2=0, opcode=0x53):
        bits = _fixed(opcode, funct3 or 0, funct5 << 2 | (own == "d"), rs2)
        return FloatOperation(bits, result, sources, funct3 is None)

    for index, name in enumerate(("fadd", "fsub", "fmul", "fdiv")):
        yield f"{name}.{own}", entry(index, own, own * 2)
    for index, name in enumerate(("fmadd", "fmsub", "fnmsub", "fnmadd")):
        yield f"{name}.{own}", entry(0, own, own * 3, opcode=0x43 + 4 * index)
    for funct5, result, names in (
        (4, own, "fsgnj fsgnjn fsgnjx"),
        (5, own, "fmin fmax"),
        (20, "x", "fle flt feq"),
    ):
        for index, name in enumerate(names.split()):
            yield f"{name}.{own}", entry(funct5, result, own * 2, index)
    for index, integer in enumerate(("w", "wu")):
        yield f"fcvt.{integer}.{own}", entry(24, "x", own, rs2=index)
        yield f"fcvt.{own}.{integer}", entry(26, own, "x", rs2=index)
    yield f"fsqrt.{own}", entry(11, own, own)
    yield f"fcvt.{own}.{other}", entry(8, own, other, rs2=int(other == "d"))
    yield f"fclass.{own}", entry(28, "x", own, 1)
    if own == "s":
        yield "fmv.x.w", entry(28, "x", own, 0)
        yield "fmv.w.x", entry(30, own, "x", 0)


FLOAT = dict([*_float_operations("s", "d"), *_float_operations("d", "s")])
_BITS = REGISTER | IMMEDIATE | SHIFT | UPPER | LOAD | STORE | BRANCH | CSR | AMO | _OTHER


def _scatter(value, *fields):
    """Each field is the value's highest and lowest bit, and where the lowest goes."""
    return sum((value >> low & ((2 << (high - low)) - 1)) << place for high, low, place in fields)


def encode(name, rd=0, rs1=0, rs2=0, rs3=0, *, imm=0, mode=0):
    """Fields that the instruction lacks must be 0. `imm` is also a CSR's number, or an atomic's ordering."""
    registers = rd << 7 | rs1 << 15 | rs2 << 20 | rs3 << 27
    if name in FLOAT:
        return FLOAT[name].bits | registers | mode << 12
    if name in STORE:
        fields = (11, 5, 25), (4, 0, 7)
    elif name in BRANCH:
        fields = (12, 12, 31), (10, 5, 25), (4, 1, 8), (11, 11, 7)
    elif name == "jal":
        fields = (20, 20, 31), (10, 1, 21), (11, 11, 20), (19, 12, 12)
    elif name in UPPER:
        fields = ((19, 0, 12),)
    elif name.endswith(".w"):
        fields = ((1, 0, 25),)
    else:
        fields = ((11, 0, 20),)
    return _BITS[name] | registers | _scatter(imm, *fields)


def constant(rd, value):
    """Always two words."""
    return [encode("lui", rd, imm=(value + 0x800) >> 12), encode("addi", rd, rd, imm=value)]


def hint(number, rs1=0):
    return encode("slti", ZERO, rs1, imm=number)


def elf(words, data, data_size=0):
    """An executable that starts at the first word, at TEXT. Its data are at DATA, followed by zeros."""
    text = struct.pack(f"<{len(words)}I", *words)
    text_offset = 0x1000
    data_offset = text_offset + len(text) + -len(text) % 0x1000
    double_float_abi = 4
    headers = b"\x7fELF\1\1\1".ljust(16, b"\0")
    headers += struct.pack("<2H5I6H", 2, 243, 1, TEXT, 52, 0, double_float_abi, 52, 32, 2, 40, 0, 0)
    headers += struct.pack("<8I", 1, text_offset, TEXT, TEXT, len(text), len(text), 5, 0x1000)
    headers += struct.pack("<8I", 1, data_offset, DATA, DATA, len(data), max(len(data), data_size), 6, 0x1000)
    return (headers.ljust(text_offset, b"\0") + text).ljust(data_offset, b"\0") + data
