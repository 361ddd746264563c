"""Where machine code is kept, on disks that may be shared, read-only or without locks."""

import atexit
import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite

from simcore.fingerprint import cache_directory, kernel_fingerprint
from simcore.machine.host_code import processor

_DIGEST_BYTES = 32


def fetch(name: str) -> bytes | None:
    """None if it is not there, or is damaged."""
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


def keep(name: str, code: bytes) -> None:
    """Readers see all of it or none. On a full disk it is not kept, which only costs time."""
    folder = _writable_folder()
    draft = folder / f"{name}.{os.urandom(8).hex()}"
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(folder / name)
    except OSError:
        draft.unlink(missing_ok=True)


def fetch_or_make(name: str, make: Callable[[], bytes]) -> bytes:
    if code := fetch(name):
        return code
    with _one_at_a_time(_writable_folder() / f"{name}.lock"):
        if not (code := fetch(name)):
            keep(name, code := make())
    return code


def _folders() -> Iterator[Path]:
    yield cache_directory() / _folder_name()
    yield _writable_folder()


def _writable_folder() -> Path:
    """The one in the user's cache, or else a private one."""
    folder = cache_directory() / _folder_name()
    if not _is_writable(folder):
        folder = _private_folder() / folder.name
        folder.mkdir(exist_ok=True)
    return folder


@cache
def _folder_name() -> str:
    """Each release of Numba asks for an llvmlite of its own, whose version is much quicker to get."""
    compiler = hashlib.sha256(f"{llvmlite.__version__} {processor()}".encode()).hexdigest()[:8]
    return f"kernel-{kernel_fingerprint()}-{compiler}"


@contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """Spares processes from compiling side by side. Without locks they do, and write the same files."""
    with ExitStack() as held:
        with suppress(OSError):
            fcntl.flock(held.enter_context(open(lock, "ab")), fcntl.LOCK_EX)
        yield


def _is_writable(folder: Path) -> bool:
    """Tried for real: permissions say little on NFS."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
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
