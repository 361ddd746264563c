"""The questions that messages and the diagnosis ask about a native program."""

import io
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import PurePath

import numpy as np
from elftools.elf.elffile import ELFFile
from numpy.typing import NDArray

from simcore.guest.isa import SourceLine
from simcore.input_file import InputFile
from simcore.native.elf import Symbol, read_sections, read_symbols, readable


class DebugInfo:
    def __init__(self, file: InputFile) -> None:
        self._file = file

    def source(self, address: int) -> SourceLine:
        function = next((each.name for each in self._overlapping(address, 1)), f"{address:#x}")
        index = bisect_right(self._lines, address, key=lambda row: row[0])
        _, file, line = self._lines[index - 1] if index else (0, "", 0)
        return SourceLine(file or self._file.name, line, function)

    def place(self, address: int, registers: Sequence[int], memory: NDArray[np.uint8]) -> str:
        return str(self.source(address))

    def data(self, line_address: int, line_bytes: int, memory: NDArray[np.uint8]) -> str:
        return ", ".join(each.name for each in self._overlapping(line_address, line_bytes))

    def field(self, instruction_address: int, data_address: int) -> str:
        return next((each.name for each in self._overlapping(data_address, 1)), "")

    def _overlapping(self, start: int, size: int) -> list[Symbol]:
        return [each for each in self._symbols if start - each.size < each.address < start + size]

    @cached_property
    def _symbols(self) -> list[Symbol]:
        return sorted(read_symbols(read_sections(self._file.content)))

    @cached_property
    def _lines(self) -> list[tuple[int, str, int]]:
        rows = []
        with suppress(Exception):  # damaged DWARF fails in many ways
            dwarf = ELFFile(io.BytesIO(self._file.content)).get_dwarf_info()
            for unit in dwarf.iter_CUs():
                if program := dwarf.line_program_for_CU(unit):
                    files = [PurePath(readable(each.name)).name for each in program["file_entry"]]
                    for entry in program.get_entries():
                        if (state := entry.state) and not state.end_sequence:
                            rows.append(
                                (state.address, files[state.file - (unit["version"] < 5)], state.line)
                            )
        return sorted(rows, key=lambda row: row[0])
