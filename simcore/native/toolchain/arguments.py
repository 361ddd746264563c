"""Sort the words of a compiler's command line by the step that needs them."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from simcore.errors import UserError

_LANGUAGES = {
    **dict.fromkeys((".cc", ".cp", ".cpp", ".cxx", ".c++", ".C", ".CPP"), "c++"),
    ".c": "c",
    ".i": "cpp-output",
    ".ii": "c++-cpp-output",
    ".s": "assembler",
    ".S": "assembler-with-cpp",
    ".h": "c-header",
    ".hpp": "c++-header",
}
_HEADER_FOLDER = ("-I", "-isystem", "-iquote", "-idirafter")
_COMPILER_PAIRS = (
    *_HEADER_FOLDER,
    *("-D", "-U", "-include", "-imacros", "-include-pch", "-isysroot", "-MF", "-MT", "-MQ", "-MJ"),
    *("-Xclang", "-Xassembler", "-Xpreprocessor", "-mllvm", "--param", "-target"),
)
_LINKER_PAIRS = ("-L", "-T", "-u", "-e", "-z")
# Every program is static, and for this one processor, whatever its Makefile had in mind.
_IGNORED = {
    *("-mrtm", "-mhle", "-mtme", "-m32", "-m64", "-mcx16", "-mpopcnt", "-mmmx", "-mfma"),
    *("-static", "-static-libgcc", "-static-libstdc++", "-rdynamic", "-pie", "-no-pie", "-s", "-g0"),
}
_IGNORED_PREFIXES = (
    "-march=",
    "-mtune=",
    "-mcpu=",
    "-mfpmath=",
    "-msse",
    "-mssse",
    "-mavx",
    "-mbmi",
    "-fuse-ld=",
)
# Programs test these macros before they use transactions.
_MACRO_FOR_FLAG = {"__RTM__": "-mrtm|-march=native", "__ARM_FEATURE_TME": r"-mtme|-m(arch|cpu)=.*\+tme.*"}
# Other systems keep these apart from the C library.
_IN_THE_C_LIBRARY = {"c", "m", "pthread", "rt", "dl", "util", "crypt", "resolv", "atomic", "gcc", "gcc_s"}
_CXX_LIBRARIES = {"stdc++", "c++", "c++abi", "supc++"}
_STOPS_EARLY = {"-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-###"}


@dataclass(frozen=True)
class Source:
    path: str
    language: str

    @property
    def is_cxx(self) -> bool:
        return self.language.startswith("c++")

    @property
    def is_header(self) -> bool:
        return self.language.endswith("-header")


@dataclass
class Arguments:
    for_compiler: list[str] = field(default_factory=list)
    for_linker: list[str | Source] = field(default_factory=list)  # in order; a source stands for its object
    header_folders: list[str] = field(default_factory=list)
    output: str | None = None
    is_cxx: bool = False  # whether a C++ library was asked for

    @property
    def sources(self) -> list[Source]:
        return [each for each in self.for_linker if isinstance(each, Source)]

    @property
    def links(self) -> bool:
        only_headers = self.sources and all(each.is_header for each in self.sources)
        return bool(self.for_linker) and not only_headers and _STOPS_EARLY.isdisjoint(self.for_compiler)


def parse(command_line: Iterable[str], *, as_cxx: bool = False) -> Arguments:
    """With `as_cxx`, C files count as C++, as they do for `c++`."""
    parsed = Arguments(is_cxx=as_cxx)
    words = iter(command_line)
    language = "none"

    def value(word: str, option: str) -> str:
        found = word.removeprefix(option) or next(words, None)
        if found is None:
            raise UserError(f"the flag {option} needs a value")
        return found

    for word in words:
        if word in _IGNORED or word.startswith(_IGNORED_PREFIXES):
            parsed.for_compiler += [
                f"-D{name}" for name, flag in _MACRO_FOR_FLAG.items() if re.fullmatch(flag, word)
            ]
            continue
        if word == "-shared":
            raise UserError("-shared: a simulated program is linked statically, so build an archive instead")
        if word == "-" or not word.startswith("-"):
            known = _language_of(word, as_cxx) if language == "none" else language
            parsed.for_linker.append(Source(word, known) if known else word)
        elif option := next(filter(word.startswith, _HEADER_FOLDER), None):
            parsed.header_folders.append(value(word, option))
            parsed.for_compiler += [option, parsed.header_folders[-1]]
        elif word in _COMPILER_PAIRS:
            parsed.for_compiler += [word, value(word, word)]
        elif word in _LINKER_PAIRS:
            parsed.for_linker += [word, value(word, word)]
        elif word == "-Xlinker":
            parsed.for_linker.append(value(word, word))
        elif word.startswith("-Wl,"):
            parsed.for_linker += word.split(",")[1:]
        elif word.startswith(("-L", "-T")):
            parsed.for_linker.append(word)
        elif word.startswith("-o"):
            parsed.output = value(word, "-o")
        elif word.startswith("-x"):
            language = value(word, "-x")
        elif word.startswith("-l"):
            library = value(word, "-l")
            parsed.is_cxx |= library in _CXX_LIBRARIES
            if library not in _IN_THE_C_LIBRARY | _CXX_LIBRARIES:
                parsed.for_linker.append(f"-l{library}")
        else:
            parsed.for_compiler.append(word)
    return parsed


def with_response_files(command_line: Iterable[str]) -> Iterator[str]:
    """A word `@file` stands for the words in that file."""
    for word in command_line:
        if not word.startswith("@"):
            yield word
            continue
        try:
            yield from shlex.split(os.fsdecode(Path(word[1:]).read_bytes()))
        except (OSError, ValueError) as error:
            raise UserError(f"{word}: {getattr(error, 'strerror', error)}") from None


def _language_of(path: str, as_cxx: bool) -> str | None:
    language = "c" if path == "-" else _LANGUAGES.get(os.path.splitext(path)[1])
    return language.replace("c", "c++", 1) if as_cxx and language in ("c", "c-header") else language
