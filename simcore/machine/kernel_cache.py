"""Where the compiled kernel is kept, on disks that may be shared, read-only or without locks."""

import atexit
import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numba
from llvmlite import binding

from simcore.fingerprint import cache_directory, kernel_fingerprint


def writable_folder() -> Path:
    """The folder in the user's cache, or else a private copy of whatever that holds."""
    wanted = cache_directory() / f"kernel-{kernel_fingerprint()}-{_compiler()}"
    if _is_writable(wanted):
        return wanted
    copy = _private_folder() / wanted.name
    if not copy.exists():
        with suppress(OSError):
            for file in wanted.glob("*/*.nb[ci]"):
                (copy / file.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy / file.relative_to(wanted))
    copy.mkdir(exist_ok=True)
    return copy


@contextmanager
def one_at_a_time(folder: Path) -> Iterator[None]:
    """Spares processes from compiling side by side. Without locks they do, and write the same files."""
    with ExitStack() as held:
        with suppress(OSError):
            fcntl.flock(held.enter_context(open(folder / "lock", "ab")), fcntl.LOCK_EX)
        yield


def _compiler() -> str:
    """Writers that differ in any of these could mix up each other's files, so each has its own folder."""
    processor = numba.config.CPU_NAME or binding.get_host_cpu_name()
    with suppress(RuntimeError):  # LLVM knows the features of only some processors
        processor += binding.get_host_cpu_features().flatten()
    return hashlib.sha256(f"{numba.__version__} {processor}".encode()).hexdigest()[:8]


def _is_writable(folder: Path) -> bool:
    """Tried for real: permissions say little on NFS, and another user may own a folder inside."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for each in (folder, *(inner for inner in folder.iterdir() if inner.is_dir())):
            tempfile.TemporaryFile(dir=each).close()
    except OSError:
        return False
    return True


def _private_folder() -> Path:
    """It lasts between runs, unless someone else could put code in it."""
    folder = Path(tempfile.gettempdir(), f"tmsweep-cache-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    scratch = tempfile.mkdtemp(prefix="tmsweep-cache-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)
