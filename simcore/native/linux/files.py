"""The declared inputs, and the files that the program writes. A file is known by its base name."""

from dataclasses import dataclass

from simcore.native.linux import failure
from simcore.native.linux.failure import Fatal, Refused
from simcore.native.program import NativeProgram, base_name

_MAX_WRITTEN_BYTES = 256 << 20
_MAX_FILES = 1024
_ACCESS_BITS, _READ_ONLY, _WRITE_ONLY = 3, 0, 1
_CREATES, _EXCLUSIVE, _TRUNCATES, _APPENDS = 0o100, 0o200, 0o1000, 0o2000


@dataclass
class File:
    content: bytes | bytearray = b""  # shared between runs until it is written
    is_null: bool = False


@dataclass
class Opened:
    file: File
    flags: int = _READ_ONLY
    position: int = 0
    stream: int | None = None  # 1 or 2, for the standard output or error


class Files:
    def __init__(self, program: NativeProgram) -> None:
        self._named = {base_name(file.name): File(file.content) for file in program.files}
        self._opened = {0: Opened(File(program.stdin.content if program.stdin else b""))}
        self._opened |= {number: Opened(File(), _WRITE_ONLY, stream=number) for number in (1, 2)}
        self._written = 0
        self.last_missing: str | None = None

    def __getitem__(self, descriptor: int) -> Opened:
        if descriptor not in self._opened:
            raise Refused(failure.BAD_DESCRIPTOR)
        return self._opened[descriptor]

    def named(self, path: str) -> File:
        if path == "/dev/null":
            return File(is_null=True)
        if base_name(path) not in self._named:
            self.last_missing = path
            raise Refused(failure.NO_FILE)
        return self._named[base_name(path)]

    def open(self, path: str, flags: int) -> int:
        if max(len(self._named), len(self._opened)) >= _MAX_FILES and flags & _CREATES:
            raise Refused(failure.TOO_MANY_FILES)
        if flags & _CREATES and flags & _EXCLUSIVE and base_name(path) in self._named:
            raise Refused(failure.EXISTS)
        if flags & _CREATES and base_name(path) and path != "/dev/null":
            self._named.setdefault(base_name(path), File())
        file = self.named(path)
        if flags & _TRUNCATES:
            file.content = b""
        return self.add(Opened(file, flags))

    def add(self, opened: Opened, descriptor: int | None = None) -> int:
        if descriptor is None:
            descriptor = min(set(range(len(self._opened) + 1)) - self._opened.keys())
        if descriptor >= _MAX_FILES:
            raise Refused(failure.TOO_MANY_FILES)
        self._opened[descriptor] = opened
        return descriptor

    def close(self, descriptor: int) -> None:
        self[descriptor]
        del self._opened[descriptor]

    def remove(self, path: str) -> None:
        self.named(path)
        self._named.pop(base_name(path), None)

    def read(self, descriptor: int, size: int, position: int | None = None) -> bytes:
        opened = self[descriptor]
        if opened.flags & _ACCESS_BITS == _WRITE_ONLY:
            raise Refused(failure.BAD_DESCRIPTOR)
        start = opened.position if position is None else position
        data = bytes(opened.file.content[start : start + size])
        opened.position += len(data) if position is None else 0
        return data

    def write(self, descriptor: int, data: bytes) -> None:
        opened, file = self[descriptor], self[descriptor].file
        if opened.flags & _ACCESS_BITS == _READ_ONLY:
            raise Refused(failure.BAD_DESCRIPTOR)
        if file.is_null:
            return
        start = len(file.content) if opened.flags & _APPENDS else opened.position
        self._written += max(0, start + len(data) - len(file.content))
        if self._written > _MAX_WRITTEN_BYTES:
            raise Fatal(
                f"the program has written more than the limit of {_MAX_WRITTEN_BYTES >> 20} MiB to files"
            )
        content = file.content = (
            file.content if isinstance(file.content, bytearray) else bytearray(file.content)
        )
        content += bytes(max(0, start - len(content)))
        content[start : start + len(data)] = data
        opened.position = start + len(data)

    def seek(self, descriptor: int, offset: int, whence: int) -> int:
        opened = self[descriptor]
        if opened.stream:
            raise Refused(failure.NOT_SEEKABLE)
        origins = (0, opened.position, len(opened.file.content))
        if whence >= len(origins) or not 0 <= origins[whence] + offset < 1 << 62:
            raise Refused(failure.INVALID)
        opened.position = origins[whence] + offset
        return opened.position
