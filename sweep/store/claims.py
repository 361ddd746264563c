"""Keeps drivers that share a store from simulating the same run."""

import errno
import fcntl
import os
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from sweep.store.folder import Folder
from sweep.store.leases import Leases


class Claims(Protocol):
    def take(self, run_ids: Sequence[str]) -> set[str]:
        """Those of the runs that no other driver is working on, and that are now this one's."""

    def release(self, run_ids: Iterable[str]) -> None: ...

    def announce_write(self) -> None: ...

    def others_wrote(self) -> bool:
        """Whether another driver may have stored runs since the last call."""

    def close(self) -> None: ...


def open_claims(folder: Folder) -> Claims:
    path = folder.local_path(".claims")
    return ByteLocks(path) if path else Leases(folder)


class ByteLocks:
    """A claim is a lock on one byte of a file, so the system drops it when its driver dies.

    On a disk without locks every claim succeeds: work may be done twice, and is still stored once.
    """

    def __init__(self, path: Path) -> None:
        self._file: int | None = None
        self._size_seen = -1  # the file grows by a byte whenever a driver stores runs
        self._counting = threading.Lock()
        with suppress(OSError):
            self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)

    def take(self, run_ids: Sequence[str]) -> set[str]:
        return set(filter(self._take, run_ids))

    def release(self, run_ids: Iterable[str]) -> None:
        with suppress(OSError):
            for run_id in run_ids:
                self._lock(run_id, fcntl.LOCK_UN)

    def announce_write(self) -> None:
        if self._file is not None:
            with self._counting, suppress(OSError):
                self._size_seen += os.write(self._file, b".")

    def others_wrote(self) -> bool:
        if self._file is None:
            return False
        with self._counting:
            before, self._size_seen = self._size_seen, os.fstat(self._file).st_size
            return before != self._size_seen

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _take(self, run_id: str) -> bool:
        try:
            self._lock(run_id, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EAGAIN)
        return True

    def _lock(self, run_id: str, operation: int) -> None:
        if self._file is not None:
            fcntl.lockf(self._file, operation, 1, int(run_id[-15:], 16))
