"""Runs an executable on Unicorn, with just enough of Linux for one thread."""

import io
import struct
from dataclasses import dataclass

from elftools.elf.elffile import ELFFile
from unicorn import UC_ARCH_RISCV, UC_HOOK_BLOCK, UC_HOOK_INTR, UC_MODE_RISCV32, Uc
from unicorn import riscv_const as riscv

_PAGE = 0x1000
_HEAP, _HEAP_BYTES = 0x5000_0000, 256 << 20
_STACK_TOP, _STACK_BYTES = 0x7000_0000, 8 << 20
_ENVIRONMENT_CALL = 8
_FLOATS_ON = 1 << 13  # in mstatus
_AT_RANDOM = 25
_ENOENT, _ENOTTY = 2, 25


@dataclass(frozen=True)
class Outcome:
    exit_code: int
    output: bytes
    instructions: int | None  # from main, and without the call that exits
    bytes_read: int


def emulate(binary, arguments=(), files=None, stdin=b"", count=False):
    """`files` maps names to contents. Counting instructions is slow."""
    return _Process(binary, ["program", *arguments], files or {}, stdin).run(count)


class _Process:
    def __init__(self, binary, arguments, files, stdin):
        self.cpu = Uc(UC_ARCH_RISCV, UC_MODE_RISCV32)
        self.files = files
        self.descriptors = {0: io.BytesIO(stdin), 1: io.BytesIO(), 2: io.BytesIO()}
        self.next_mapping = _HEAP
        self.exit_code = None
        self.instructions = None
        self.bytes_read = 0
        self.calls = {
            29: lambda *_: -_ENOTTY,  # ioctl
            56: self._openat,
            57: lambda *_: 0,  # close
            62: self._llseek,
            63: self._read,
            64: self._write,
            65: lambda *given: self._each_buffer(self._read, *given),
            66: lambda *given: self._each_buffer(self._write, *given),
            93: self._exit,
            94: self._exit,
            96: lambda *_: 1,  # set_tid_address
            178: lambda *_: 1,  # gettid
            214: lambda *_: _HEAP,  # a brk that never moves, so that the C library maps its heap
            215: lambda *_: 0,  # munmap
            222: self._mmap,
            226: lambda *_: 0,  # mprotect
            233: lambda *_: 0,  # madvise
        }
        self.file = ELFFile(io.BytesIO(binary))
        self._load(self.file, arguments)

    def run(self, count):
        self.cpu.reg_write(riscv.UC_RISCV_REG_MSTATUS, _FLOATS_ON)
        self.cpu.hook_add(UC_HOOK_INTR, self._trap)
        if count:
            (main,) = self.file.get_section_by_name(".symtab").get_symbol_by_name("main")
            self.cpu.hook_add(UC_HOOK_BLOCK, self._count, main["st_value"])
        self.cpu.emu_start(self.file["e_entry"], 0)
        assert self.exit_code is not None, "the program stopped without an exit"
        instructions = self.instructions - 1 if count else None
        return Outcome(self.exit_code, self.descriptors[1].getvalue(), instructions, self.bytes_read)

    def _load(self, file, arguments):
        segments = list(file.iter_segments("PT_LOAD"))
        start = segments[0]["p_vaddr"] & -_PAGE
        end = (segments[-1]["p_vaddr"] + segments[-1]["p_memsz"] + _PAGE) & -_PAGE
        self.cpu.mem_map(start, end - start)
        for segment in segments:
            self.cpu.mem_write(segment["p_vaddr"], segment.data())
        self.cpu.mem_map(0, _PAGE)  # for the patches of mending.py
        self.cpu.mem_map(_HEAP, _HEAP_BYTES)
        self.cpu.mem_map(_STACK_TOP - _STACK_BYTES, _STACK_BYTES)

        top, pointers = _STACK_TOP, []
        for argument in arguments:
            top -= len(argument.encode()) + 1
            self.cpu.mem_write(top, argument.encode())
            pointers.append(top)
        # The same kinds as the engine gives, because the C library walks this list whenever it unwinds.
        facts = {3: start + file["e_phoff"], 4: 32, 5: file["e_phnum"], 6: _PAGE, 9: file["e_entry"]}
        facts |= {_AT_RANDOM: top - 16} | dict.fromkeys((11, 12, 13, 14, 16, 0), 0)
        auxiliary = [word for fact in facts.items() for word in fact]
        words = len(pointers), *pointers, 0, 0, *auxiliary
        top = (top - 16 - 4 * len(words)) & -16
        self.cpu.mem_write(top, struct.pack(f"<{len(words)}I", *words))
        self.cpu.reg_write(riscv.UC_RISCV_REG_SP, top)

    def _count(self, _cpu, address, size, main):
        if self.instructions is not None or address == main:
            self.instructions = (self.instructions or 0) + size // 4

    def _trap(self, cpu, cause, _data):
        place = cpu.reg_read(riscv.UC_RISCV_REG_PC)
        assert cause == _ENVIRONMENT_CALL, f"trap {cause} before {place:#x}"
        number = cpu.reg_read(riscv.UC_RISCV_REG_A7)
        assert number in self.calls, f"system call {number} before {place:#x}"
        arguments = [cpu.reg_read(riscv.UC_RISCV_REG_A0 + index) for index in range(6)]
        cpu.reg_write(riscv.UC_RISCV_REG_A0, self.calls[number](*arguments) & 0xFFFF_FFFF)

    def _exit(self, code, *_):
        self.exit_code = code & 0xFF
        self.cpu.emu_stop()
        return 0

    def _mmap(self, _address, size, *_):
        start = self.next_mapping
        self.next_mapping += size + -size % _PAGE
        return start

    def _openat(self, _folder, path, *_):
        name = b""
        while (byte := self.cpu.mem_read(path + len(name), 1)) != b"\0":
            name += byte
        if name.decode() not in self.files:
            return -_ENOENT
        self.descriptors[len(self.descriptors)] = io.BytesIO(self.files[name.decode()])
        return len(self.descriptors) - 1

    def _llseek(self, descriptor, high, low, result, whence, *_):
        (offset,) = struct.unpack("<q", struct.pack("<2I", low, high))
        self.cpu.mem_write(result, struct.pack("<q", self.descriptors[descriptor].seek(offset, whence)))
        return 0

    def _read(self, descriptor, address, size, *_):
        data = self.descriptors[descriptor].read(size)
        self.cpu.mem_write(address, data)
        self.bytes_read += len(data)
        return len(data)

    def _write(self, descriptor, address, size, *_):
        return self.descriptors[descriptor].write(self.cpu.mem_read(address, size))

    def _each_buffer(self, transfer, descriptor, vector, count, *_):
        buffers = struct.iter_unpack("<2I", self.cpu.mem_read(vector, 8 * count))
        return sum(transfer(descriptor, address, size) for address, size in buffers if size)
