"""The C library, the C++ library and our runtime, each built once for a cache folder."""

import fcntl
import hashlib
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from simcore.errors import UserError
from simcore.fingerprint import cache_directory
from simcore.native.toolchain import clang, zig
from simcore.native.toolchain.arguments import parse

_RUNTIME_SOURCES = Path(__file__).parent / "runtime"
_RUNTIME_FLAGS = (
    "-std=gnu11",
    "-fno-builtin",
    "-fno-strict-aliasing",
    "-ffunction-sections",
    "-fdata-sections",
)
# Stripped, because the libraries' debug info is large and names the host's folders.
_ZIG_FLAGS = ("-target", "riscv32-linux-musl", "-mcpu=generic_rv32+m+a+f+d", "-O2", "-s")
_C_FILES = ("crt1.o", "libc.a", "libzigc.a", "libcompiler_rt.a")
_CXX_FILES = ("libc++.a", "libc++abi.a", "libunwind.a")
_SECONDS_BETWEEN_REPORTS = 15


def cache_folder() -> Path:
    return cache_directory() / f"native-{zig.VERSION}"


def c_library() -> list[Path]:
    """The start-up code, and then the archives."""
    folder = _once("libc", lambda into: _from_zig(into, "C", "cc", _C_FILES))
    return [folder / name for name in _C_FILES]


def cxx_library() -> list[Path]:
    c_library()
    folder = _once("libc++", lambda into: _from_zig(into, "C++", "c++", _CXX_FILES))
    return [folder / name for name in _CXX_FILES]


def runtime() -> Path:
    """The folder with an object for each of the runtime's sources."""
    return _once(f"runtime-{fingerprint()}", _compile_runtime)


@cache
def fingerprint() -> str:
    """A hash of our headers, our runtime and the code that chooses flags."""
    files = (file for file in Path(__file__).parent.rglob("*") if file.suffix in (".py", ".c", ".h"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _once(name: str, make: Callable[[Path], None]) -> Path:
    """A folder appears whole or not at all. Without locks, processes build side by side and one wins."""
    folder = cache_folder() / name
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with _lock(folder), tempfile.TemporaryDirectory(dir=folder.parent, prefix="building-") as scratch:
            if not folder.is_dir():
                made = Path(scratch, name)
                made.mkdir()
                make(made)
                made.rename(folder)
    except OSError as error:
        if not folder.is_dir():
            advice = "set TMSWEEP_CACHE to a folder that you can write to"
            raise UserError(
                f"cannot keep the compiler's libraries in {folder.parent}: {error.strerror}; {advice}"
            ) from None
    return folder


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    with ExitStack() as held:
        with suppress(OSError):
            file = held.enter_context(open(f"{folder}.lock", "ab"))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if folder.name.startswith("lib"):
                    _say(f"Waiting for another process to build {folder.name}.")
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _from_zig(into: Path, language: str, driver: str, wanted: tuple[str, ...]) -> None:
    """Zig builds its libraries when it first links a program, and leaves them in its own cache."""
    # With the same folder and flags for both languages, C++ finds the C library already built.
    workshop = cache_folder() / "zig"
    workshop.mkdir(exist_ok=True)
    empty = into.parent / "empty.c"
    empty.write_text("int main(void) { return 0; }\n")
    folders = {"ZIG_GLOBAL_CACHE_DIR": str(workshop), "ZIG_LOCAL_CACHE_DIR": str(workshop)}
    with _progress(language, workshop):
        zig.run([driver, *_ZIG_FLAGS, empty, "-o", empty.with_suffix("")], workshop, variables=folders)
    for name in wanted:
        shutil.copyfile(next(workshop.glob(f"o/*/{name}")), into / name)


@contextmanager
def _progress(language: str, workshop: Path) -> Iterator[None]:
    def compiled() -> int:
        return len(list(workshop.glob("o/*")))

    def report(before: int) -> None:
        while not done.wait(_SECONDS_BETWEEN_REPORTS):
            _say(f"  {compiled() - before} files compiled")

    _say(f"Building the {language} library, once. It takes a minute or two.")
    done = threading.Event()
    threading.Thread(target=report, args=[compiled()], daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _say(news: str) -> None:
    print(news, file=sys.stderr, flush=True)


def _compile_runtime(into: Path) -> None:
    arguments = parse([*_RUNTIME_FLAGS, *sorted(file.name for file in _RUNTIME_SOURCES.glob("*.c"))])
    for source in arguments.sources:
        output = into / Path(source.path).with_suffix(".o")
        # Without debug info, messages and the diagnosis take it for a library, and name its caller.
        zig.run(
            [*clang.command(source, arguments, _RUNTIME_SOURCES), "-g0", "-c", "-o", output], _RUNTIME_SOURCES
        )
