"""Compile one source, or reuse its object while nothing that it read has changed."""

import hashlib
import json
import os
import re
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from simcore.native.toolchain import clang, libraries, zig
from simcore.native.toolchain.arguments import Arguments, Source


def compile_object(source: Source, arguments: Arguments, folder: Path, output: Path) -> None:
    command = clang.command(source, arguments, folder)
    identity = json.dumps([libraries.fingerprint(), command, _content(folder / source.path)])
    entry = libraries.cache_folder() / "objects" / _digest(identity.encode())
    with suppress(OSError, ValueError):
        heading, _, code = entry.read_bytes().partition(b"\n")
        read, state, checksum = json.loads(heading)
        if checksum == _digest(code) and state == _state(read, arguments, folder):
            output.write_bytes(code)
            return

    started, rule = time.time(), output.with_suffix(".d")
    zig.run([*command, "-c", "-o", output, "-MD", "-MF", rule], folder)
    with suppress(OSError):  # the cache may be read-only, and plain assembly leaves no rule
        read, code = _prerequisites(os.fsdecode(rule.read_bytes())), output.read_bytes()
        state = _state(read, arguments, folder)
        if all(
            (folder / name).stat().st_mtime < started for name in _own(read)
        ):  # or it was edited meanwhile
            _replace(entry, json.dumps([read, state, _digest(code)]).encode() + b"\n" + code)


def _state(read: list[str], arguments: Arguments, folder: Path) -> str:
    """What the files hold, and whether a new header of the same name could now be found first."""
    own = _own(read)
    names = {part for name in read for part in name.split("/")[-2:]}
    searched = sorted({*arguments.header_folders, *map(os.path.dirname, own)})
    namesakes = [sorted(names.intersection(_listing(folder / each))) for each in searched]
    return _digest(json.dumps([[_content(folder / name) for name in own], namesakes]).encode())


def _own(read: list[str]) -> list[str]:
    """The toolchain's headers never change."""
    toolchain = f"{zig.home()}/"
    return [name for name in read if not name.startswith(toolchain)]


def _prerequisites(rule: str) -> list[str]:
    """The files after the colon of a Makefile's first rule."""
    names = rule.replace("\\\n", " ").partition("\n")[0].partition(": ")[2]
    return [re.sub(r"\\([ #])", r"\1", name).replace("$$", "$") for name in re.findall(r"(?:\\ |\S)+", names)]


def _listing(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _content(file: Path) -> str | None:
    try:
        return _digest(file.read_bytes())
    except OSError:
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _replace(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        whole = Path(scratch, file.name)
        whole.write_bytes(content)
        whole.replace(file)
