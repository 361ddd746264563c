"""Instructions over virtual registers and labels, and the flow of values between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from simcore.guest.compiler.values import Type, Value
from simcore.guest.isa import FIRST_ARGUMENT, ZERO, Op, Piece, SourceLine

_BRANCH_PAIRS = (
    (Op.IF_EQUAL, Op.IF_NOT_EQUAL),
    (Op.IF_LESS, Op.IF_NOT_LESS),
    (Op.IF_GREATER, Op.IF_NOT_GREATER),
    (Op.IF_FLOAT_EQUAL, Op.IF_FLOAT_NOT_EQUAL),
    (Op.IF_FLOAT_LESS, Op.IF_FLOAT_NOT_LESS),
    (Op.IF_FLOAT_AT_MOST, Op.IF_FLOAT_NOT_AT_MOST),
)
OPPOSITE = {op: other for pair in _BRANCH_PAIRS for op, other in (pair, pair[::-1])}
NEVER_FALL_THROUGH = {Op.JUMP, Op.RETURN, Op.RETRY, Op.TRAP, Op.HALT}
_STORES = {Op.STORE, Op.STORE_F32}
_SWAPS = {Op.SWAP, Op.SWAP_UNSIGNED}


@dataclass(eq=False)
class Label:
    referenced: bool = False
    facts: int = -1  # those that hold at every jump to it


@dataclass(eq=False)
class Instruction:
    op: Op
    source: SourceLine
    target: int = ZERO
    left: int = ZERO
    right: int = ZERO
    shift: int = 0
    immediate: int = 0  # whole, until it is encoded
    width: int = 0
    label: Label | None = None
    callee: Function | None = None
    passes: tuple[int, ...] = ()  # a call's arguments or a return's results
    accessed: str = ""
    loop_depth: int = 0
    piece: Piece | None = None  # a PRINT's
    is_free: bool = False  # it runs in an aside

    @property
    def is_move(self) -> bool:
        return self.op is Op.ADD and self.right == ZERO and self.immediate == 0

    def reads(self) -> int:
        also = (self.target,) if self.op in _STORES or self.op in _SWAPS else self.passes
        return mask_of(self.left, self.right, *also)

    def writes(self, function: Function) -> int:
        if self.op is Op.CALL:
            return mask_of(*function.outgoing)
        return 0 if self.op in _STORES else mask_of(self.target)


@dataclass(eq=False)
class Function:
    """One specialisation of a guest function."""

    result_type: Type | None  # None while it is still being inferred
    results: list[Value] = field(default_factory=list)  # what it returns, as far as that is lowered
    body: list[Instruction | Label] = field(default_factory=list)
    incoming: list[int] = field(default_factory=list)  # registers shared with the caller
    outgoing: list[int] = field(default_factory=list)  # registers shared with callees
    stack_bytes: int = 0
    own_registers: int = 0  # where a callee's window starts

    def instructions(self) -> list[Instruction]:
        return [each for each in self.body if isinstance(each, Instruction)]


LiveAfter = dict[Instruction, int]  # masks of registers


def mask_of(*registers: int) -> int:
    """A set of virtual registers as bits. The fixed ones are always live, and left out."""
    mask = 0
    for register in registers:
        mask |= 1 << register
    return mask >> FIRST_ARGUMENT << FIRST_ARGUMENT


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def liveness(function: Function) -> LiveAfter:
    """The registers that may yet be read after each instruction."""
    effects = {each: (each.reads(), each.writes(function)) for each in function.instructions()}
    at_label: dict[Label | None, int] = {}
    after: LiveAfter = {}
    while True:
        previous, live = dict(at_label), 0
        for each in reversed(function.body):
            if isinstance(each, Label):
                at_label[each] = live
                continue
            after[each] = (0 if each.op in NEVER_FALL_THROUGH else live) | at_label.get(each.label, 0)
            reads, writes = effects[each]
            live = after[each] & ~writes | reads
        if at_label == previous:
            return after
