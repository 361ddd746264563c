"""The `ziglang` package, whose one executable holds clang, a linker and the sources of the libraries."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from simcore.errors import CompileError, UserError

VERSION = "0.15.2"
HOW_TO_INSTALL = "pip install 'tmsweep[native]'"
# The rest of the environment could add headers or flags, and so change the program.
_PASSED_ON = ("TERM", "NO_COLOR", "TMPDIR")


def is_installed() -> bool:
    return find_spec("ziglang") is not None


@cache
def home() -> Path:
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        raise UserError(f"compiling C or C++ needs the toolchain; install it with: {HOW_TO_INSTALL}")
    folder = Path(package.origin).parent
    for record in folder.parent.glob("ziglang-*.dist-info"):
        if (found := record.stem.removeprefix("ziglang-")) != VERSION:
            raise UserError(
                f"the toolchain is ziglang {VERSION}, not {found}; install it with: {HOW_TO_INSTALL}"
            )
    return folder


def run(
    arguments: Sequence[str | Path], folder: Path, *, is_quiet: bool = True, variables: Mapping[str, str] = {}
) -> str:
    """Run one of its tools. What a quiet one printed is returned, or raised if it failed."""
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    try:
        finished = subprocess.run(
            [home() / "zig", *arguments],
            cwd=folder,
            env={**environment, "SOURCE_DATE_EPOCH": "0", **variables},  # which fixes __DATE__ and __TIME__
            stdin=subprocess.DEVNULL if is_quiet else None,
            stdout=subprocess.PIPE if is_quiet else None,
            stderr=subprocess.STDOUT if is_quiet else None,
        )
    except OSError as error:
        raise UserError(f"cannot run the compiler: {error.filename}: {error.strerror}") from None
    if finished.returncode < 0:
        raise CompileError(f"the compiler was ended by signal {-finished.returncode}")
    printed = (finished.stdout or b"").decode(errors="replace").rstrip()
    if finished.returncode:
        raise CompileError(printed)
    return printed
