"""Whole files under `out`, on any filesystem that Arrow supports, written atomically."""

import os
import posixpath
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
from pyarrow import fs

from simcore import SettingError
from sweep.errors import StoreError
from sweep.redaction import without_credentials
from sweep.store.retrying import Retrying

T = TypeVar("T")

_OBJECT_STORES = ("s3", "gcs", "abfs")  # an object appears whole or not at all, and folders are implied
_TEMPORARY = re.compile(r"\.[0-9a-f]{32}\.tmp")  # the dot hides it from Parquet readers
_ABANDONED_SECONDS = 3600


class Folder:
    """Names are relative to the folder, with forward slashes. Every failure is a `StoreError`."""

    def __init__(self, out: str | os.PathLike[str]) -> None:
        self._out = out = os.fspath(out)
        try:
            if "://" in out:
                self._files, root = fs.FileSystem.from_uri(out)
            else:
                self._files, root = fs.LocalFileSystem(), Path(out).expanduser().resolve().as_posix()
        except (OSError, pa.ArrowException, RuntimeError) as error:
            raise SettingError("out", f"cannot open {self.label()}: {self._cause(error)}") from None
        self._root = root.rstrip("/")
        self._retrying = Retrying(is_remote=self._files.type_name != "local")

    def label(self, name: str = "") -> str:
        """How messages refer to `name`."""
        place = without_credentials(self._out)
        return posixpath.join(place, name) if name else place

    def local_path(self, name: str) -> Path | None:
        return Path(self._path(name)) if self._files.type_name == "local" else None

    def exists(self, name: str) -> bool:
        path = self._path(name).rstrip("/")
        return self._try("read", name, lambda: self._files.get_file_info(path).type != fs.FileType.NotFound)

    def names(self, under: str, suffix: str) -> list[str]:
        """The visible files below `under` that end in `suffix`, newest first."""
        times = self.times(under, suffix)
        return sorted(times, key=lambda name: (-times[name], name))

    def times(self, under: str, suffix: str) -> dict[str, float]:
        """When each of those was written, in seconds by the filesystem's clock."""
        found = (f for f in self._walk(under) if f.path.endswith(suffix) and f.base_name[0] not in "._")
        return {file.path[len(self._root) + 1 :]: (file.mtime_ns or 0) / 1e9 for file in found}

    def read(self, name: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

        def get() -> bytes | None:
            with suppress(FileNotFoundError):
                with self._files.open_input_stream(self._path(name), compression=None) as file:
                    return file.read()
            return None

        return self._try("read", name, get)

    def write(self, name: str, content: bytes) -> None:
        put = self._put if self._files.type_name in _OBJECT_STORES else self._put_by_renaming
        self._try("write", name, lambda: put(self._path(name), content))

    def check_writable(self) -> None:
        name = f".{uuid.uuid4().hex}.tmp"
        try:
            self.write(name, b"?")
        except StoreError as error:
            raise SettingError("out", str(error).replace(self.label(name), f"to {self.label()}")) from None
        self.delete(name)

    def delete(self, name: str) -> None:
        def remove() -> None:
            with suppress(FileNotFoundError):
                self._files.delete_file(self._path(name))

        self._try("delete", name, remove)

    def delete_abandoned(self, under: str) -> None:
        """Remove the temporary files of writers that were killed long ago."""
        for file in self._walk(under):
            if (
                _TEMPORARY.fullmatch(file.base_name)
                and file.mtime_ns / 1e9 < time.time() - _ABANDONED_SECONDS
            ):
                self.delete(file.path[len(self._root) + 1 :])

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def _walk(self, under: str) -> list[fs.FileInfo]:
        selector = fs.FileSelector(self._path(under), allow_not_found=True, recursive=True)
        return [f for f in self._try("read", under, lambda: self._files.get_file_info(selector)) if f.is_file]

    def _put_by_renaming(self, path: str, content: bytes) -> None:
        parent = posixpath.dirname(path)
        self._files.create_dir(parent)
        temporary = f"{parent}/.{uuid.uuid4().hex}.tmp"
        try:
            self._put(temporary, content)
            self._files.move(temporary, path)
        except BaseException:
            with suppress(OSError):
                self._files.delete_file(temporary)
            raise

    def _put(self, path: str, content: bytes) -> None:
        if self._files.type_name != "local":
            with self._files.open_output_stream(path, compression=None) as stream:
                stream.write(content)
            return
        with open(path, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # a merge deletes its sources next, so this must survive a power cut

    def _try(self, verb: str, name: str, operation: Callable[[], T]) -> T:
        try:
            return self._retrying(operation)
        except (OSError, pa.ArrowException) as error:
            raise StoreError(f"cannot {verb} {self.label(name)}: {self._cause(error)}") from None

    def _cause(self, error: Exception) -> str:
        number = getattr(error, "errno", None)
        return os.strerror(number) if number else without_credentials(str(error), self._out)
