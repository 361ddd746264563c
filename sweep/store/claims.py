"""Keeps drivers that share a store from simulating the same run.

A claim is a lock on one byte of a file, so the system drops it when its driver dies. Where there are no such
locks, as on an object store, every claim succeeds: work may be done twice, and is still stored once.
"""

import errno
import fcntl
import os
from collections.abc import Iterable
from contextlib import suppress

from sweep.store.folder import Folder


class Claims:
    def __init__(self, folder: Folder) -> None:
        self._file: int | None = None
        self._writes_seen = -1  # the file grows by a byte whenever a driver stores runs
        if path := folder.local_path(".claims"):
            with suppress(OSError):
                self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)

    def take(self, run_id: str) -> bool:
        """False if another driver is working on the run."""
        try:
            self._lock(run_id, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EAGAIN)
        return True

    def release(self, run_ids: Iterable[str]) -> None:
        with suppress(OSError):
            for run_id in run_ids:
                self._lock(run_id, fcntl.LOCK_UN)

    def announce_write(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._writes_seen += os.write(self._file, b".")

    def others_wrote(self) -> bool:
        """Whether another driver may have stored runs since the last call."""
        if self._file is None:
            return False
        before, self._writes_seen = self._writes_seen, os.fstat(self._file).st_size
        return before != self._writes_seen

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _lock(self, run_id: str, operation: int) -> None:
        if self._file is not None:
            fcntl.lockf(self._file, operation, 1, int(run_id[-15:], 16))
