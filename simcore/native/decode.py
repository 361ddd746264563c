"""One RV32IMAFD instruction as a row of the engine's table."""

from typing import NamedTuple

from simcore.guest import riscv
from simcore.guest.isa import Op
from simcore.guest.riscv import A0, BOX, FIRST_FLOAT, SINK, WINDOW, Update


class Row(NamedTuple):
    op: Op
    target: int = SINK
    left: int = 0
    right: int = 0
    immediate: int = 0
    shift: int = 0
    width: int = 0
    jump: int | None = None  # in bytes from its own address, in place of `target`
    adds_address: bool = False  # its own, to `immediate`


ILLEGAL = Row(Op.ILLEGAL)
_NOTHING = Row(Op.OR)

_ARITHMETIC = {  # by funct7 and funct3, with the variant
    (0, 0): (Op.ADD_32, 0),
    (32, 0): (Op.SUBTRACT_32, 0),
    (0, 1): (Op.SHIFT_LEFT_32, 0),
    (0, 2): (Op.IS_LESS, 0),
    (0, 3): (Op.IS_BELOW, 0),
    (0, 4): (Op.XOR, 0),
    (0, 5): (Op.SHIFT_RIGHT_UNSIGNED, 0),
    (32, 5): (Op.SHIFT_RIGHT_32, 0),
    (0, 6): (Op.OR, 0),
    (0, 7): (Op.AND, 0),
    (1, 0): (Op.MULTIPLY_32, 0),
    (1, 1): (Op.MULTIPLY_HIGH, 0),
    (1, 2): (Op.MULTIPLY_HIGH, 1),
    (1, 3): (Op.MULTIPLY_HIGH, 2),
    (1, 4): (Op.DIVIDE_32, 0),
    (1, 5): (Op.DIVIDE_32, 1),
    (1, 6): (Op.REMAINDER_32, 0),
    (1, 7): (Op.REMAINDER_32, 1),
}
_BRANCHES = {
    0: Op.IF_EQUAL,
    1: Op.IF_NOT_EQUAL,
    4: Op.IF_LESS,
    5: Op.IF_NOT_LESS,
    6: Op.IF_BELOW,
    7: Op.IF_NOT_BELOW,
}
_WITH_WIDTH = {(Op.LOAD, 4): Op.LOAD_32, (Op.LOAD, 8): Op.LOAD_64, (Op.STORE, 4): Op.STORE_32}
_REAL_ARITHMETIC = {0: Op.REAL_ADD, 1: Op.REAL_SUBTRACT, 2: Op.REAL_MULTIPLY, 3: Op.REAL_DIVIDE}
_STATUS_FIELDS = {1: (0, 5), 2: (5, 3), 3: (0, 8)}  # fflags, frm and fcsr, as their first bit and their width
_COUNTERS = {0xC00: 0, 0xC01: 0, 0xC80: 32, 0xC81: 32}
_HINTS = {  # `slti x0, rs1, N`, by N
    1: Row(Op.BEGIN, WINDOW),
    2: Row(Op.COMMIT),
    3: Row(Op.TRY, WINDOW),
    4: Row(Op.RETRY),
    5: Row(Op.CANCEL),
    6: Row(Op.DEPTH, A0),
    7: Row(Op.RELEASE),
    8: Row(Op.MARK, immediate=1),
    9: Row(Op.MARK),
    10: Row(Op.OR, A0, riscv.THREADS_SETTING),
    11: Row(Op.OR, A0, riscv.HEAP_SETTING),
    12: Row(Op.OR, A0, riscv.IS_TIMED),
}


class _Fields:
    def __init__(self, word: int) -> None:
        self.word, self.opcode = word, word & 127
        self.rd, self.funct3, self.funct7 = self.bits(7, 5), self.bits(12, 3), self.bits(25, 7)
        self.rs1, self.rs2 = self.bits(15, 5), self.bits(20, 5)
        self.target, self.sign = self.rd or SINK, -(word >> 31)
        self.immediate = self.sign << 12 | self.bits(20, 12)

    def bits(self, first: int, count: int) -> int:
        return self.word >> first & ((1 << count) - 1)


def decode(word: int) -> Row:
    fields = _Fields(word)
    decoder = _BY_OPCODE.get(fields.opcode)
    row = (decoder and decoder(fields)) or ILLEGAL
    return row._replace(op=_WITH_WIDTH.get((row.op, row.width), row.op))


def _with_registers(it: _Fields) -> Row | None:
    op, variant = _ARITHMETIC.get((it.funct7, it.funct3), (Op.ILLEGAL, 0))
    return Row(op, it.target, it.rs1, it.rs2, shift=variant)


def _with_constant(it: _Fields) -> Row | None:
    if it.funct3 == 2 and not it.rd and it.immediate in _HINTS:
        hint = _HINTS[it.immediate]
        return hint._replace(right=it.rs1) if hint.op in (Op.CANCEL, Op.RELEASE) else hint
    funct7 = it.funct7 if it.funct3 in (1, 5) else 0
    op, _ = _ARITHMETIC.get((funct7, it.funct3), (Op.ILLEGAL, 0))
    return None if funct7 == 1 else Row(op, it.target, it.rs1, immediate=it.immediate)


def _upper(it: _Fields) -> Row:
    return Row(
        Op.ADD_32, it.target, immediate=it.sign << 32 | it.word & ~0xFFF, adds_address=it.opcode == 0x17
    )


def _jump(it: _Fields) -> Row:
    offset = it.sign << 20 | it.bits(12, 8) << 12 | it.bits(20, 1) << 11 | it.bits(21, 10) << 1
    return Row(Op.LINK_AND_JUMP, left=it.target, immediate=4, jump=offset, adds_address=True)


def _jump_indirect(it: _Fields) -> Row | None:
    return None if it.funct3 else Row(Op.JUMP_INDIRECT, it.target, it.rs1, immediate=it.immediate)


def _branch(it: _Fields) -> Row:
    offset = it.sign << 12 | it.bits(7, 1) << 11 | it.bits(25, 6) << 5 | it.bits(8, 4) << 1
    return Row(_BRANCHES.get(it.funct3, Op.ILLEGAL), left=it.rs1, right=it.rs2, jump=offset)


def _load(it: _Fields) -> Row | None:
    if it.opcode == 0x07:
        op, target = {2: Op.LOAD_BOXED, 3: Op.LOAD}.get(it.funct3), FIRST_FLOAT + it.rd
    else:
        op, target = (
            Op.LOAD if it.funct3 < 3 else Op.LOAD_UNSIGNED if it.funct3 in (4, 5) else None,
            it.target,
        )
    return None if op is None else Row(op, target, it.rs1, immediate=it.immediate, width=1 << (it.funct3 & 3))


def _store(it: _Fields) -> Row | None:
    source, kinds = (FIRST_FLOAT + it.rs2, (2, 3)) if it.opcode == 0x27 else (it.rs2, (0, 1, 2))
    row = Row(Op.STORE, source, it.rs1, immediate=it.immediate & ~31 | it.rd, width=1 << it.funct3)
    return row if it.funct3 in kinds else None


def _atomic(it: _Fields) -> Row | None:
    kind = it.funct7 >> 2
    others = {3: Op.STORE_CONDITIONAL} if it.rs2 else {2: Op.LOAD_RESERVED, 3: Op.STORE_CONDITIONAL}
    op = Op.UPDATE if kind in list(Update) else others.get(kind)
    return Row(op, it.target, it.rs1, it.rs2, shift=kind) if op and it.funct3 == 2 else None


def _fence(it: _Fields) -> Row | None:
    """The machine is sequentially consistent."""
    return _NOTHING if it.funct3 < 2 else None


def _system(it: _Fields) -> Row | None:
    number, change = it.immediate & 0xFFF, it.funct3 & 3
    if it.word == 0x73:
        return Row(Op.SYSTEM_CALL)
    if change and number in _STATUS_FIELDS:
        right, constant = (0, it.rs1) if it.funct3 & 4 else (it.rs1, 0)
        return Row(Op.FLOAT_STATUS, it.target, change, right, constant, *_STATUS_FIELDS[number])
    if change > 1 and not it.rs1 and number in _COUNTERS:
        return Row(Op.COUNTER, it.target, shift=_COUNTERS[number])
    return None


def _real(it: _Fields) -> Row | None:
    precision, kind, variant = it.funct7 & 3, it.funct7 >> 2, it.funct3
    first, second = FIRST_FLOAT + it.rs1, FIRST_FLOAT + it.rs2
    row = Row(Op.ILLEGAL, FIRST_FLOAT + it.rd, first, second, shift=variant, width=4 << precision)
    to_integer = row._replace(target=it.target)
    if precision > 1:
        return None
    if it.opcode != 0x53:
        return row._replace(op=Op.REAL_FUSED, immediate=(FIRST_FLOAT + kind) << 2 | it.bits(2, 2))
    if kind in _REAL_ARITHMETIC:
        return row._replace(op=_REAL_ARITHMETIC[kind])
    is_move = not (it.rs2 or variant or precision)
    choices = (
        (kind == 4 and variant < 3, row._replace(op=Op.REAL_SIGN)),
        (kind == 5 and variant < 2, row._replace(op=Op.REAL_EXTREME)),
        (kind == 8 and it.rs2 == 1 - precision, row._replace(op=Op.REAL_RESIZE)),
        (kind == 11 and not it.rs2, row._replace(op=Op.REAL_SQRT)),
        (kind == 20 and variant < 3, to_integer._replace(op=Op.REAL_COMPARE)),
        (kind == 24 and it.rs2 < 2, to_integer._replace(op=Op.REAL_TO_INTEGER, immediate=it.rs2)),
        (kind == 26 and it.rs2 < 2, row._replace(op=Op.REAL_FROM_INTEGER, left=it.rs1, immediate=it.rs2)),
        (kind == 28 and not it.rs2 and variant == 1, to_integer._replace(op=Op.REAL_CLASS)),
        (kind == 28 and is_move, Row(Op.ADD_32, it.target, first)),
        (kind == 30 and is_move, Row(Op.OR, row.target, it.rs1, immediate=BOX)),
    )
    return next((choice for applies, choice in choices if applies), None)


_BY_OPCODE = {
    0x33: _with_registers,
    0x13: _with_constant,
    0x6F: _jump,
    0x67: _jump_indirect,
    0x63: _branch,
    0x2F: _atomic,
    0x0F: _fence,
    0x73: _system,
    **dict.fromkeys((0x37, 0x17), _upper),
    **dict.fromkeys((0x03, 0x07), _load),
    **dict.fromkeys((0x23, 0x27), _store),
    **dict.fromkeys((0x43, 0x47, 0x4B, 0x4F, 0x53), _real),
}
