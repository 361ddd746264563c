"""The pull of the whole tree on one body."""

import math
from typing import NamedTuple

from simcore.guest import cast, inline
from workloads.lib.vector import ORIGIN, Vec
from workloads.splash2.barnes.records import CELL, OCTANTS, Body, Cell, Leaf, Node, Space


class Pull(NamedTuple):
    acceleration: Vec
    potential: float
    interactions: int


class Gravity:
    def __init__(self, softening: float, tolerance: float) -> None:
        self.softening_squared = float(softening * softening)
        self.tolerance_squared = float(tolerance * tolerance)

    def pull_on(self, body: Body, space: Space) -> Pull:
        side = space.side
        return self._walk(Pull(ORIGIN, 0.0, 0), body, body.position.get(), space.root, side * side)

    def _walk(self, pull: Pull, body: Body, position: Vec, node: Node, side_squared: float) -> Pull:
        offset = node.position.get().minus(position)
        distance_squared = offset.dot(offset)
        if self.tolerance_squared * distance_squared >= side_squared:
            return self._with_point_mass(pull, node.mass, offset, distance_squared)
        if node.kind == CELL:
            for octant in range(OCTANTS):
                child = cast(Cell, node).children[octant]
                if child:
                    pull = self._walk(pull, body, position, child, side_squared / 4)
            return pull
        leaf = cast(Leaf, node)
        for place in range(leaf.count):
            other = leaf.bodies[place]
            if other != body:
                offset = other.position.get().minus(position)
                pull = self._with_point_mass(pull, other.mass, offset, offset.dot(offset))
        return pull

    @inline
    def _with_point_mass(self, pull: Pull, mass: float, offset: Vec, distance_squared: float) -> Pull:
        softened = distance_squared + self.softening_squared
        depth = mass / math.sqrt(softened)
        acceleration = pull.acceleration.plus(offset.scaled(depth / softened))
        return Pull(acceleration, pull.potential - depth, pull.interactions + 1)
