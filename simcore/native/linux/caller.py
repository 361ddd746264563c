"""A thread in a system call, and what its open transaction has done through earlier ones."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from simcore.guest import riscv
from simcore.guest.riscv import READABLE, WRITABLE
from simcore.kernel.inspection import read_as
from simcore.machine.state import Core, State
from simcore.native.linux.address_space import PAGE_BYTES
from simcore.native.linux.failure import Fatal
from simcore.native.linux.process import Process, too_much_output
from simcore.native.program import MAX_OUTPUT_BYTES
from simcore.native.text import Text

_MAX_PATH_BYTES = 4096


@dataclass
class Held:
    """Effects that wait for a transaction's end."""

    output: dict[int, bytearray] = field(default_factory=dict)  # by stream
    unmaps_at_commit: list[tuple[int, int]] = field(default_factory=list)
    unmaps_at_abort: list[tuple[int, int]] = field(default_factory=list)

    def settle(self, process: Process, committed: bool) -> None:
        for address, size in self.unmaps_at_commit if committed else self.unmaps_at_abort:
            process.space.unmap(address, size)
        for stream, data in self.output.items() if committed else ():
            process.print(stream, bytes(data))


@dataclass
class Caller:
    process: Process
    text: Text
    state: State
    core: Core
    held: Held | None  # None outside a transaction
    on_stores: Callable[[NDArray[np.int64]], None] | None

    @property
    def registers(self) -> NDArray[np.int64]:
        return self.state.registers[self.core.window :][: riscv.WINDOW]

    def read(self, address: int, size: int) -> bytes:
        self.require(address, size, READABLE)
        return read_as(self.state, self.core, address, size) if size else b""

    def path(self, address: int) -> str:
        text = b""
        while b"\0" not in text and len(text) < _MAX_PATH_BYTES:
            text += self.read(address + len(text), PAGE_BYTES - (address + len(text)) % PAGE_BYTES)
        return text.partition(b"\0")[0].decode(errors="surrogateescape")

    def require(self, address: int, size: int, right: int) -> None:
        if not self.process.space.allows(address, size, right):
            raise Fatal(f"a system call was given {size:,} bytes at the wild address {address:#x}")

    def copy_out(self, address: int, data: bytes) -> None:
        """The thread itself stores them, before it goes on. A call can do this once."""
        self.require(address, len(data), WRITABLE)
        if data:
            source = self._staged(bytes(address % 4) + data) + address % 4
            back = self.text.address_of(self.core.pc)
            fields = [riscv.COPY_FROM, riscv.COPY_TO, riscv.COPY_END, riscv.COPY_RETURN]
            self.registers[fields], self.core.pc = (
                (source, address, address + len(data), back),
                self.text.copy_out,
            )

    def print(self, stream: int, data: bytes) -> None:
        if self.held is None:
            self.process.print(stream, data)
            return
        self.held.output.setdefault(stream, bytearray()).extend(data)
        if len(self.held.output[stream]) > MAX_OUTPUT_BYTES:
            raise too_much_output()

    def map(self, size: int, rights: int, data: bytes = b"") -> int:
        """A mapping that starts with no rights is taken for a thread's stack."""
        was_used = self.process.space.top
        address = self.process.space.map(size, rights, is_stack=not rights)
        self._fill(address, min(size + -size % PAGE_BYTES, was_used - address), data)
        if self.held is not None:
            self.held.unmaps_at_abort.append((address, size))
        return address

    def unmap(self, address: int, size: int) -> None:
        if self.held is None:
            self.process.space.unmap(address, size)
        else:
            self.held.unmaps_at_commit.append((address, size))

    def _staged(self, data: bytes) -> int:
        """In memory that nothing else uses. A transaction may yet be checked against it, so its own lasts."""
        staging, thread = self.process.staging, int(self.registers[riscv.THREAD_ID])
        if self.held is not None:
            address = self.map(len(data), READABLE, data)
            self.unmap(address, len(data))
            return address
        if thread in staging and len(data) <= staging[thread][1] == PAGE_BYTES:
            self._fill(staging[thread][0], 0, data)
        else:
            self.unmap(*staging.get(thread, (0, 0)))
            size = max(len(data), PAGE_BYTES)
            staging[thread] = self.map(size, READABLE, data), size
        return staging[thread][0]

    def _fill(self, address: int, stale_bytes: int, data: bytes) -> None:
        first, words = address >> 3, self.state.words
        stale = first + np.flatnonzero(words[first : first + max(0, stale_bytes) // 8])
        words[stale] = 0
        self.process.put(address, data)
        if self.on_stores:
            self.on_stores(np.append(stale, first + np.arange((len(data) + 7) // 8)))
