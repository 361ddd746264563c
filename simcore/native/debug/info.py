"""The questions that messages and the diagnosis ask about a native program."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import SourceLine
from simcore.input_file import InputFile
from simcore.native.debug.datatypes import Types
from simcore.native.debug.dwarf import Dwarf, Span
from simcore.native.debug.fields import Fields
from simcore.native.debug.instructions import WORD, Code
from simcore.native.debug.lines import Lines
from simcore.native.debug.pointees import Pointees
from simcore.native.debug.stack import Unwinder, word_at
from simcore.native.debug.symbols import Symbols, plain_name
from simcore.native.debug.variables import Globals
from simcore.native.elf import read_sections, read_symbols

_MAX_NAMES = 6  # of variables on one line
_MAX_CALLERS = 4  # shown when none has a source line


class _Unlocated(SourceLine):
    """Code without a source line, which `function` describes as well as it can."""

    def __str__(self) -> str:
        return self.function


class DebugInfo:
    """No method fails on missing or damaged debug information; it only says less."""

    def __init__(self, file: InputFile) -> None:
        self._file = file

    def source(self, address: int) -> SourceLine:
        """The line of an instruction. Code inlined from a library's header counts as its caller's."""
        address = int(address)
        program = _program(self._file.content)
        return program.source(address) or _Unlocated(
            PurePath(self._file.name).name, 0, program.label(address)
        )

    def place(
        self,
        address: int,
        registers: Sequence[int],
        memory: NDArray[np.uint8],
        read: Callable[[int, int], bytes] | None = None,
    ) -> str:
        """Where a thread is, as "bank.c:12 in transfer" or "memcpy, called from bank.c:12 in transfer".

        `read(address, size)` gives the memory as the thread sees it, if it may have stores in a buffer.
        """

        def word(at: int) -> int:
            if read and 0 < at <= len(memory) - WORD:
                return int.from_bytes(read(at, WORD), "little")
            return word_at(memory, at)

        return _program(self._file.content).place(int(address), registers, word) or str(self.source(address))

    def data(self, line_address: int, line_bytes: int, memory: NDArray[np.uint8]) -> str:
        """The variables on a cache line, or the global pointers that lead to it, or ""."""
        start = int(line_address)
        names = list(dict.fromkeys(_program(self._file.content).data(start, start + int(line_bytes), memory)))
        if len(names) > _MAX_NAMES:
            return f"{', '.join(names[: _MAX_NAMES - 1])} and {len(names) - _MAX_NAMES + 1} more"
        return ", ".join(names)

    def field(self, instruction_address: int, data_address: int) -> str:
        """What an access touches, such as "account.balance" or "total", or ""."""
        return _program(self._file.content).field(int(instruction_address), int(data_address))


class _Program:
    """What has been read from one binary so far."""

    def __init__(self, content: bytes) -> None:
        sections = read_sections(content)
        dwarf = self._dwarf = Dwarf(sections)
        types = self._types = Types(dwarf)
        self._code = Code(sections.values())
        self._symbols = Symbols(read_symbols(sections))
        self._lines = Lines(dwarf)
        self._globals = Globals(dwarf, types)
        self._fields = Fields(dwarf, self._lines, types, self._globals, self._code, self._symbols)
        self._unwinder = Unwinder(self._symbols, self._code)
        self._pointees: Pointees | None = None
        self._frames = cache(self._lines.frames)
        self._touched_by = cache(self._fields.touched_by)

    def source(self, address: int) -> SourceLine | None:
        return self._own_source(address) or next((each.source for each in self._frames(address)), None)

    def label(self, address: int) -> str:
        """An offset helps only where it is all that there is to find a place in the program's own code."""
        function = self._symbols.function_at(address)
        if function is None:
            return f"address {address:#x}"
        return plain_name(function) + ("" if self._dwarf.own_units else f"+{address - function.address:#x}")

    def place(self, address: int, registers: Sequence[int], word: Callable[[int], int]) -> str | None:
        if self._own_source(address):
            return None
        inner = [address]
        for call in self._unwinder.calls(address, registers, word):
            if self._own_source(call):
                call = self._through_tail_calls(call)
                callee = self._code.target(call) or inner[-1]
                return f"{self._function_name(callee)}, called from {self._own_source(call)}"
            inner.append(call)
        names = dict.fromkeys(map(self._function_name, inner[1:]))
        return ", called from ".join([self.label(address), *islice(names, _MAX_CALLERS)]) if names else None

    def data(self, start: int, end: int, memory: NDArray[np.uint8]) -> list[str]:
        """The libraries' variables are named only on a line that has none of the program's."""
        if own := self._globals.within(start, end):
            return [each.name for each in own]
        if others := self._symbols.variables_in(start, end):
            return [plain_name(each) for each in others]
        if not (self._pointees and self._pointees.hold_for(memory)):
            self._pointees = Pointees(self._globals, self._types, memory)
        return self._pointees.names(start, end)

    def field(self, instruction_address: int, data_address: int) -> str:
        if name := self._fields.at_address(
            data_address, self._code.at(instruction_address).access_bytes or 1
        ):
            return name
        if variables := self._symbols.variables_in(data_address, data_address + 1):
            return plain_name(variables[0])
        return self._touched_by(instruction_address)

    def _own_source(self, address: int) -> SourceLine | None:
        return next((each.source for each in self._frames(address) if not each.is_library), None)

    def _function_name(self, address: int) -> str:
        if frames := self._frames(address):
            return frames[-1].source.function
        function = self._symbols.function_at(address)
        return plain_name(function) if function else self.label(address)

    def _through_tail_calls(self, call: int) -> int:
        """A function that ends by jumping to another leaves no frame, but it may have only one such jump."""
        for _ in range(_MAX_CALLERS):
            callee = self._code.target(call)
            if callee is None or not self._own_source(callee):
                break
            jumps = list(self._tail_calls(callee))
            if len(jumps) != 1 or not self._own_source(jumps[0]):
                break
            call = jumps[0]
        return call

    def _tail_calls(self, address: int) -> Iterator[int]:
        if function := self._symbols.function_at(address):
            start, end = self._code.clipped(Span(function.address, function.address + function.size))
            for each in range(start, end, WORD):
                instruction, target = self._code.at(each), self._code.target(each)
                is_local = target is not None and start <= target < end
                if instruction.is_jump and not (instruction.is_call or instruction.is_return or is_local):
                    yield each


# A sweep runs one binary many times, and each run has its own copy of the file.
_program = lru_cache(maxsize=4)(_Program)
