"""Barnes's parameters and its check."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simcore import Setup, Workload, expect, require_range, run_untimed
from simcore.guest import Memory, address_of, cast
from workloads.splash2.barnes.gravity import Gravity
from workloads.splash2.barnes.plummer import two_clusters
from workloads.splash2.barnes.records import CELL, OCTANTS, Body, Cell, Leaf, Node
from workloads.splash2.barnes.system import System


@dataclass
class Barnes(Workload):
    bodies: int = 512
    steps: int = 4
    time_step: float = 0.025
    softening: float = 0.05
    tolerance: float = 1.0

    suite = "SPLASH-2"

    def __post_init__(self) -> None:
        require_range(self, "bodies", 2, 32_768)  # the square of this fits a cell's cost
        require_range(self, "steps", 1, 10_000)
        require_range(self, "time_step", 0.0, 1.0)
        require_range(self, "softening", 0.0001, 10.0)
        require_range(self, "tolerance", 0.0, 2.0)

    def setup(self, setup: Setup) -> None:
        start = two_clusters(self.bodies, setup.seed)
        gravity = Gravity(self.softening, self.tolerance)
        self.system = System(setup.memory, setup.threads, start, gravity, self.time_step)
        scratch = Memory()
        with scratch.activate():
            alone = System(scratch, 1, start, gravity, self.time_step)
            run_untimed(alone.run, 0, self.steps)
        self.expected = [column.copy() for column in alone.motion]

    def thread(self, tid: int) -> None:
        self.system.run(tid, self.steps)

    def check(self) -> None:
        root = self.system.space.root
        found = sorted(address_of(body) for body in _bodies_below(root))
        everyone = [address_of(self.system.bodies[number]) for number in range(self.bodies)]
        expect(found == everyone, "not every body is in exactly one leaf")
        expect(abs(root.mass - 1) < 1e-9, "the root's mass is not 1")
        same = all(map(np.array_equal, self.system.motion, self.expected))
        expect(same, "the bodies' motion differs from a one-thread run")


def _bodies_below(node: Node) -> Iterator[Body]:
    if node.kind == CELL:
        children = cast(Cell, node).children
        for child in filter(None, (children[octant] for octant in range(OCTANTS))):
            expect(child.parent == node and child.level < node.level, "a node hangs from the wrong cell")
            yield from _bodies_below(child)
    else:
        leaf = cast(Leaf, node)
        yield from (leaf.bodies[place] for place in range(leaf.count))
