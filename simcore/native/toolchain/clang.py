"""The command that compiles one source for the simulated machine.

`zig cc` would add flags of its own, such as NDEBUG and a sanitizer, so its clang is called directly.
"""

import os
from pathlib import Path

from simcore.native.toolchain import zig
from simcore.native.toolchain.arguments import Arguments, Source

HEADERS = Path(__file__).parent / "include"

_TARGET = ("--no-default-config", "--target=riscv32-unknown-linux-musl", "-march=rv32imafd", "-mabi=ilp32d")
_DEFAULTS = (
    *("-O2", "-fno-pic", "-fomit-frame-pointer", "-fno-stack-protector", "-fasynchronous-unwind-tables"),
    *("-Qunused-arguments", "-Wno-atomic-alignment"),  # which warns of every 64-bit atomic
)
# These come last, since the diagnosis needs types as well as lines.
_DEBUG_INFO = ("-g", "-gdwarf-4", "-gz=none", "-gno-split-dwarf", "-fdebug-compilation-dir=.")
_C_HEADERS = (
    "include",
    *(
        f"libc/include/{name}"
        for name in ("riscv32-linux-musl", "generic-musl", "riscv-linux-any", "any-linux-any")
    ),
    "libunwind/include",
)
_CXX_HEADERS = ("libcxx/include", "libcxxabi/include")
# The settings with which zig builds libc++, whose headers must see the same.
_CXX_SETTINGS = (
    *("ABI_VERSION=1", "ABI_NAMESPACE=__1", "HAS_THREADS", "HAS_MONOTONIC_CLOCK", "HAS_TERMINAL"),
    *("HAS_MUSL_LIBC", "DISABLE_VISIBILITY_ANNOTATIONS", "HAS_VENDOR_AVAILABILITY_ANNOTATIONS=0"),
    *("HAS_FILESYSTEM", "HAS_RANDOM_DEVICE", "HAS_LOCALIZATION", "HAS_UNICODE", "HAS_WIDE_CHARACTERS"),
    *("HAS_NO_STD_MODULES", "HAS_TIME_ZONE_DATABASE", "PSTL_BACKEND_SERIAL"),
    *("HARDENING_MODE=_LIBCPP_HARDENING_MODE_NONE", "ENABLE_CXX17_REMOVED_UNEXPECTED_FUNCTIONS"),
)


def query(arguments: Arguments) -> list[str]:
    """For a command line without inputs, such as `--version`."""
    return ["clang", *_TARGET, *arguments.for_compiler]


def command(source: Source, arguments: Arguments, folder: Path) -> list[str]:
    """All but the output, to be run in `folder`."""
    library = zig.home() / "lib"
    headers = [HEADERS, *(library / name for name in (_CXX_HEADERS if source.is_cxx else ()) + _C_HEADERS)]
    return [
        "clang",
        *_TARGET,
        *_DEFAULTS,
        *(f"-D_LIBCPP_{setting}" for setting in _CXX_SETTINGS if source.is_cxx),
        *_without_host_paths([os.path.dirname(source.path), *arguments.header_folders], folder),
        f"-ffile-prefix-map={library}=/toolchain",
        f"-ffile-prefix-map={HEADERS}=/toolchain/tmsweep",
        *(flag for flag in arguments.for_compiler if _suits(flag, source)),
        *_DEBUG_INFO,
        "-nostdinc",
        *(f"-isystem{each}" for each in headers),
        *("-x", source.language, source.path),
    ]


def _suits(flag: str, source: Source) -> bool:
    """C and C++ sources share one list of flags, which may name a standard for each."""
    return not flag.startswith(("-std=", "--std=")) or ("++" in flag) == source.is_cxx


def _without_host_paths(folders: list[str], working_folder: Path) -> list[str]:
    """`__FILE__` and the debug info name a file from the working folder, or else from its own."""
    flags = []
    for folder in sorted(
        {each.rstrip("/") for each in folders if os.path.isabs(each)}
    ):  # the last match wins
        relative = os.path.relpath(folder or "/", working_folder)
        shown = "" if relative == "." or relative.startswith("..") else f"{relative}/"
        flags.append(f"-ffile-prefix-map={folder}/={shown}")
    return flags
