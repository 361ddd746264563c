"""Claims on an object store, which has no locks.

Each driver keeps one object up to date with the runs that it holds. To claim a run it lists the run there
first and reads the others' objects second, so of two that try at once at least one sees the other and yields.
A driver that is alone skips this. So a newcomer claims nothing until the others show that they have seen it.
"""

import json
import threading
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from sweep.errors import StoreError
from sweep.store.folder import Folder

LEASES = "leases"
RENEW_SECONDS = 2.0
LEASE_SECONDS = 20.0  # by the store's clock, which all drivers share


class Leases:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._name = f"{LEASES}/{uuid.uuid4().hex}.json"
        self._held: set[str] = set()
        self._writes = 0
        self._others: dict[str, dict[str, Any]] = {}
        self._others_wrote = True
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._exchange()
        self._renewer = threading.Thread(target=self._keep_renewing, daemon=True)
        self._renewer.start()

    def take(self, run_ids: Sequence[str]) -> set[str]:
        with self._lock:
            wanted = self._free(run_ids)
            self._held |= wanted
            if wanted and self._others:
                self._exchange()
                self._held -= wanted - self._free(wanted)
            return wanted & self._held

    def release(self, run_ids: Iterable[str]) -> None:
        with self._lock:
            self._held.difference_update(run_ids)

    def announce_write(self) -> None:
        with self._lock:
            self._writes += 1

    def others_wrote(self) -> bool:
        with self._lock:
            answer, self._others_wrote = self._others_wrote, False
            return answer

    def close(self) -> None:
        self._closed.set()
        self._renewer.join()
        with suppress(StoreError):  # it expires anyway
            self._folder.delete(self._name)

    def _free(self, run_ids: Iterable[str]) -> set[str]:
        if any(self._name not in other["knows"] for other in self._others.values()):
            return set()
        return set(run_ids).difference(*(other["holds"] for other in self._others.values()))

    def _keep_renewing(self) -> None:
        while not self._closed.wait(RENEW_SECONDS):
            # At worst a run is simulated twice. Saving it will report a store that stays away.
            with self._lock, suppress(StoreError):
                self._exchange()

    def _exchange(self) -> None:
        own = {"holds": sorted(self._held), "knows": sorted(self._others), "writes": self._writes}
        self._folder.write(self._name, json.dumps(own).encode())
        before, self._others = self._others, self._read_others()
        self._others_wrote |= _writes(before) != _writes(self._others)

    def _read_others(self) -> dict[str, dict[str, Any]]:
        written = self._folder.times(LEASES, ".json")
        now = written.pop(self._name, 0.0)
        others = {}
        for name, time in written.items():
            with suppress(ValueError, KeyError, TypeError):  # gone meanwhile, or no lease
                lease = json.loads(self._folder.read(name) or b"")
                lease = {key: lease[key] for key in ("holds", "knows", "writes")}
                if now - time > LEASE_SECONDS:
                    self._folder.delete(name)
                else:
                    others[name] = lease
        return others


def _writes(leases: dict[str, dict[str, Any]]) -> dict[str, int]:
    return {name: lease["writes"] for name, lease in leases.items()}
