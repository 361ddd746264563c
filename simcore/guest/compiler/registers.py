"""Give virtual registers their places in the window. The two ends of a move share one where they can."""

from collections import defaultdict
from itertools import count

from simcore.guest.compiler.cleanup import simplify_jumps
from simcore.guest.compiler.ir import Function, Instruction, LiveAfter, mask_of, members
from simcore.guest.compiler.values import Refusal
from simcore.guest.isa import FIRST_ARGUMENT, MAX_WINDOW


class _Interference:
    """Which registers hold different values at the same time, as registers are merged."""

    def __init__(self, function: Function, live_after: LiveAfter) -> None:
        self.neighbours: dict[int, set[int]] = defaultdict(set)
        self._merged_into: dict[int, int] = {}
        for instruction, live in live_after.items():
            if instruction.is_move:
                live &= ~mask_of(instruction.left)
            for written in members(instruction.writes(function)):
                self.neighbours[written].update(members(live & ~(1 << written)))
        for register, others in list(self.neighbours.items()):
            for other in others:
                self.neighbours[other].add(register)

    def leader(self, register: int) -> int:
        while register in self._merged_into:
            register = self._merged_into[register]
        return register

    def merge(self, kept: int, dropped: int) -> None:
        self._merged_into[dropped] = kept
        for other in self.neighbours.pop(dropped, ()):
            self.neighbours[other].remove(dropped)
            self.neighbours[other].add(kept)
            self.neighbours[kept].add(other)


def allocate_registers(function: Function, live_after: LiveAfter) -> None:
    place_registers(function, live_after)
    function.body = [each for each in function.body if not is_idle_move(each)]
    simplify_jumps(function)


def place_registers(function: Function, live_after: LiveAfter) -> None:
    graph = _Interference(function, live_after)
    _coalesce(function, graph)
    place = _colour(function, graph)
    for each in function.instructions():
        each.target, each.left, each.right = (
            place[graph.leader(r)] for r in (each.target, each.left, each.right)
        )


def window_size(function: Function) -> int:
    """The function's own registers and its callees' arguments."""
    return function.own_registers + (FIRST_ARGUMENT + len(function.outgoing) if function.outgoing else 0)


def _coalesce(function: Function, graph: _Interference) -> None:
    shared = {*function.incoming, *function.outgoing}
    moves = [each for each in function.instructions() if each.is_move and each.left >= FIRST_ARGUMENT]
    for move in sorted(moves, key=lambda each: -each.loop_depth):
        kept, dropped = sorted(
            (graph.leader(move.target), graph.leader(move.left)), key=lambda r: r not in shared
        )
        if kept != dropped and dropped not in shared and dropped not in graph.neighbours[kept]:
            graph.merge(kept, dropped)


def _colour(function: Function, graph: _Interference) -> dict[int, int]:
    place = {fixed: fixed for fixed in range(FIRST_ARGUMENT)}
    place.update(zip(function.incoming, count(FIRST_ARGUMENT)))
    for register in sorted(graph.neighbours.keys() - {*place, *function.outgoing}):
        taken = {place.get(other) for other in graph.neighbours[register]}
        place[register] = next(free for free in count(FIRST_ARGUMENT) if free not in taken)
    function.own_registers = max(place.values()) + 1
    place.update(zip(function.outgoing, count(function.own_registers + FIRST_ARGUMENT)))
    if window_size(function) > MAX_WINDOW - FIRST_ARGUMENT:
        raise Refusal(f"this function needs more than a window's {MAX_WINDOW:,} registers")
    return place


def is_idle_move(item: object) -> bool:
    return isinstance(item, Instruction) and item.is_move and item.target == item.left
