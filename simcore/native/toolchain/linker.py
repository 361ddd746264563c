"""Link objects with the runtime and the libraries into one static program."""

import re
from collections.abc import Mapping
from pathlib import Path

from simcore.errors import CompileError
from simcore.native.toolchain import libraries, zig
from simcore.native.toolchain.arguments import Arguments, Source

_FLAGS = ("-m", "elf32lriscv", "-static", "--gc-sections", "--eh-frame-hdr", "--discard-locals", "-znorelro")
_STRIPPING = {"-s", "-S", "--strip-all", "--strip-debug"}
_MAIN_FOR_SIMAPI = "simapi_main.o"


def link(arguments: Arguments, objects: Mapping[Source, Path], folder: Path, output: str | Path) -> str:
    """Returns whatever the linker printed."""
    words = (each for each in arguments.for_linker if isinstance(each, str) or each in objects)
    inputs = [each if isinstance(each, str) else objects[each] for each in words]
    flags = set(arguments.for_compiler)
    if "-r" in flags:
        return zig.run(["ld.lld", "-r", "-o", output, *inputs], folder)
    command = ["ld.lld", *_FLAGS, "-o", output, *(each for each in inputs if each not in _STRIPPING)]
    if not flags & {"-nostdlib", "-nostartfiles"}:
        command.insert(1, libraries.c_library()[0])
    if flags & {"-nostdlib", "-nodefaultlibs"}:
        return zig.run(command, folder)

    # The runtime's symbols are weak, so the program's own win, and the libraries' are never looked for.
    runtime = libraries.runtime()
    command += sorted(file for file in runtime.glob("*.o") if file.name != _MAIN_FOR_SIMAPI)
    if arguments.is_cxx or any(source.is_cxx for source in objects):
        command += libraries.cxx_library()
    command += libraries.c_library()[1:]
    try:
        return zig.run(command, folder)
    except CompileError as error:
        if not _is_undefined("main", error):
            raise
        try:
            return zig.run([*command, runtime / _MAIN_FOR_SIMAPI], folder)
        except CompileError as second:
            raise error if _is_undefined("mainX", second) else second from None


def _is_undefined(symbol: str, error: CompileError) -> bool:
    return bool(re.search(f"undefined symbol: {symbol}$", str(error), re.MULTILINE))
