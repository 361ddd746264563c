"""Reuse a compiled program for a set-up that left the same constants, as other seeds' set-ups usually do."""

import io
import pickle
from collections import OrderedDict
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

from simcore.guest import Memory, address_of
from simcore.guest.isa import Program
from simcore.guest.pointers import Pointer
from simcore.workload import Workload

_PROGRAMS_KEPT = 64
_MOST_SNAPSHOT_BYTES = 1 << 20


class _Snapshot(pickle.Pickler):
    """All that the compiler can reach from a workload. Code is compared by identity, and data by value."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.code: list[object] = []

    def persistent_id(self, thing: Any) -> str | None:
        if isinstance(thing, Memory):
            return "memory"
        if isinstance(thing, Pointer):
            self.code.append(type(thing))
            return str(address_of(thing))
        if isinstance(thing, FunctionType) and thing.__closure__:
            raise pickle.PicklingError("a closure would keep its run's memory alive")
        if isinstance(thing, type | FunctionType | ModuleType):
            self.code.append(thing)
            return "code"
        return None


class ProgramCache:
    def __init__(self) -> None:
        self._programs: OrderedDict[object, Program] = OrderedDict()

    def get(
        self, workload: Workload, threads: int, compile_it: Callable[[Workload, int], Program]
    ) -> Program:
        """The workload has been set up."""
        file = io.BytesIO()
        snapshot = _Snapshot(file)
        try:
            snapshot.dump(workload)
        except (TypeError, pickle.PicklingError):
            return compile_it(workload, threads)
        if file.tell() > _MOST_SNAPSHOT_BYTES:
            return compile_it(workload, threads)
        key = threads, file.getvalue(), tuple(snapshot.code)
        self._programs[key] = program = self._programs.pop(key, None) or compile_it(workload, threads)
        if len(self._programs) > _PROGRAMS_KEPT:
            self._programs.popitem(last=False)
        return program
