"""An executable, and all that it is given."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePosixPath
from typing import ClassVar, Literal, get_args

from simcore.errors import SettingError
from simcore.input_file import InputFile
from simcore.native.elf import Executable, load_executable
from simcore.settings import require_choice, require_range
from simcore.workload import Runnable

MAX_OUTPUT_BYTES = 1 << 20
_MAX_ARGUMENT_BYTES = 1 << 17

HeapKind = Literal["arenas", "single_lock"]


@dataclass(frozen=True)
class NativeProgram(Runnable):
    binary: InputFile
    args: str | Sequence[str] = ""  # text is split as a shell would
    files: Sequence[InputFile] = ()
    stdin: InputFile | None = None
    expect: str | None = None  # a regular expression that the output must match
    heap: HeapKind = "arenas"
    memory_mib: int = 1024
    stack_kib: int = 8192  # of the main thread

    suite: ClassVar[str] = "native"
    default_threads: ClassVar[int] = 16

    def __post_init__(self) -> None:
        object.__setattr__(self, "files", tuple(self.files))
        if not isinstance(self.args, str):
            object.__setattr__(self, "args", tuple(map(str, self.args)))
        for key, files in (
            ("binary", [self.binary]),
            ("files", self.files),
            ("stdin", [self.stdin or self.binary]),
        ):
            if not all(isinstance(file, InputFile) for file in files):
                raise SettingError(key, "must be given as InputFile, such as InputFile.read(path)")
        require_choice(self, "heap", get_args(HeapKind))
        require_range(self, "memory_mib", 1, 2047)
        require_range(self, "stack_kib", 256, 1 << 20)
        self._check_arguments()
        self._check_names()
        self._check_expect()
        executable_in(self.binary)

    def arguments(self, threads: int, seed: int) -> tuple[str, ...]:
        words = shlex.split(self.args) if isinstance(self.args, str) else self.args
        return tuple(word.replace("${threads}", str(threads)).replace("${seed}", str(seed)) for word in words)

    def _check_arguments(self) -> None:
        try:
            text = "".join(f"{word}1234" for word in self.arguments(0, 0)).encode(errors="surrogateescape")
        except ValueError as error:
            raise SettingError("args", f"cannot be split into words: {str(error).lower()}") from None
        if b"\0" in text or len(text) > _MAX_ARGUMENT_BYTES:
            raise SettingError("args", f"must hold no NUL, and at most {_MAX_ARGUMENT_BYTES:,} bytes")

    def _check_names(self) -> None:
        known: dict[str, InputFile] = {}
        for file in self.files:
            if known.setdefault(base_name(file.name), file).content != file.content:
                problem = (
                    f"two are named {base_name(file.name)}, and the program finds a file by that name alone"
                )
                raise SettingError("files", problem)

    def _check_expect(self) -> None:
        try:
            re.compile("" if self.expect is None else self.expect)
        except (re.error, TypeError, OverflowError, RecursionError) as error:
            raise SettingError("expect", f"is no regular expression: {error}") from None


def base_name(path: str) -> str:
    return PurePosixPath(path).name


@lru_cache(maxsize=4)
def executable_in(binary: InputFile) -> Executable:
    return load_executable(binary)
