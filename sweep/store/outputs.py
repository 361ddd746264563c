"""Writes reports and exports among the user's own files, and never over one."""

import hashlib
import itertools
import json
import posixpath
from collections.abc import Iterable, Mapping

from sweep.store.folder import Folder

MANIFEST = ".tmsweep-files"
REPLACED = "replaced"


class Outputs:
    """The files below `prefix` that we wrote, by a manifest of their hashes."""

    def __init__(self, folder: Folder, prefix: str) -> None:
        self._folder = folder
        self.prefix = prefix
        # Two hashes mean that a write was cut short, and none that the content was never noted.
        self._hashes: dict[str, list[str]] = {}
        self._basis = ""
        try:
            manifest = json.loads(self._read(MANIFEST) or b"")
            self._hashes = {name: [*hashes] for name, hashes in manifest["files"].items() if _is_inside(name)}
            self._basis = manifest["basis"]
        except (ValueError, LookupError, TypeError, AttributeError):
            self.has_manifest = False
        else:
            self.has_manifest = True

    def adopt(self, names: Iterable[str], as_unedited: bool) -> None:
        """Count these as ours. The first release kept no hashes."""
        for name in filter(_is_inside, names):
            if (content := self._read(name)) is not None:
                self._hashes[name] = [_hash(content)] if as_unedited else []

    def are_from(self, basis: str) -> bool:
        """Whether the files were made from `basis`, and each is still as it was written."""
        return self._basis == basis and all(self._is_unedited(name) for name in self._hashes)

    def in_the_way_of(self, files: Mapping[str, bytes]) -> list[str]:
        """Someone else's files, which writing `files` would destroy."""
        return [n for n in files if n not in self._hashes and self._read(n) not in (None, files[n])]

    def write(self, files: Mapping[str, bytes], basis: str = "", *, delete_others: bool) -> list[str]:
        """Returns where the files that had been edited since we wrote them were copied to."""
        assert not self.in_the_way_of(files)
        copies = [
            keep_copy(self._folder, self.prefix + name, f"{self.prefix}{REPLACED}/{name}")
            for name in files
            if self._read(name) not in (None, files[name]) and not self._is_unedited(name)
        ]
        new = {name: [_hash(content)] for name, content in files.items()}
        others = {name: hashes for name, hashes in self._hashes.items() if name not in files}
        self._note(others | {name: self._hashes.get(name, []) + new[name] for name in files}, "")
        for name, content in files.items():
            self._folder.write(self.prefix + name, content)
        if delete_others:
            for name in filter(self._is_unedited, others):
                self._folder.delete(self.prefix + name)
        self._note(new if delete_others else others | new, basis)
        return copies

    def _is_unedited(self, name: str) -> bool:
        content = self._read(name)
        return content is not None and _hash(content) in self._hashes.get(name, ())

    def _read(self, name: str) -> bytes | None:
        return self._folder.read(self.prefix + name)

    def _note(self, hashes: dict[str, list[str]], basis: str) -> None:
        self._hashes, self._basis = hashes, basis
        manifest = json.dumps({"basis": basis, "files": hashes}, indent=1)
        self._folder.write(self.prefix + MANIFEST, manifest.encode())


def keep_copy(folder: Folder, name: str, wanted: str) -> str:
    """Copy a file to `wanted`, or to a numbered name if that is taken, and return which."""
    content = folder.read(name) or b""
    stem, extension = posixpath.splitext(wanted)
    places = itertools.chain([wanted], (f"{stem}-{number}{extension}" for number in itertools.count(2)))
    place = next(place for place in places if folder.read(place) in (None, content))
    folder.write(place, content)
    return place


def copies_notice(folder: Folder, copies: list[str]) -> str:
    more = f", with {len(copies) - 1:,} more" if len(copies) > 1 else ""
    return f"A file that may hold your own work was replaced. It is kept as {folder.label(copies[0])}{more}."


def _is_inside(name: str) -> bool:
    return bool(name) and ".." not in name.split("/")


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
