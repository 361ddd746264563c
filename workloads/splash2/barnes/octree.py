"""Build the octree. Threads descend without synchronisation, and change a slot in a transaction."""

import math

from simcore.guest import NULL, Array, Inline, Memory, cast, inline, local, transaction
from workloads.splash2.barnes.records import (
    CELL,
    LEAF,
    LEAF_CAPACITY,
    OCTANTS,
    Body,
    Cell,
    Group,
    Leaf,
    Node,
    Space,
    Worker,
)

_GRID = 1 << 30
_SPARE_NODES = 256

GridPoint = tuple[int, int, int]


class Octree:
    def __init__(self, memory: Memory, bodies: int, threads: int) -> None:
        self.memory = memory
        self.space = memory.new(Space, alone=True)
        # A tree has about a leaf for every three bodies and a cell for every fourteen.
        self.most_leaves = min(bodies, 3 * bodies // threads + _SPARE_NODES)
        self.most_cells = bodies // threads + _SPARE_NODES

    def give_pools(self, worker: Worker) -> None:
        worker.cell_pool = self.memory.array(Inline[Cell], self.most_cells)
        worker.leaf_pool = self.memory.array(Inline[Leaf], self.most_leaves)
        worker.cells = self.memory.array(Cell, self.most_cells, alone=True)
        worker.leaves = self.memory.array(Leaf, self.most_leaves, alone=True)

    def plant_root(self, worker: Worker) -> None:
        self.space.root = self._new_cell(worker, NULL, 0, _GRID >> 1)

    def insert(self, worker: Worker, body: Body) -> None:
        point = self._grid_point(body)
        cell = self.space.root
        octant = _octant(point, cell.level)
        while True:
            child = cell.children[octant]
            if not child:
                if self._fill_empty_slot(worker, cell, octant, body):
                    return
            elif child.kind == LEAF:
                if self._join_or_split_leaf(worker, cell, octant, body):
                    return
            else:
                cell = cast(Cell, child)
                octant = _octant(point, cell.level)

    def _fill_empty_slot(self, worker: Worker, cell: Cell, octant: int, body: Body) -> bool:
        """Whether the body is now in the tree."""
        with transaction("new_leaf"):
            if cell.children[octant]:
                return False
            leaf = self._new_leaf(worker, cell, octant)
            _append(leaf, body)
            cell.children[octant] = leaf
            return True

    def _join_or_split_leaf(self, worker: Worker, cell: Cell, octant: int, body: Body) -> bool:
        """Whether the body is now in the tree. A split only makes room for it."""
        with transaction("leaf_insert_or_split"):
            leaf = cast(Leaf, cell.children[octant])
            if leaf.kind != LEAF:
                return False
            if leaf.count == LEAF_CAPACITY:
                cell.children[octant] = self._split(worker, leaf, cell, octant)
                return False
            _append(leaf, body)
            return True

    def _split(self, worker: Worker, full: Leaf, parent: Cell, index: int) -> Cell:
        level = parent.level >> 1
        assert level, "more than ten bodies lie at one point"
        with local(Array[Body], LEAF_CAPACITY) as bodies:
            for place in range(LEAF_CAPACITY):
                bodies[place] = full.bodies[place]
                full.bodies[place] = NULL
            full.count = 0
            cell = self._new_cell(worker, parent, index, level)
            for place in range(LEAF_CAPACITY):
                body = bodies[place]
                octant = _octant(self._grid_point(body), level)
                leaf = cast(Leaf, cell.children[octant])
                if place == 0:
                    leaf = full
                    leaf.parent, leaf.index, leaf.level = cell, octant, level >> 1
                    cell.children[octant] = leaf
                elif not leaf:
                    leaf = self._new_leaf(worker, cell, octant)
                    cell.children[octant] = leaf
                _append(leaf, body)
        return cell

    def _new_cell(self, worker: Worker, parent: Node, index: int, level: int) -> Cell:
        number = worker.cell_count
        assert number < self.most_cells, "a thread has run out of cells"
        worker.cell_count = number + 1
        cell = worker.cell_pool[number]
        _initialise(cell, CELL, parent, index, level)
        for octant in range(OCTANTS):
            cell.children[octant] = NULL
        worker.cells[number] = cell
        return cell

    def _new_leaf(self, worker: Worker, parent: Cell, index: int) -> Leaf:
        number = worker.leaf_count
        assert number < self.most_leaves, "a thread has run out of leaves"
        worker.leaf_count = number + 1
        leaf = worker.leaf_pool[number]
        _initialise(leaf, LEAF, parent, index, parent.level >> 1)
        leaf.count = 0
        for place in range(LEAF_CAPACITY):
            leaf.bodies[place] = NULL
        worker.leaves[number] = leaf
        return leaf

    def _grid_point(self, body: Body) -> GridPoint:
        offset = body.position.get().minus(self.space.corner.get())
        return self._coordinate(offset.x), self._coordinate(offset.y), self._coordinate(offset.z)

    def _coordinate(self, offset: float) -> int:
        fraction = offset / self.space.side
        assert 0 <= fraction < 1, "a body lies outside the cube"
        return math.floor(fraction * _GRID)


def _octant(point: GridPoint, level: int) -> int:
    octant = 0
    for coordinate in point:
        octant <<= 1
        if coordinate & level:
            octant += 1
    return octant


@inline
def _initialise(group: Group, kind: int, parent: Node, index: int, level: int) -> None:
    group.kind, group.mass, group.ready = kind, 0.0, 0
    group.parent, group.index, group.level = parent, index, level


@inline
def _append(leaf: Leaf, body: Body) -> None:
    count = leaf.count
    body.parent, body.level, body.index = leaf, leaf.level, count
    leaf.bodies[count] = body
    leaf.count = count + 1
