"""A program between two phases of its run: its memory, its threads, and what Linux would keep for it."""

import copy
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simcore.guest import riscv
from simcore.guest.riscv import READABLE, WRITABLE
from simcore.lazy_memory import copy_pages, lazy_zeros
from simcore.native.elf import Executable
from simcore.native.linux.address_space import PAGE_BYTES, AddressSpace
from simcore.native.linux.failure import Fatal
from simcore.native.linux.files import Files
from simcore.native.program import MAX_OUTPUT_BYTES, NativeProgram
from simcore.result import Status

PROCESS_ID = 1
_KEPT_ERROR_BYTES = 1000
_EXTENSIONS = sum(1 << ord(letter) - ord("a") for letter in "imafd")
_AT_PHDR, _AT_PHENT, _AT_PHNUM, _AT_PAGESZ, _AT_ENTRY, _AT_HWCAP, _AT_RANDOM = 3, 4, 5, 6, 9, 16, 25
_AT_IDS = (11, 12, 13, 14)  # without them the C library takes itself for a set-uid program
_HEADER_BYTES = 32


@dataclass
class Thread:
    pc: int
    registers: NDArray[np.int64]
    spun: int = 0


class Process:
    def __init__(self, program: NativeProgram) -> None:
        self.space, self.files = AddressSpace(program.memory_mib << 20), Files(program)
        self.memory = lazy_zeros(self.space.size, np.uint8)
        self.threads: list[Thread] = []
        self.last_thread_id = PROCESS_ID
        self.staging: dict[int, tuple[int, int]] = {}  # where each thread's system calls leave their results
        self.output, self.errors = bytearray(), bytearray()
        self.nanoseconds = 0.0
        self.random_words = 0
        self.exit_code: int | None = None
        self.status: Status = "ok"
        self.message = ""

    @property
    def is_running(self) -> bool:
        return self.exit_code is None and self.status == "ok"

    def start(self, executable: Executable, pc: int, arguments: Sequence[str], stack_bytes: int) -> Thread:
        for segment in sorted(
            executable.segments, key=lambda each: each.is_writable
        ):  # they may share a page
            rights = READABLE | (WRITABLE if segment.is_writable and not segment.is_executable else 0)
            self.space.map_at(segment.address, segment.size, rights)
            self.put(segment.address, segment.data)
        self.space.lowest_free = self.space.top
        self.space.map(stack_bytes, READABLE | WRITABLE, is_stack=True)
        thread = Thread(pc, np.zeros(riscv.WINDOW, np.int64))
        thread.registers[riscv.SP] = self._fill_stack(executable, arguments, self.space.top)
        thread.registers[riscv.THREAD_ID] = PROCESS_ID
        self.threads.append(thread)
        return thread

    def put(self, address: int, data: bytes) -> None:
        self.memory[address : address + len(data)] = np.frombuffer(data, np.uint8)

    def print(self, stream: int, data: bytes) -> None:
        if stream == 2:
            self.errors = (self.errors + data)[-_KEPT_ERROR_BYTES:]
            return
        room = MAX_OUTPUT_BYTES - len(self.output)
        self.output += data[:room]
        if len(data) > room:
            raise too_much_output()

    def fork(self) -> "Process":
        memory = lazy_zeros(self.space.size, np.uint8)
        copy_pages(self.memory[: self.space.top], memory)
        return copy.deepcopy(self, {id(self.memory): memory})

    def _fill_stack(self, executable: Executable, arguments: Sequence[str], top: int) -> int:
        """It holds no name, time or environment of the host's."""
        pointers, place = [], top
        for text in (
            bytes(range(16)),
            *(word.encode(errors="surrogateescape") for word in ("a.out", *arguments)),
        ):
            place -= len(text) + 1
            self.put(place, text)
            pointers.append(place)
        facts = {
            _AT_PHDR: executable.headers_address,
            _AT_PHENT: _HEADER_BYTES,
            _AT_PHNUM: executable.header_count,
            _AT_PAGESZ: PAGE_BYTES,
            _AT_ENTRY: executable.entry,
            _AT_HWCAP: _EXTENSIONS,
            _AT_RANDOM: pointers.pop(0),
            **dict.fromkeys((*_AT_IDS, 0), 0),
        }
        words = [len(pointers), *pointers, 0, 0, *(word for fact in facts.items() for word in fact)]
        # Below a whole page, so that a longer argument does not move every frame.
        place = (place & -PAGE_BYTES) - 4 * len(words) & -16
        self.put(place, struct.pack(f"<{len(words)}I", *words))
        return place


def too_much_output() -> Fatal:
    return Fatal(f"the program has printed more than the limit of {MAX_OUTPUT_BYTES >> 20} MiB")
