"""Reuse a compiled program for a set-up that left the same constants, as other seeds' set-ups usually do."""

from collections import OrderedDict
from collections.abc import Callable
from types import FunctionType

from simcore.guest.isa import Program
from simcore.guest.snapshot import Definitions, Snapshot
from simcore.workload import Workload

_PROGRAMS_KEPT = 64
_MOST_SNAPSHOT_BYTES = 1 << 20


class ProgramCache:
    def __init__(self) -> None:
        self._programs: OrderedDict[object, Program] = OrderedDict()

    def get(
        self,
        workload: Workload,
        threads: int,
        definitions: Definitions | None,
        compile_it: Callable[[Workload, int], Program],
    ) -> Program:
        """The workload has been set up, and `definitions` stands for its code as it is now."""
        snapshot = Snapshot.of(workload)
        if definitions is None or snapshot is None or len(snapshot.data) > _MOST_SNAPSHOT_BYTES:
            return compile_it(workload, threads)
        if any(isinstance(each, FunctionType) and each.__closure__ for each in snapshot.code):
            return compile_it(workload, threads)  # a closure would keep its run's memory alive
        key = threads, snapshot, definitions
        self._programs[key] = program = self._programs.pop(key, None) or compile_it(workload, threads)
        if len(self._programs) > _PROGRAMS_KEPT:
            self._programs.popitem(last=False)
        return program
