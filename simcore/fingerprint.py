"""Identify code by what it does, and say where the engine's compiled form is kept."""

import ast
import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def engine_fingerprint() -> str:
    """A hash of all the engine's code."""
    return _hash_sources(lambda source: syntax_digest(ast.parse(source)).encode(), *_PACKAGE.rglob("*.py"))


def syntax_digest(module: ast.Module) -> str:
    """A hash that ignores comments, docstrings and layout. Unlike `ast.dump`, it suits every Python."""
    parts: list[str] = []
    unread: list[object] = [module]
    while unread:
        item = unread.pop()
        if isinstance(item, ast.Constant):
            parts.append(hex(item.value) if type(item.value) is int else ascii(item.value))
        elif isinstance(item, ast.AST):
            parts.append(f"<{type(item).__name__}")
            for name in item._fields:
                value = getattr(item, name, None)
                if isinstance(value, list):
                    value = [member for member in value if not _does_nothing(member, item)]
                if value:  # the fields that a later Python adds are empty in code that does not use them
                    parts.append(name)
                    unread.append(value)
        elif isinstance(item, list):
            parts.append(f"[{len(item)}")
            unread += item
        else:
            parts.append(f"={item}")
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _does_nothing(node: object, parent: ast.AST) -> bool:
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    if isinstance(parent, ast.JoinedStr):  # some versions of Python leave empty pieces in an f-string
        return isinstance(node, ast.Constant) and not node.value
    return isinstance(node, ast.Pass)


def kernel_fingerprint() -> str:
    """A hash of the files that the kernel is compiled from, constants included."""
    return _hash_sources(bytes, *kernel_files())


@cache
def translator_fingerprint() -> str:
    return _hash_sources(bytes, *_PACKAGE.glob("kernel/translator/*.py"))


def kernel_files() -> list[Path]:
    patterns = (
        "settings.py",
        "machine/**/*.py",
        "htm/*.py",
        "kernel/*.py",
        "rules/base.py",
        "serializability.py",
    )
    return [
        file for pattern in (*patterns, "guest/isa.py", "guest/riscv.py") for file in _PACKAGE.glob(pattern)
    ]


def cache_directory() -> Path:
    """`TMSWEEP_CACHE` if it is set, and otherwise a folder in the user's cache."""
    if chosen := os.environ.get("TMSWEEP_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tmsweep"


def _hash_sources(essence: Callable[[bytes], bytes], *paths: Path) -> str:
    digest = hashlib.sha256()
    for name, path in sorted((path.relative_to(_PACKAGE).as_posix(), path) for path in paths):
        digest.update(name.encode() + b"\0" + essence(path.read_bytes()) + b"\0")
    return digest.hexdigest()[:16]
