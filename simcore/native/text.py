"""An executable's code as the engine's instruction table, with a row for each instruction."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import INSTRUCTION, Op, Program, SourceLine
from simcore.guest.riscv import (
    COPY_END,
    COPY_FROM,
    COPY_RETURN,
    COPY_TO,
    COPY_VALUE,
    SINK,
    THREADS_SETTING,
    WINDOW,
)
from simcore.input_file import InputFile
from simcore.native.debug import DebugInfo
from simcore.native.decode import ILLEGAL, Row, decode
from simcore.native.program import executable_in

_MAX_TRANSACTIONS = 4096
_LONGEST_QUERY = 32  # instructions


def _copying(width: int, back: int) -> list[Row]:
    return [
        Row(Op.LOAD, COPY_VALUE, COPY_FROM, width=width),
        Row(Op.STORE, COPY_VALUE, COPY_TO, width=width),
        Row(Op.ADD_32, COPY_FROM, COPY_FROM, immediate=width),
        Row(Op.ADD_32, COPY_TO, COPY_TO, immediate=width),
        Row(Op.IF_EQUAL, jump=-4 * back),
    ]


# A system call's results arrive by ordinary stores, which are isolated and undone like any other.
_COPY_OUT = [
    Row(Op.IF_EQUAL, left=COPY_TO, right=COPY_END, jump=4 * 14),
    Row(Op.AND, COPY_VALUE, COPY_TO, immediate=3),
    Row(Op.IF_NOT_EQUAL, left=COPY_VALUE, jump=4 * 7),
    Row(Op.IF_NOT_LESS, left=COPY_TO, right=COPY_END, immediate=-3, jump=4 * 6),
    *_copying(4, back=8),
    *_copying(1, back=13),
    Row(Op.JUMP_INDIRECT, left=COPY_RETURN),
]


class Text(Sequence[SourceLine]):
    """Indexing it by a pc gives that instruction's source line."""

    def __init__(self, binary: InputFile) -> None:
        self.executable, self.debug = executable_in(binary), DebugInfo(binary)
        segments = [segment for segment in self.executable.segments if segment.is_executable]
        self.address = segments[0].address & -4
        self.words = np.zeros((segments[-1].address + len(segments[-1].data) - self.address + 3) // 4, "<u4")
        for segment in segments:
            start = segment.address - self.address
            self.words.view(np.uint8)[start : start + len(segment.data)] = np.frombuffer(
                segment.data, np.uint8
            )
        self.copy_out = len(self.words) + 1  # after a row that stops a run off the end
        distinct, which = np.unique(self.words, return_inverse=True)
        rows = [*map(decode, distinct.tolist()), ILLEGAL, *_COPY_OUT]
        code = self._table(rows, np.append(which, np.arange(len(distinct), len(rows))))
        _drop_queries(code)
        self.program = Program(code, (), self, (), WINDOW, self._name_transactions(code), ())
        reads = code[(code["op"] == Op.FLOAT_STATUS) & (code["target"] != SINK)]
        self.reads_float_flags = bool((reads["shift"] == 0).any())
        self.marks_its_begin = bool(((code["op"] == Op.MARK) & (code["immediate"] == 1)).any())

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, pc: Any) -> Any:
        return (
            self.debug.source(self.address_of(pc)) if pc < len(self) else SourceLine("", 0, "a system call")
        )

    def address_of(self, pc: int) -> int:
        return self.address + 4 * int(pc)

    def pc_of(self, address: int | None) -> int | None:
        pc, spare = divmod((address or 0) - self.address, 4)
        return pc if 0 <= pc < len(self) and not spare else None

    def _table(self, rows: Sequence[Row], which: NDArray[np.intp]) -> NDArray[Any]:
        code, pcs = np.zeros(len(which), INSTRUCTION), np.arange(len(which))
        for name in ("op", "target", "left", "right", "immediate", "shift", "width"):
            code[name] = np.array([getattr(row, name) for row in rows])[which]
        code["immediate"] += np.array([row.adds_address for row in rows])[which] * (self.address + 4 * pcs)
        jumps = np.array([row.jump is not None for row in rows])[which]
        offsets = np.array([row.jump or 0 for row in rows])[which]
        targets = pcs + offsets // 4
        is_wild = (pcs < len(self)) & ((offsets % 4 != 0) | (targets < 0) | (targets >= len(self)))
        code["target"][jumps] = np.where(is_wild, len(self), targets)[jumps]
        # A wild call fails where it is, and not where it leads.
        for pc in np.flatnonzero(is_wild & (code["op"] == Op.LINK_AND_JUMP)).tolist():
            row = code[pc]
            row.op, row.target, row.left = Op.JUMP_INDIRECT, SINK, 0
            row.immediate = self.address_of(pc) + offsets[pc] & -2
        return code

    def _name_transactions(self, code: NDArray[Any]) -> tuple[str, ...]:
        """Copies of one begin, as inlining makes them, are one static transaction."""
        numbers: dict[str, int] = {}
        for pc in np.flatnonzero(np.isin(code["op"], (Op.BEGIN, Op.TRY))).tolist():
            source = self[pc] if len(numbers) < _MAX_TRANSACTIONS else None
            if source is None:
                name = "others"
            else:
                name = (
                    f"{PurePath(source.file).name}:{source.line}"
                    if source.line
                    else f"{self.address_of(pc):#x}"
                )
            code["immediate"][pc] = numbers.setdefault(name, len(numbers))
        return tuple(numbers)


def _drop_queries(code: NDArray[Any]) -> None:
    """A few straight instructions that ask for the number of threads are no timed region.

    Programs for Simics switch it on to ask, as their first act, which would leave no set-up to share.
    """
    for pc in np.flatnonzero((code["op"] == Op.MARK) & (code["immediate"] == 1)):
        asks = False
        for row in code[pc + 1 : pc + _LONGEST_QUERY]:
            asks |= row.op == Op.OR and row.left == THREADS_SETTING
            if row.op == Op.MARK and not row.immediate and asks:
                code[pc].op = row.op = Op.OR
                break
            if row.op >= Op.TALLY or Op.JUMP <= row.op < Op.LOAD or Op.IF_BELOW <= row.op <= Op.JUMP_INDIRECT:
                break


@lru_cache(maxsize=2)
def text_of(binary: InputFile) -> Text:
    return Text(binary)
