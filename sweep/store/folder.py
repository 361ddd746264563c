"""Whole files under `out`, on any filesystem that Arrow supports, written atomically."""

import os
import posixpath
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from simcore import SettingError
from sweep.errors import StoreError
from sweep.redaction import without_credentials

_OBJECT_STORES = ("s3", "gcs", "abfs")  # an object appears whole or not at all, and folders are implied
_TEMPORARY = re.compile(r"\.[0-9a-f]{32}\.tmp")  # the dot hides it from Parquet readers
_ABANDONED_SECONDS = 3600


class Folder:
    """Names are relative to the folder, with forward slashes. Every failure is a `StoreError`."""

    def __init__(self, out: str | os.PathLike[str]) -> None:
        out = os.fspath(out)
        self._label = without_credentials(out)
        try:
            if "://" in out:
                self._files, root = fs.FileSystem.from_uri(out)
            else:
                self._files, root = fs.LocalFileSystem(), Path(out).expanduser().resolve().as_posix()
        except (OSError, pa.ArrowException, RuntimeError) as error:
            raise SettingError("out", f"cannot open {self.label()}: {_cause(error)}") from None
        self._root = root.rstrip("/")

    def label(self, name: str = "") -> str:
        """How messages refer to `name`."""
        return posixpath.join(self._label.partition("?")[0], name) if name else self._label

    def local_path(self, name: str) -> Path | None:
        return Path(self._path(name)) if self._files.type_name == "local" else None

    def exists(self, name: str) -> bool:
        with self._trying("read", name):
            return self._files.get_file_info(self._path(name)).type != fs.FileType.NotFound

    def names(self, under: str, suffix: str) -> list[str]:
        """The visible files below `under` that end in `suffix`, newest first."""
        found = [f for f in self._walk(under) if f.path.endswith(suffix) and f.base_name[0] not in "._"]
        found.sort(key=lambda file: (-(file.mtime_ns or 0), file.path))
        return [file.path[len(self._root) + 1 :] for file in found]

    def read(self, name: str) -> bytes | None:
        """The file's content, or None if there is no such file."""
        with self._trying("read", name), suppress(FileNotFoundError):
            with self._files.open_input_stream(self._path(name), compression=None) as file:
                return file.read()
        return None

    def write(self, name: str, content: bytes) -> None:
        path = self._path(name)
        with self._trying("write", name):
            if self._files.type_name in _OBJECT_STORES:
                self._put(path, content)
                return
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

    def check_writable(self) -> None:
        name = f".{uuid.uuid4().hex}.tmp"
        try:
            self.write(name, b"?")
        except StoreError as error:
            raise SettingError("out", str(error).replace(self.label(name), f"to {self.label()}")) from None
        self.delete(name)

    def delete(self, name: str) -> None:
        with self._trying("delete", name), suppress(FileNotFoundError):
            self._files.delete_file(self._path(name))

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
        with self._trying("read", under):
            return [file for file in self._files.get_file_info(selector) if file.is_file]

    def _put(self, path: str, content: bytes) -> None:
        if self._files.type_name != "local":
            with self._files.open_output_stream(path, compression=None) as stream:
                stream.write(content)
            return
        with open(path, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # a merge deletes its sources next, so this must survive a power cut

    @contextmanager
    def _trying(self, verb: str, name: str = "") -> Iterator[None]:
        try:
            yield
        except (OSError, pa.ArrowException) as error:
            raise StoreError(f"cannot {verb} {self.label(name)}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else without_credentials(str(error))
