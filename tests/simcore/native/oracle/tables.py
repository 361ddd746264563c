"""Programs that put one operation after another through a table of operands."""

import struct
from typing import NamedTuple

from tests.simcore.native.oracle.encoding import (
    AMO,
    BRANCH,
    CSR,
    DYNAMIC,
    FCSR,
    FFLAGS,
    FLOAT,
    FRM,
    IMMEDIATE,
    LOAD,
    MODES,
    REGISTER,
    SHIFT,
    STORE,
    UPPER,
    ZERO,
    constant,
    encode,
)
from tests.simcore.native.oracle.program import MAX_RESULT_BYTES, Program
from tests.simcore.native.oracle.values import edge_cases

# The operands are in registers 1 to 3 and the result in register 4, among both the integers and the floats.
_SOURCES, _RESULT = (1, 2, 3), 4
_OPERANDS_AT, _RECORD_AT, _LEFT, _FLAGS = 5, 6, 7, 8
_OPERANDS = struct.Struct("<3Q")
RECORD = struct.Struct("<Q2I")  # the float, the integer and the flags
_INEXACT = 1


class Table(NamedTuple):
    title: str
    code: list[int]
    cases: list[tuple[int, ...]]


def programs_of(tables, situation):
    """As few as will hold the results."""
    program = Program(situation)
    for table in tables:
        if program.result_bytes + RECORD.size * len(table.cases) > MAX_RESULT_BYTES:
            yield program
            program = Program(situation)
        _add(program, table)
    yield program


def _add(program, table):
    def describe(offset):
        operands = ", ".join(hex(bits) for bits in table.cases[offset // RECORD.size])
        part = ("float's low half", "float's high half", "integer", "flags")[offset % RECORD.size // 4]
        return f"{table.title} of {operands}: the {part}"

    operands = program.add_data(b"".join(_OPERANDS.pack(*(*case, 0, 0)[:3]) for case in table.cases))
    records = program.add_results(RECORD.size * len(table.cases), describe)
    loop = [
        encode(load, source, _OPERANDS_AT, imm=8 * index)
        for index, source in enumerate(_SOURCES[: len(table.cases[0])])
        for load in ("lw", "fld")
    ]
    if program.situation.flags == "unread":
        loop += table.code
    else:
        loop += [encode("csrrwi", ZERO, _INEXACT * (program.situation.flags == "inexact"), imm=FFLAGS)]
        loop += [
            *table.code,
            encode("csrrs", _FLAGS, imm=FFLAGS),
            encode("sw", 0, _RECORD_AT, _FLAGS, imm=12),
        ]
    loop += [encode("fsd", 0, _RECORD_AT, _RESULT), encode("sw", 0, _RECORD_AT, _RESULT, imm=8)]
    for register, step in ((_OPERANDS_AT, _OPERANDS.size), (_RECORD_AT, RECORD.size), (_LEFT, -1)):
        loop.append(encode("addi", register, register, imm=step))
    start = [encode("addi", _RESULT), encode("fcvt.d.w", _RESULT)]
    start += (
        constant(_OPERANDS_AT, operands) + constant(_RECORD_AT, records) + constant(_LEFT, len(table.cases))
    )
    program.add_code([*start, *loop, encode("bne", 0, _LEFT, imm=-4 * len(loop))])


def float_table(name, cases, mode=0, is_dynamic=False):
    """An operation without a mode of its own runs with `mode` in frm, which it must ignore."""
    operation = FLOAT[name]
    own_mode = (DYNAMIC if is_dynamic else mode) if operation.has_mode else 0
    frm = mode if is_dynamic or not operation.has_mode else (mode + 2) % len(MODES)
    code = [encode("csrrwi", ZERO, frm, imm=FRM)]
    code += [encode(name, _RESULT, *_SOURCES[: len(operation.sources)], mode=own_mode)]
    return Table(f"{name} in {'dynamic' if is_dynamic else 'static'} mode {mode}", code, cases)


def float_tables(name, cases):
    """Every case in every mode, static and dynamic."""
    if not FLOAT[name].has_mode:
        return [float_table(name, cases, mode) for mode in MODES[:2]]
    return [float_table(name, cases, mode, is_dynamic) for mode in MODES for is_dynamic in (False, True)]


def integer_tables():
    singles, pairs = edge_cases("x"), edge_cases("xx")
    first, second, _ = _SOURCES
    for name in REGISTER:
        yield Table(name, [encode(name, _RESULT, first, second)], pairs)
    for name in BRANCH:
        skipped = encode("addi", _RESULT, imm=1)
        yield Table(name, [encode("addi", _RESULT), encode(name, 0, first, second, imm=8), skipped], pairs)
    for name in AMO:
        code = [encode("sw", 0, _RECORD_AT, first), encode(name, _RESULT, _RECORD_AT, second)]
        yield Table(name, [*code, encode("flw", _RESULT, _RECORD_AT)], pairs)
    for names, immediates in ((IMMEDIATE, (0, 1, -1, 0x555, 2047, -2048)), (SHIFT, (0, 1, 15, 16, 31))):
        for name in names:
            for imm in immediates:
                yield Table(f"{name} {imm}", [encode(name, _RESULT, first, imm=imm)], singles)
    for name in UPPER:
        for imm in (0, 1, 0x7FFFF, 0x80000, 0xFFFFF):
            yield Table(f"{name} {imm:#x}", [encode(name, _RESULT, imm=imm)], singles[:1])


def access_tables():
    """Each width at each alignment. A store's neighbours show whether it spilled."""
    patterns = [
        (bits,)
        for bits in (0, 2**64 - 1, 0x807F_8000_7FFF_FF80, 0x7FF0_0001_7F80_0001, 0x0123_4567_89AB_CDEF)
    ]
    for offset in range(8):
        for name in LOAD:
            code = [encode(name, _RESULT, _OPERANDS_AT, imm=offset)]
            yield Table(
                f"{name} at {offset}", code, [(*one, *other) for one in patterns for other in patterns]
            )
        for name in STORE:
            code = [encode(name, 0, _RECORD_AT, _SOURCES[0], imm=offset - 4)]
            code += [encode("fld", _RESULT, _RECORD_AT, imm=-4), encode("lw", _RESULT, _RECORD_AT, imm=4)]
            yield Table(f"{name} at {offset}", code, patterns)


def csr_tables():
    """The old value is the integer, and the whole of fcsr afterwards is the float."""
    values = (0, 1, 7, 0x1F, 0x20, 0x55, 0xE0, 0xFF, 0x100, 0xFFFF_FFFF)
    cases = [(old, new) for old in values for new in values]
    old, new, spare = _SOURCES
    for name in CSR:
        for csr in (FFLAGS, FRM, FCSR):
            for source in (0, 5, 31) if name.endswith("i") else (ZERO, new):
                code = [encode("csrrw", ZERO, old, imm=FCSR), encode(name, _RESULT, source, imm=csr)]
                code += [encode("csrrs", spare, imm=FCSR), encode("fmv.w.x", _RESULT, spare)]
                code += [encode("csrrwi", imm=FRM)]
                yield Table(f"{name} on CSR {csr} from {source}", code, cases)
