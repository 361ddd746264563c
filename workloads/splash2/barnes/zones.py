"""Divide the bodies into zones of equal cost along a Hilbert curve, so that each zone is compact."""

from simcore.guest import Memory, cast, i32
from workloads.splash2.barnes.records import LEAF, OCTANTS, Cell, Leaf, Node, Worker

_AXES = 3


class Zones:
    def __init__(self, memory: Memory, threads: int) -> None:
        self.threads = threads
        curve = [
            visit
            for axis in range(_AXES)
            for corner in range(OCTANTS)
            for visit in hilbert_visits(corner, axis)
        ]
        # Both tables have a row for each orientation of the curve, and a column for each visit.
        self.octants = memory.array(i32, len(curve), alone=True)
        self.next_rows = memory.array(i32, len(curve), alone=True)
        for place, (octant, corner, axis) in enumerate(curve):
            self.octants[place] = octant
            self.next_rows[place] = (axis * OCTANTS + corner) * OCTANTS

    def claim(self, worker: Worker, tid: int, root: Cell) -> None:
        total = root.cost
        worker.body_count = 0
        self._collect(worker, root, 0, 0, total * tid // self.threads, total * (tid + 1) // self.threads)

    def _collect(self, worker: Worker, node: Node, row: int, running: int, start: int, stop: int) -> None:
        """Take the bodies that the curve reaches with a running cost from `start` up to `stop`."""
        if node.kind == LEAF:
            _collect_from_leaf(worker, cast(Leaf, node), running, start, stop)
            return
        for visit in range(row, row + OCTANTS):
            if running >= stop:
                return
            child = cast(Cell, node).children[self.octants[visit]]
            if child:
                after = running + child.cost
                if after > start:
                    self._collect(worker, child, self.next_rows[visit], running, start, stop)
                running = after


def _collect_from_leaf(worker: Worker, leaf: Leaf, running: int, start: int, stop: int) -> None:
    for place in range(leaf.count):
        if running >= stop:
            return
        body = leaf.bodies[place]
        if running >= start:
            worker.bodies[worker.body_count] = body
            worker.body_count += 1
        running += body.cost


def hilbert_visits(corner: int, axis: int) -> list[tuple[int, int, int]]:
    """The curve that crosses a cube from `corner` along `axis`: each octant, with its own corner and axis."""
    entries, turns = (0, 0, 0, 3, 3, 6, 6, 5), (0, 1, 1, 2, 2, 1, 1, 0)

    def placed(bits: int) -> int:
        return corner ^ (bits << (axis + 1) | bits >> (_AXES - axis - 1)) % OCTANTS

    return [
        (placed(visit ^ visit >> 1), placed(entries[visit]), (axis + turns[visit] + 1) % _AXES)
        for visit in range(OCTANTS)
    ]
