"""The instruction set: all that the engine knows of a program.

An instruction has two operands. `left` is a register. `right` is (a register << `shift`) + `immediate`,
so with the zero register it is a constant. A memory access goes to the address `left` + `right`.
Registers hold 64-bit integers or doubles, and each call has a window of its own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# The fixed registers of every window. Arguments arrive, and results leave, from FIRST_ARGUMENT on.
ZERO = 0
LINK = 1
STACK_POINTER = 2
FIRST_ARGUMENT = 3
MAX_WINDOW = 1024

STACK_ALIGNMENT = 8
FIRST_ADDRESS = 4096  # nothing lies lower, so a null pointer's fields are wild addresses


class Op(IntEnum):
    # target = left <op> right
    ADD = 0
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()  # rounds down, as Python does
    MODULO = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    SHIFT_LEFT = auto()
    SHIFT_RIGHT = auto()
    SIGN_EXTEND = auto()  # from the low `right` bits
    FLOAT_ADD = auto()
    FLOAT_SUBTRACT = auto()
    FLOAT_MULTIPLY = auto()
    FLOAT_DIVIDE = auto()
    # target = <op> left
    FLOAT_NEGATE = auto()
    FLOAT_ABS = auto()
    SQRT = auto()
    ROUND_TO_F32 = auto()
    TO_FLOAT = auto()
    TRUNCATE = auto()
    FLOOR = auto()
    # go to `target` if left <op> right
    JUMP = auto()
    IF_EQUAL = auto()
    IF_NOT_EQUAL = auto()
    IF_LESS = auto()
    IF_NOT_LESS = auto()
    IF_GREATER = auto()
    IF_NOT_GREATER = auto()
    IF_FLOAT_EQUAL = auto()
    IF_FLOAT_NOT_EQUAL = auto()
    IF_FLOAT_LESS = auto()
    IF_FLOAT_NOT_LESS = auto()
    IF_FLOAT_AT_MOST = auto()
    IF_FLOAT_NOT_AT_MOST = auto()
    # `width` bytes between memory and the register `target`
    LOAD = auto()
    LOAD_UNSIGNED = auto()
    LOAD_F32 = auto()
    STORE = auto()
    STORE_F32 = auto()
    # At the address `left`, replace `right` by `target`; then target = whether it did.
    SWAP = auto()
    SWAP_UNSIGNED = auto()
    # Go to `target`, in a window that starts at register `left`, with `right` more bytes of stack.
    CALL = auto()
    RETURN = auto()
    WORK = auto()  # stands for `right` register instructions
    PAUSE = auto()  # `right` cycles of backoff
    NOW = auto()
    # A native program's. It has one window, and its integers have 32 bits, held with their sign extended.
    ADD_32 = auto()
    SUBTRACT_32 = auto()
    MULTIPLY_32 = auto()
    MULTIPLY_HIGH = auto()  # with `shift` of the operands unsigned, the right one first
    DIVIDE_32 = auto()  # towards zero; unsigned if `shift`
    REMAINDER_32 = auto()
    SHIFT_LEFT_32 = auto()
    SHIFT_RIGHT_32 = auto()
    SHIFT_RIGHT_UNSIGNED = auto()
    IS_LESS = auto()
    IS_BELOW = auto()  # unsigned, as are the next two
    IF_BELOW = auto()
    IF_NOT_BELOW = auto()
    LINK_AND_JUMP = auto()  # `left` = `right`, and go to `target`
    JUMP_INDIRECT = auto()  # to the address `left` + `right`, with the next one's in `target`
    DEPTH = auto()
    COUNTER = auto()  # the clock, without its low `shift` bits
    FLOAT_STATUS = auto()  # target = its `width` bits from `shift` on, which `right` changes as `left` says
    LOAD_32 = auto()  # these three are LOAD and STORE, with a common width built in
    LOAD_64 = auto()
    STORE_32 = auto()
    LOAD_BOXED = auto()
    LOAD_RESERVED = auto()
    STORE_CONDITIONAL = auto()
    UPDATE = auto()  # atomically, the word at the address `left` with `right`, as `shift` says
    # On IEEE floats of `width` bytes, with the rounding mode, or else the variant, in `shift`.
    REAL_ADD = auto()
    REAL_SUBTRACT = auto()
    REAL_MULTIPLY = auto()
    REAL_DIVIDE = auto()
    REAL_SQRT = auto()
    REAL_FUSED = (
        auto()
    )  # `immediate` has the addend's register, above the bits that negate product and addend
    REAL_RESIZE = auto()
    REAL_FROM_INTEGER = auto()  # which is unsigned if `immediate`, as in the next
    REAL_TO_INTEGER = auto()
    REAL_SIGN = auto()
    REAL_EXTREME = auto()
    REAL_COMPARE = auto()
    REAL_CLASS = auto()
    ILLEGAL = auto()
    # A Python program's, which the inner loop leaves alone.
    RANDOM = auto()  # target = the thread's next random number, of the kind of `Draw` in `width`
    PRINT = auto()  # the value `right`; only in an aside
    # Other cores can see these at once.
    TALLY = auto()
    ASIDE = auto()  # the instructions from here up to `target`, and their calls, take no time
    BEGIN = auto()  # the static transaction `right`, checkpointing `target` registers
    COMMIT = auto()
    RETRY = auto()  # abort, and begin again
    BARRIER = auto()
    TRAP = auto()  # with the message `right`
    HALT = auto()
    TRY = auto()  # as BEGIN, but an abort goes on after it, with a status
    CANCEL = auto()  # abort, with the code `right`
    RELEASE = auto()  # the read mark on the line of the address `right`
    MARK = auto()  # the timed region's begin if `right`, or else its end
    SYSTEM_CALL = auto()


class Draw(IntEnum):
    BELOW = 0  # an integer below `right`
    BITS = auto()  # `right` of them
    FRACTION = auto()


INSTRUCTION = np.dtype(
    (
        np.record,
        np.dtype(
            [
                ("immediate", np.int64),
                ("target", np.uint32),
                ("left", np.uint16),
                ("right", np.uint16),
                ("op", np.uint8),
                ("shift", np.uint8),
                ("width", np.uint8),
            ],
            align=True,
        ),
    )
)


class SourceLine(NamedTuple):
    file: str
    line: int
    function: str

    def __str__(self) -> str:
        # No folders, since this ends up in results, which must not depend on the host.
        return f"{PurePath(self.file).name}:{self.line} in {self.function}"


class Piece(NamedTuple):
    """What one PRINT adds to the output."""

    text: Callable[[int], str]  # of the register's bits
    is_first: bool  # of its call of `print`
    explains_fault: bool  # it belongs to the message of the TRAP that follows


@dataclass(frozen=True)
class Program:
    code: NDArray[Any]
    entries: tuple[int, ...]  # each thread's first instruction
    sources: Sequence[SourceLine]  # per instruction
    accessed: tuple[str, ...]  # per instruction: what a memory access names, such as "Node.count"
    largest_window: int  # registers that any one call uses
    transactions: tuple[str, ...]
    trap_messages: tuple[str, ...]
    pieces: Mapping[int, Piece] = field(default_factory=dict)  # by instruction
    peeks: bool = False  # an aside may read memory

    @property
    def draws(self) -> bool:
        return bool((self.code["op"] == Op.RANDOM).any())
