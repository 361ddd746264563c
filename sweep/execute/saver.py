"""Saves finished runs from a thread of its own, so that neither a long run nor a slow disk holds them up."""

import math
import threading
import time
from typing import Any, Self

from sweep.store.claims import Claims
from sweep.store.runs import RunStore

SAFE_SECONDS = 1.0  # the longest that a row waits for a write
# Writing rows to their partitions costs a file for each. Between two such writes they are kept pending.
_SORT_SHARE = 0.01  # of the driver's time
_SLOWEST_SORT_SECONDS = 60.0
_MANY_ROWS = 1000  # enough to be worth their files, and dear to keep as Python objects


class Saver:
    """Keeps all that it was given, however its block ends."""

    def __init__(self, store: RunStore, claims: Claims) -> None:
        self._store = store
        self._claims = claims
        self._rows: list[dict[str, Any]] = []  # not yet in their partitions
        self._safe = 0  # how many of them are pending in the store
        self._next_sort = -math.inf
        self._failure: BaseException | None = None
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._keep_saving, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._thread.join()
        self._next_sort = -math.inf
        self.save()

    def add(self, row: dict[str, Any]) -> None:
        self._rows.append(row)

    def raise_if_failed(self) -> None:
        if self._failure:
            raise self._failure

    def save(self) -> None:
        rows, started = self._rows[:], time.monotonic()
        new = rows[self._safe :]
        if rows and (started >= self._next_sort or len(rows) >= _MANY_ROWS):
            self._store.add(rows)
            del self._rows[: len(rows)]
            self._safe = 0
            self._next_sort = started + min((time.monotonic() - started) / _SORT_SHARE, _SLOWEST_SORT_SECONDS)
        elif new:
            self._store.add_pending(new)
            self._safe = len(rows)
        if new:
            self._claims.announce_write()
            self._claims.release(row["run_id"] for row in new)

    def _keep_saving(self) -> None:
        try:
            while not self._ending.wait(SAFE_SECONDS):
                self.save()
        except BaseException as error:
            self._failure = error
