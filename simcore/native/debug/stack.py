"""Walk a thread's stack. The C library has no unwind tables, so each frame's layout is read from its code."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.native.debug.datatypes import OPAQUE
from simcore.native.debug.dwarf import Span
from simcore.native.debug.flow import State, state_on_one_path
from simcore.native.debug.instructions import FP, RA, SP, WORD, Code, Opcode
from simcore.native.debug.symbols import Symbols
from simcore.native.debug.values import FRAME, UNKNOWN, Target, Value

_MAX_DEPTH = 100
_WORD_MASK = 0xFFFFFFFF
# Stand-ins for what these registers held when the function began, which show where it has put them.
_ON_ENTRY = {RA: Value(Target(OPAQUE, "ra")), FP: Value(Target(OPAQUE, "fp"))}


class _Layout(NamedTuple):
    base: int  # the register from which the frame's top is found
    top: int  # its distance from there
    kept: dict[int, int]  # where the caller's registers are: in a register, or (negative) below the top


_NO_FRAME = _Layout(SP, 0, {RA: RA, FP: FP})


def word_at(memory: NDArray[np.uint8], address: int) -> int:
    """0 outside the memory."""
    return int.from_bytes(memory[address : address + WORD].tobytes(), "little") if address > 0 else 0


class Unwinder:
    def __init__(self, symbols: Symbols, code: Code) -> None:
        self._symbols = symbols
        self._code = code
        self._layout = cache(self._read_layout)

    def calls(self, address: int, registers: Sequence[int], word: Callable[[int], int]) -> Iterator[int]:
        """The addresses of the calls that led to this instruction, the latest first."""
        values = {index: int(value) & _WORD_MASK for index, value in enumerate(registers)}
        for _ in range(_MAX_DEPTH):
            layout = self._layout(address)
            if layout is None or layout.base not in values:
                return
            top = values[layout.base] + layout.top
            values = {SP: top} | {
                register: word(top + place) if place < 0 else values[place]
                for register, place in layout.kept.items()
                if place < 0 or place in values
            }
            address = values.pop(RA, 0) - WORD
            if not self._code.at(address).is_call:
                return
            yield address

    def _read_layout(self, address: int) -> _Layout | None:
        if address not in self._code:
            return _NO_FRAME  # a wild call has led here
        function = self._symbols.function_at(address)
        if function is None:
            return None
        span = self._code.clipped(Span(function.address, function.address + function.size))
        state = state_on_one_path(self._code, span, address, _ON_ENTRY)
        # Another path may have overwritten the register, or may not have made the frame that is now gone.
        lowest = -math.inf if (depth := _distance_to_top(state, SP)) is None else -depth
        kept = {
            register: min(places, key=lambda place: (place >= 0, place != register))
            for register, value in _ON_ENTRY.items()
            if (places := [place for place, held in state.items() if held == value and place >= lowest])
        }
        for base in (FP, SP) if self._moves_its_stack(span) else (SP, FP):
            if (top := _distance_to_top(state, base)) is not None:
                return _Layout(base, top, kept)
        return None

    def _moves_its_stack(self, function: Span) -> bool:
        """With `alloca` or an aligned frame, only the frame pointer is at a fixed distance from the top."""
        instructions = map(self._code.at, range(function.start, function.end, WORD))
        return any(
            (each.opcode, each.rd) == (Opcode.IMMEDIATE, SP) and (each.rs1 == FP or each.funct3)
            for each in instructions
        )


def _distance_to_top(state: State, register: int) -> int | None:
    value = state.get(register, UNKNOWN)
    return -value.offset if value.base is FRAME and not value.stride else None
