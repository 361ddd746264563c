"""The system calls that are not about threads, by their numbers on 32-bit RISC-V."""

import hashlib
import struct
from collections.abc import Callable
from typing import NamedTuple

from simcore.guest import riscv
from simcore.guest.riscv import READABLE, WRITABLE
from simcore.native.linux import failure
from simcore.native.linux.address_space import PAGE_BYTES
from simcore.native.linux.caller import Caller
from simcore.native.linux.failure import Fatal, Refused
from simcore.native.linux.process import PROCESS_ID

_FIXED, _ANONYMOUS, _SHARED = 0x10, 0x20, 1
_DISCARDS = 4  # advice to madvise that has to zero the pages
_REGULAR_FILE, _PIPE, _BASIC_FACTS = 0o100644, 0o010600, 0x7FF
_SIGABRT = 6
_MOST_VECTORS = 1024
_MOST_RANDOM_BYTES = 256
_BY_NAME = {
    17: "getcwd",
    34: "mkdirat",
    46: "ftruncate",
    49: "chdir",
    59: "pipe2",
    61: "getdents64",
    95: "waitid",
    103: "setitimer",
    198: "socket",
    220: "fork",
    221: "execve",
    276: "renameat2",
    413: "pselect6",
    414: "ppoll",
    422: "this futex operation",
}


class _Call(NamedTuple):
    function: Callable[..., int | None]
    is_undoable: bool


_CALLS: dict[int, _Call] = {}


def serve(caller: Caller) -> None:
    number = int(caller.registers[riscv.A7])
    if number not in _CALLS:
        raise Fatal(
            f"unsupported system call {number}" + (f" ({_BY_NAME[number]})" if number in _BY_NAME else "")
        )
    function, is_undoable = _CALLS[number]
    if not is_undoable:
        _require_no_transaction(caller)
    arguments = (caller.registers[riscv.A0 :][: function.__code__.co_argcount - 1] & 0xFFFFFFFF).tolist()
    try:
        result = function(caller, *arguments) or 0
    except Refused as refusal:
        result = -refusal.number
    caller.registers[riscv.A0] = (result + (1 << 31)) % (1 << 32) - (1 << 31)


def _call(*numbers: int, is_undoable: bool = True) -> Callable[[Callable[..., int | None]], None]:
    return lambda function: _CALLS.update(dict.fromkeys(numbers, _Call(function, is_undoable)))


def _require_no_transaction(caller: Caller) -> None:
    if caller.core.speculating:
        raise Fatal("a transaction cannot use a file, other than to print")


@_call(56, is_undoable=False)
def _open(caller: Caller, folder: int, path: int, flags: int) -> int:
    return caller.process.files.open(caller.path(path), flags)


@_call(57, is_undoable=False)
def _close(caller: Caller, descriptor: int) -> None:
    caller.process.files.close(descriptor)


@_call(23, is_undoable=False)
def _dup(caller: Caller, descriptor: int) -> int:
    return caller.process.files.add(caller.process.files[descriptor])


@_call(24, is_undoable=False)
def _dup3(caller: Caller, descriptor: int, new: int) -> int:
    return caller.process.files.add(caller.process.files[descriptor], new)


@_call(35, is_undoable=False)
def _unlink(caller: Caller, folder: int, path: int) -> None:
    caller.process.files.remove(caller.path(path))


@_call(48)
def _access(caller: Caller, folder: int, path: int) -> None:
    caller.process.files.named(caller.path(path))


def _read_into(caller: Caller, descriptor: int, address: int, size: int, position: int | None = None) -> int:
    data = caller.process.files.read(descriptor, size, position)
    caller.copy_out(address, data)
    return len(data)


@_call(63, is_undoable=False)
def _read(caller: Caller, descriptor: int, address: int, size: int) -> int:
    return _read_into(caller, descriptor, address, size)


@_call(65, is_undoable=False)
def _readv(caller: Caller, descriptor: int, vectors: int, count: int) -> int:
    """A short read, into the first buffer that has room."""
    return _read_into(
        caller, descriptor, *next((each for each in _vectors(caller, vectors, count) if each[1]), (0, 0))
    )


@_call(67, is_undoable=False)
def _pread(caller: Caller, descriptor: int, address: int, size: int, low: int, high: int) -> int:
    return _read_into(caller, descriptor, address, size, high << 32 | low)


def _vectors(caller: Caller, address: int, count: int) -> list[tuple[int, int]]:
    if count > _MOST_VECTORS:
        raise Refused(failure.INVALID)
    return list(struct.iter_unpack("<II", caller.read(address, 8 * count)))


def _write_from(caller: Caller, descriptor: int, address: int, size: int) -> int:
    if stream := caller.process.files[descriptor].stream:
        caller.print(stream, caller.read(address, size))
    else:
        _require_no_transaction(caller)
        caller.process.files.write(descriptor, caller.read(address, size))
    return size


@_call(64)
def _write(caller: Caller, descriptor: int, address: int, size: int) -> int:
    return _write_from(caller, descriptor, address, size)


@_call(66)
def _writev(caller: Caller, descriptor: int, vectors: int, count: int) -> int:
    return sum(_write_from(caller, descriptor, *each) for each in _vectors(caller, vectors, count))


@_call(62, is_undoable=False)
def _seek(caller: Caller, descriptor: int, high: int, low: int, result: int, whence: int) -> None:
    (offset,) = struct.unpack("<q", struct.pack("<II", low, high))
    caller.copy_out(result, struct.pack("<q", caller.process.files.seek(descriptor, offset, whence)))


@_call(291)
def _statx(caller: Caller, descriptor: int, path: int, flags: int, wanted: int, result: int) -> None:
    files, name = caller.process.files, caller.path(path)
    file = files.named(name) if name else files[descriptor].file
    mode, size = _PIPE if not name and files[descriptor].stream else _REGULAR_FILE, len(file.content)
    facts = struct.pack("<IIQIIIH2xQQQ", _BASIC_FACTS, PAGE_BYTES, 0, 1, 0, 0, mode, 1, size, -(-size // 512))
    caller.copy_out(result, facts.ljust(256, b"\0"))


@_call(222)
def _mmap(caller: Caller, hint: int, size: int, rights: int, flags: int, descriptor: int, page: int) -> int:
    if not size or flags & _FIXED or (flags & _SHARED and rights & WRITABLE and not flags & _ANONYMOUS):
        raise Refused(failure.INVALID)
    data = b"" if flags & _ANONYMOUS else caller.process.files.read(descriptor, size, page * PAGE_BYTES)
    return caller.map(size, READABLE | rights & WRITABLE if rights else 0, data)


@_call(215)
def _munmap(caller: Caller, address: int, size: int) -> None:
    _require_own_pages(caller, address, size)
    caller.unmap(address, size)


@_call(226)
def _mprotect(caller: Caller, address: int, size: int, rights: int) -> None:
    _require_own_pages(caller, address, size)
    if not caller.process.space.allows(address, size):
        raise Refused(failure.NO_MEMORY)
    caller.process.space.protect(address, size, rights & (READABLE | WRITABLE))


def _require_own_pages(caller: Caller, address: int, size: int) -> None:
    """The executable's pages stay as they are, since its code has been translated."""
    space = caller.process.space
    if address % PAGE_BYTES or not space.lowest_free <= address <= space.size - size:
        raise Refused(failure.INVALID)


@_call(233)
def _madvise(caller: Caller, address: int, size: int, advice: int) -> int:
    return -failure.INVALID if advice == _DISCARDS else 0


@_call(214)
def _brk(caller: Caller) -> int:
    """It never moves, so the C library maps its memory instead."""
    return caller.process.space.lowest_free


def _now(caller: Caller) -> tuple[int, int]:
    """Seconds and nanoseconds of simulated time. Untimed threads' clocks are out of step."""
    config, process = caller.state.config, caller.process
    process.nanoseconds = max(process.nanoseconds, config.time_origin + caller.core.clock / config.clock_ghz)
    return divmod(int(process.nanoseconds), 10**9)


@_call(403)
def _clock_gettime(caller: Caller, clock: int, result: int) -> None:
    caller.copy_out(result, struct.pack("<qq", *_now(caller)))


@_call(406)
def _clock_getres(caller: Caller, clock: int, result: int) -> None:
    caller.copy_out(result, struct.pack("<qq", 0, 1) if result else b"")


@_call(165)
def _getrusage(caller: Caller, who: int, result: int) -> None:
    seconds, nanoseconds = _now(caller)
    caller.copy_out(result, struct.pack("<ii", seconds, nanoseconds // 1000).ljust(72, b"\0"))


@_call(153)
def _times(caller: Caller, result: int) -> int:
    seconds, nanoseconds = _now(caller)
    ticks = 100 * seconds + nanoseconds // 10**7 & 0x7FFFFFFF
    caller.copy_out(result, struct.pack("<4i", ticks, 0, 0, 0) if result else b"")
    return ticks


@_call(160)
def _uname(caller: Caller, result: int) -> None:
    caller.copy_out(result, struct.pack("65s" * 6, b"Linux", b"tmsweep", b"6.0.0", b"", b"riscv32", b""))


@_call(278)
def _getrandom(caller: Caller, result: int, size: int) -> int:
    """The same in every run."""
    caller.process.random_words += 1
    data = hashlib.shake_128(str(caller.process.random_words).encode()).digest(min(size, _MOST_RANDOM_BYTES))
    caller.copy_out(result, data)
    return len(data)


@_call(123)
def _sched_getaffinity(caller: Caller, thread: int, size: int, result: int) -> int:
    """It has as many processors as the run has `threads`."""
    if size < 8:
        raise Refused(failure.INVALID)
    caller.copy_out(result, struct.pack("<Q", (1 << int(caller.registers[riscv.THREADS_SETTING])) - 1))
    return 8


@_call(261)
def _prlimit(caller: Caller, process: int, resource: int, new: int, old: int) -> None:
    caller.copy_out(old, b"\xff" * 16 if old else b"")


@_call(96)
def _set_tid_address(caller: Caller, address: int) -> int:
    caller.registers[riscv.CLEARS_AT_EXIT] = address
    return int(caller.registers[riscv.THREAD_ID])


@_call(178)
def _gettid(caller: Caller) -> int:
    return int(caller.registers[riscv.THREAD_ID])


@_call(172, 173, 174, 175, 176, 177)
def _ids(caller: Caller) -> int:
    return PROCESS_ID


def _signal(number: int) -> None:
    if number:
        raise Fatal("the program aborted" if number == _SIGABRT else f"the program raised signal {number}")


@_call(129, 130)
def _kill(caller: Caller, target: int, signal: int) -> None:
    _signal(signal)


@_call(131)
def _tgkill(caller: Caller, process: int, thread: int, signal: int) -> None:
    _signal(signal)


@_call(25, 82, 83, 99, 122, 132, 134, 135, 167, 283)
def _harmless(caller: Caller) -> None:
    """Flags, syncing, affinity, barriers and names change nothing here, and no signal ever comes."""


@_call(29)
def _ioctl(caller: Caller) -> int:
    return -failure.NO_TERMINAL


@_call(78, 216, 258)
def _optional(caller: Caller) -> int:
    """The C library does without readlinkat, mremap and riscv_hwprobe."""
    return -failure.NOT_IMPLEMENTED
