"""From sources to a program, for a workload or for a user's own build system."""

import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from simcore.errors import CompileError, UserError
from simcore.native.toolchain import clang, libraries, zig
from simcore.native.toolchain.arguments import Arguments, Source, parse, with_response_files
from simcore.native.toolchain.linker import link
from simcore.native.toolchain.objects import compile_object


def build(sources: Sequence[Path], flags: Sequence[str] = (), *, folder: Path) -> bytes:
    """The ELF file. Relative paths, in `flags` too, start from `folder`."""
    folder = Path(os.path.abspath(folder))
    arguments = parse([*dict.fromkeys(_as_seen_from(folder, source) for source in sources), *flags])
    if not sources or all(isinstance(each, Source) and each.is_header for each in arguments.for_linker):
        raise UserError("there are no sources to compile")
    if not arguments.links or arguments.output:
        raise UserError("the flags must not name an output or stop the compiler early, as -o, -c and -E do")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = _object_names(arguments, scratch)
        list(pool.map(lambda source: compile_object(source, arguments, folder, objects[source]), objects))
        program = Path(scratch, "program")
        try:
            link(arguments, objects, folder, program)
        except CompileError as error:
            raise CompileError(str(error).replace(f"{scratch}/", "")) from None
        return program.read_bytes()


def stand_in(command_line: Sequence[str], *, as_cxx: bool) -> None:
    """Do what `cc` or `c++` would, in the working folder and on this process's streams."""
    arguments, folder = parse(with_response_files(command_line), as_cxx=as_cxx), Path.cwd()
    if not arguments.for_linker:
        zig.run(clang.query(arguments), folder, is_quiet=False)
    elif arguments.links:
        _compile_and_link(arguments, folder, arguments.output or "a.out")
    elif arguments.output and len(arguments.sources) > 1:
        raise UserError("-o names one output, but there are several sources")
    else:
        named = ["-o", arguments.output] if arguments.output else []
        for source in arguments.sources:
            zig.run([*clang.command(source, arguments, folder), *named], folder, is_quiet=False)


def build_libraries() -> None:
    """Do now what the first C program and the first C++ program would otherwise wait for."""
    libraries.c_library()
    libraries.runtime()
    libraries.cxx_library()


def _compile_and_link(arguments: Arguments, folder: Path, program: str) -> None:
    flags = arguments.for_compiler
    if "-MD" in flags or "-MMD" in flags:  # the rule is for the program, not for a temporary object
        flags += [] if "-MF" in flags else ["-MF", f"{os.path.splitext(program)[0]}.d"]
        flags += [] if "-MT" in flags or "-MQ" in flags else ["-MQ", program]
    with tempfile.TemporaryDirectory() as scratch:
        objects = _object_names(arguments, scratch)
        for source, output in objects.items():
            zig.run([*clang.command(source, arguments, folder), "-c", "-o", output], folder, is_quiet=False)
        if printed := link(arguments, objects, folder, program):
            print(printed, file=sys.stderr)


def _as_seen_from(folder: Path, source: Path) -> str:
    path = folder / source
    name = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
    return f"./{name}" if name.startswith(("-", "@")) else name


def _object_names(arguments: Arguments, scratch: str) -> dict[Source, Path]:
    sources = (each for each in arguments.sources if not each.is_header)  # a glob may have caught headers
    return {each: Path(scratch, f"{number}-{Path(each.path).stem}.o") for number, each in enumerate(sources)}
