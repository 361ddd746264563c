"""Turns a native workload's settings into a program: finds its files, and compiles its sources."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from simcore import CompileError, InputFile, SettingError, UserError
from simcore.native import NativeProgram
from sweep.config import schema
from sweep.config.folders import find_files
from sweep.config.settings_tree import Tree
from sweep.errors import suggest
from sweep.native_settings import BINARY, FLAGS, NATIVE_PROGRAM, SOURCES, with_run_values
from sweep.program.code import digest_of
from sweep.program.includes import text_digest


@dataclass(frozen=True)
class _Own:
    """The keys that are read here. Any other is a field of `NativeProgram` as it stands."""

    sources: str | tuple[str, ...] | None = None
    binary: str | None = None
    flags: str | tuple[str, ...] | None = None
    args: str | tuple[str, ...] | None = None
    files: str | tuple[str, ...] | None = None


class _Binary(NamedTuple):
    file: InputFile
    code: str  # the hash of what the user edits


class Native(NamedTuple):
    program: NativeProgram
    settings: Tree  # whose files are still `InputFile`s
    code: str


class NativeBuilder:
    """Compiles each set of sources and flags once, however many workloads share it."""

    def __init__(
        self, config_dirs: Sequence[Path], read_input: schema.ReadInput, held_files: Collection[str] = ()
    ) -> None:
        self._held_files = held_files
        self._config_dirs = config_dirs
        self._read_input = read_input
        self._compiled: dict[tuple[object, ...], _Binary | CompileError] = {}

    def build(self, key: str, entry: Tree, threads: int | None) -> Native:
        own, others = _split(key, entry)
        threads = threads or NativeProgram.default_threads
        patterns = _listed(own.sources)
        _require_one_origin(key, own)
        held = [name for name in _listed(own.files) if name in self._held_files]
        _, paths = self._found(tuple(name for name in _listed(own.files) if name not in held), f"{key}.files")
        files = tuple(self._read_input(str(name), key) for name in (*held, *paths))
        ready = {BINARY: None, "args": own.args or "", "files": files}
        arguments = schema.arguments(NativeProgram, others, key, self._read_input, ready)
        if own.binary:
            file = self._read_input(own.binary, f"{key}.{BINARY}")
            binary = _Binary(file, digest_of(file.content))
        else:
            flags = _words(with_run_values(own.flags, threads), f"{key}.{FLAGS}")
            binary = self._compile(key, patterns, flags)
        arguments[BINARY] = binary.file
        settings = {"program": NATIVE_PROGRAM, SOURCES: patterns, FLAGS: own.flags or "", **arguments}
        return Native(_constructed(arguments, key, threads, seed=0), settings, binary.code)

    def _found(self, patterns: str | tuple[str, ...] | None, key: str) -> tuple[Path, list[Path]]:
        """The folder in which the first relative pattern was found, and all the files, each once."""
        found = [find_files(pattern, key, self._config_dirs) for pattern in _listed(patterns)]
        folder = next((folder for folder, _ in found if folder), Path())
        paths = {path.resolve(): path.absolute() for _, paths in found for path in paths}
        return folder.absolute(), [*paths.values()]

    def _compile(self, key: str, patterns: tuple[str, ...], flags: tuple[str, ...]) -> _Binary:
        from simcore.native import toolchain  # which no worker needs

        folder, sources = self._found(patterns, f"{key}.{SOURCES}")
        if (identity := (folder, *sources, flags)) not in self._compiled:
            try:
                file = InputFile(sources[0].stem, toolchain.build(sources, flags, folder=folder))
                self._compiled[identity] = _Binary(file, text_digest(sources, flags, folder))
            except CompileError as error:
                self._compiled[identity] = error
            except UserError as error:
                raise SettingError(f"{key}.{SOURCES}", str(error)) from None
        if isinstance(binary := self._compiled[identity], CompileError):
            raise CompileError(f"{key} does not compile:\n{str(binary).rstrip()}")
        return binary


def stored_program(settings: Tree, read_input: schema.ReadInput, threads: int, seed: int) -> NativeProgram:
    """The program of one run, from its stored settings."""
    fields = {name: value for name, value in settings.items() if name not in ("program", SOURCES, FLAGS)}
    ready = {"args": fields["args"], "files": tuple(read_input(file, "files") for file in fields["files"])}
    arguments = schema.arguments(NativeProgram, fields, "workload", read_input, ready)
    return _constructed(arguments, "workload", threads, seed)


def _constructed(arguments: dict[str, Any], key: str, threads: int, seed: int) -> NativeProgram:
    """The program itself fills in its `args`."""
    expect = with_run_values(arguments["expect"], threads, seed)
    return schema.construct(NativeProgram, arguments | {"expect": expect}, key)


def _split(key: str, entry: Tree) -> tuple[_Own, Tree]:
    own_names = schema.field_names(_Own)
    known = ["program", *own_names, *schema.field_names(NativeProgram)]
    for name in entry:
        if name not in known:
            if entry.keys().isdisjoint([SOURCES, BINARY]) and "did you" not in suggest(name, known):
                raise _no_origin(key)
            raise SettingError(f"{key}.{name}", f"no such key; {suggest(name, known)}")
    own = schema.build(_Own, {name: entry[name] for name in own_names if name in entry}, key)
    return own, {name: value for name, value in entry.items() if name not in ("program", *own_names)}


def _require_one_origin(key: str, own: _Own) -> None:
    if not (own.sources or own.binary):
        raise _no_origin(key)
    if own.sources and own.binary:
        raise SettingError(key, f"has both {SOURCES} and {BINARY}; remove one, or set it to null")
    if own.binary and own.flags:
        raise SettingError(f"{key}.{FLAGS}", "are the compiler's, and a binary is not compiled; remove them")


def _no_origin(key: str) -> SettingError:
    return SettingError(
        f"{key}.program",
        f"must name the workload's class, as in bank.py:Bank; a C or C++ program has {SOURCES} or a {BINARY}",
    )


def _listed(value: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) and value else tuple(value or ())


def _words(value: str | Sequence[str] | None, key: str) -> tuple[str, ...]:
    try:
        words = tuple(shlex.split(value) if isinstance(value, str) else value or ())
    except ValueError as error:
        raise SettingError(key, f"{str(error).lower()}; close it, or list the words in brackets") from None
    if any("\0" in word for word in words):
        raise SettingError(key, "cannot hold a null character")
    return words
