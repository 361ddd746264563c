"""A generated program: it works on its data, then prints the part that holds results, in hex, and exits."""

from bisect import bisect_right
from typing import Literal, NamedTuple

from tests.simcore.native.oracle.emulator import emulate
from tests.simcore.native.oracle.encoding import (
    A0,
    A1,
    A2,
    A7,
    BEGIN,
    COMMIT,
    DATA,
    ECALL,
    TIMED_BEGIN,
    TIMED_END,
    TRY,
    ZERO,
    constant,
    elf,
    encode,
    hint,
)
from tests.simcore.native.oracle.mending import mended

RESULTS, MAX_RESULT_BYTES = DATA + 0x10_0000, 0x7_0000
_DIGITS, _TEXT_BUFFER = DATA, RESULTS + MAX_RESULT_BYTES
_WRITE, _EXIT = 64, 93


class Situation(NamedTuple):
    """What decides which of the kernel's paths an instruction takes."""

    flags: Literal["clear", "inexact", "unread"] = "clear"  # unread: no instruction names fflags or fcsr
    region: Literal["timed", "before", "after"] = "timed"
    in_transactions: bool = False


class Program:
    def __init__(self, situation):
        self.situation = situation
        self.words = []
        self.data = bytearray(b"0123456789abcdef")
        self.result_bytes = 0
        self._starts, self._describers = [], []

    def add_data(self, content):
        address = DATA + len(self.data)
        self.data += content + bytes(-len(content) % 8)
        assert DATA + len(self.data) <= RESULTS
        return address

    def add_results(self, size, describe):
        """`describe(offset)` says what a byte of them is."""
        self._starts.append(self.result_bytes)
        self._describers.append(describe)
        self.result_bytes += size
        assert self.result_bytes <= MAX_RESULT_BYTES
        return RESULTS + self._starts[-1]

    def add_code(self, words):
        self.words += [hint(BEGIN), *words, hint(COMMIT)] if self.situation.in_transactions else words

    def describe(self, offset):
        index = bisect_right(self._starts, offset) - 1
        return self._describers[index](offset - self._starts[index])

    def binary(self):
        return self._elf(self._all_words())

    def reference_words(self):
        """For an emulator, to which hints mean nothing, each try looks as if it had been cancelled."""
        return [encode("addi", A0, imm=1) if word == hint(TRY) else word for word in self._all_words()]

    def expected(self):
        return bytes.fromhex(emulate(self._elf(mended(self.reference_words()))).output.decode())

    def _elf(self, words):
        return elf(words, bytes(self.data), _TEXT_BUFFER + 2 * self.result_bytes - DATA)

    def _all_words(self):
        parts = {"before": [], "timed": [encode("addi")], "after": [], self.situation.region: self.words}
        timed = [hint(TIMED_BEGIN), *parts["timed"], hint(TIMED_END)]
        return parts["before"] + timed + parts["after"] + self._print_and_exit()

    def _print_and_exit(self):
        source, end, target, digits, byte, digit = range(5, 11)
        code = constant(source, RESULTS) + constant(end, RESULTS + self.result_bytes)
        code += constant(target, _TEXT_BUFFER) + constant(digits, _DIGITS)
        loop = [encode("lbu", byte, source)]
        for place, half in enumerate(
            (encode("srli", digit, byte, imm=4), encode("andi", digit, byte, imm=15))
        ):
            loop += [half, encode("add", digit, digit, digits), encode("lbu", digit, digit)]
            loop += [encode("sb", 0, target, digit, imm=place)]
        loop += [encode("addi", source, source, imm=1), encode("addi", target, target, imm=2)]
        code += [*loop, encode("bne", 0, source, end, imm=-4 * len(loop))]
        code += constant(A0, 1) + constant(A1, _TEXT_BUFFER) + constant(A2, 2 * self.result_bytes)
        return [*code, *constant(A7, _WRITE), ECALL, encode("addi", A0, ZERO), *constant(A7, _EXIT), ECALL]
