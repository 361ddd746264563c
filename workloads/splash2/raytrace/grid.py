"""Nested uniform grids, which find the few primitives that lie along a ray."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.guest import (
    NULL,
    Array,
    Inline,
    Memory,
    Struct,
    address_of,
    cast,
    f64,
    field,
    i32,
    i64,
    sizeof,
    u32,
)
from workloads.lib.vector import Vec, Vec3d
from workloads.splash2.raytrace.model import Faces
from workloads.splash2.raytrace.primitives import FAR, Primitive, Ray

SIDE = 4
_BUCKETS = 11
_MOST_PER_CELL = 30
_LEVELS = 3
_SLACK = 1e-9
_CELL_POSITIONS = np.indices((SIDE,) * 3).reshape(3, -1).T


class Hit(NamedTuple):
    distance: float
    primitive: Primitive  # NULL for a miss


class Cell(Struct):
    index: i32
    next: "Cell"  # in the same bucket
    grid: "Grid"  # if the cell is subdivided
    count: i32
    primitives: Array[Primitive]

    def nearest(self, ray: Ray, leave: float) -> Hit:
        """A hit beyond the cell does not count, since the next cell may hold a nearer one."""
        best = leave + _SLACK
        found: Primitive = NULL
        for index in range(self.count):
            primitive = self.primitives[index]
            distance = primitive.distance_along(ray)
            if distance < best:
                best, found = distance, primitive
        return Hit(best, found)


class Grid(Struct):
    corner: Inline[Vec3d]
    cell_size: f64
    occupied: i64  # a bit for each cell
    buckets: Array[Cell] = field(length=_BUCKETS)

    def first_hit(self, ray: Ray) -> Hit:
        start, direction = ray.origin.get().minus(self.corner.get()), ray.direction.get()
        size = SIDE * self.cell_size
        enter_x, leave_x = _span(start.x, direction.x, size)
        enter_y, leave_y = _span(start.y, direction.y, size)
        enter_z, leave_z = _span(start.z, direction.z, size)
        enter = max(0.0, enter_x, enter_y, enter_z)
        if enter >= min(leave_x, leave_y, leave_z):
            return _miss()
        return self._walk(ray, enter)

    def _walk(self, ray: Ray, enter: float) -> Hit:
        """Visit the cells that the ray crosses after `enter`, in order."""
        start, direction = ray.at(enter).minus(self.corner.get()), ray.direction.get()
        x, step_x, leave_x, gap_x = _crossings(start.x, direction.x, self.cell_size, enter)
        y, step_y, leave_y, gap_y = _crossings(start.y, direction.y, self.cell_size, enter)
        z, step_z, leave_z, gap_z = _crossings(start.z, direction.z, self.cell_size, enter)
        while 0 <= x < SIDE and 0 <= y < SIDE and 0 <= z < SIDE:
            leave = min(leave_x, leave_y, leave_z)
            cell = self._cell((x * SIDE + y) * SIDE + z)
            if cell:
                hit = cell.grid._walk(ray, enter) if cell.grid else cell.nearest(ray, leave)
                if hit.primitive:
                    return hit
            if leave == leave_x:
                x, leave_x = x + step_x, leave_x + gap_x
            elif leave == leave_y:
                y, leave_y = y + step_y, leave_y + gap_y
            else:
                z, leave_z = z + step_z, leave_z + gap_z
            enter = leave
        return _miss()

    def _cell(self, index: int) -> Cell:
        if not self.occupied >> index & 1:
            return NULL
        cell = self.buckets[index % _BUCKETS]
        while cell.index != index:
            cell = cell.next
        return cell


def _miss() -> Hit:
    nothing: Primitive = NULL
    return Hit(FAR, nothing)


def _span(start: float, direction: float, size: float) -> tuple[float, float]:
    """The distances between which one coordinate of a ray lies from 0 to `size`."""
    if direction == 0:
        return -FAR, FAR if 0 <= start <= size else -FAR
    low, high = -start / direction, (size - start) / direction
    return min(low, high), max(low, high)


def _crossings(start: float, direction: float, size: float, enter: float) -> tuple[int, int, float, float]:
    """On one axis: the first cell, the step to the next, the distance to its wall, and that between walls."""
    cell = min(max(int(start / size), 0), SIDE - 1)
    if direction > 0:
        return cell, 1, enter + ((cell + 1) * size - start) / direction, size / direction
    if direction < 0:
        return cell, -1, enter + (cell * size - start) / direction, -size / direction
    return cell, 0, FAR, FAR


def build_grid(memory: Memory, faces: Faces, primitives: Array[Inline[Primitive]]) -> Grid:
    """The grid of the unit cube. A cell lists each primitive whose bounding box it touches."""
    low, high = faces.bounds()
    addresses = address_of(primitives) + sizeof(Primitive) * np.arange(len(low))

    def build(members: NDArray[np.int64], corner: NDArray[np.float64], size: float, level: int) -> Grid:
        grid = memory.new(Grid)
        grid.corner.set(Vec(*corner))
        grid.cell_size = size
        walls = corner[:, None, None] + size * np.arange(SIDE + 1)[:, None]
        x, y, z = (low[members].T[:, None] <= walls[:, 1:]) & (high[members].T[:, None] >= walls[:, :-1])
        touching = (x[:, None, None] & y[:, None] & z).reshape(SIDE**3, -1)
        for index in np.flatnonzero(touching.any(axis=1)).tolist():
            cell, inside = memory.new(Cell), members[touching[index]]
            cell.index, cell.next = index, grid.buckets[index % _BUCKETS]
            grid.buckets[index % _BUCKETS] = cell
            grid.occupied |= 1 << index
            if len(inside) > _MOST_PER_CELL and level < _LEVELS:
                cell.grid = build(inside, corner + size * _CELL_POSITIONS[index], size / SIDE, level + 1)
            else:
                pointers = memory.array(u32, len(inside))
                memory.view(pointers, len(inside))[:] = addresses[inside]
                cell.count, cell.primitives = len(inside), cast(Array[Primitive], pointers)
        return grid

    return build(np.arange(len(low)), np.zeros(3), 1 / SIDE, 1)
