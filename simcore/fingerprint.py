"""Identify the engine by its source, and say where its compiled form is kept."""

import hashlib
import os
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def engine_fingerprint() -> str:
    """A hash of every source file of the engine."""
    return _hash_sources(*_PACKAGE.rglob("*.py"))


def kernel_fingerprint() -> str:
    """A hash of the files that the kernel is compiled from, constants included."""
    guest = (_PACKAGE / "guest" / name for name in ("isa.py", "memory.py"))
    return _hash_sources(
        *_PACKAGE.glob("*.py"), *_PACKAGE.glob("machine/*.py"), *_PACKAGE.glob("htm/*.py"), *guest
    )


def cache_directory() -> Path:
    """`TMSWEEP_CACHE` if it is set, and otherwise a folder in the user's cache."""
    if chosen := os.environ.get("TMSWEEP_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tmsweep"


def _hash_sources(*paths: Path) -> str:
    digest = hashlib.sha256()
    for name, path in sorted((path.relative_to(_PACKAGE).as_posix(), path) for path in paths):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
