"""Name a line of memory by the workload's own attribute that points to it."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Protocol

from simcore.guest.intrinsics import address_of
from simcore.guest.isa import Program
from simcore.guest.memory import Memory
from simcore.guest.pointers import Pointer

_MAX_DEPTH = 3
_MAX_ITEMS = 1000


class Names(Protocol):
    def of(self, line_address: int) -> str: ...

    def field(self, program: Program, pc: int, address: int) -> str:
        """What the instruction touches at that address."""


class LineNames:
    def __init__(self, workload: object, memory: Memory) -> None:
        self._line_bytes = memory.line_bytes
        self._names: dict[int, str] = {}
        # The shortest path to an allocation names it.
        for path, pointer in sorted(_pointers(workload, (), set()), key=lambda found: len(found[0])):
            if address_of(pointer) in memory.allocations:
                self._names.setdefault(address_of(pointer), ".".join(path))
        self._starts = sorted(self._names)
        self._ends = [memory.allocations[start] for start in self._starts]

    def of(self, line_address: int) -> str:
        """The named allocations that lie on the line, or "" if it has none."""
        first = bisect_right(self._ends, line_address)
        last = bisect_right(self._starts, line_address + self._line_bytes - 1)
        return ", ".join(self._names[start] for start in self._starts[first:last])

    def field(self, program: Program, pc: int, address: int) -> str:
        return program.accessed[pc]


def _pointers(
    holder: object, path: tuple[str, ...], seen: set[int]
) -> Iterator[tuple[tuple[str, ...], Pointer]]:
    if isinstance(holder, Pointer):
        yield path, holder
    elif (
        len(path) < _MAX_DEPTH
        and id(holder) not in seen
        and not (callable(holder) or isinstance(holder, Memory))
    ):
        seen.add(id(holder))
        parts = holder if isinstance(holder, Mapping) else getattr(holder, "__dict__", {})
        for name, part in parts.items() if len(parts) <= _MAX_ITEMS else ():
            if isinstance(name, str):
                yield from _pointers(part, (*path, name), seen)
