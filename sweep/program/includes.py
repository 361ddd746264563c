"""The version of a C or C++ program's text: its sources, and the headers that their directives name."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from simcore import InputFile
from sweep.program.code import digest_of

_INCLUDE = re.compile(rb'#[ \t]*include[ \t]*["<]([^">\n\0]+)')
_HEADER_FOLDER = re.compile(r"(?:-I|-iquote|-isystem)\0?([^\0]+)")


def text_digest(sources: Sequence[Path], flags: Sequence[str], folder: Path) -> str:
    """Conditions are not evaluated, so that builds with different macros count as one version."""
    matches = (_HEADER_FOLDER.match("\0".join(flags[at : at + 2])) for at in range(len(flags)))
    header_folders = [folder / match[1] for match in matches if match]
    digests: dict[Path, str] = {}
    unread = [*sources]
    while unread:
        if (path := unread.pop().resolve()) not in digests:
            content = InputFile.read(path).content
            digests[path] = digest_of(content)
            unread += _included(content, [path.parent, *header_folders])
    return digest_of("".join(sorted(digests.values())).encode())


def _included(content: bytes, folders: Sequence[Path]) -> Iterator[Path]:
    for name in map(os.fsdecode, _INCLUDE.findall(content)):
        yield from [folder / name for folder in folders if os.path.isfile(folder / name)][:1]
