"""The bodies in memory, and the time step that every thread runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.guest import Array, Inline, Memory, barrier, cast, f64, inline, sizeof, transaction
from workloads.lib.vector import Vec
from workloads.splash2.barnes.gravity import Gravity
from workloads.splash2.barnes.moments import summarise
from workloads.splash2.barnes.octree import Octree
from workloads.splash2.barnes.records import BODY, Body, Worker
from workloads.splash2.barnes.zones import Zones

_MARGIN = 0.00001  # of the cube's side, on each face
_HUGE = 1e99
_HIGHEST, _LOWEST = Vec(_HUGE, _HUGE, _HUGE), Vec(-_HUGE, -_HUGE, -_HUGE)


class Motion(NamedTuple):
    """A row for each body."""

    positions: NDArray[np.float64]
    velocities: NDArray[np.float64]
    accelerations: NDArray[np.float64]
    potentials: NDArray[np.float64]


class System:
    def __init__(
        self,
        memory: Memory,
        threads: int,
        start: tuple[NDArray[np.float64], NDArray[np.float64]],
        gravity: Gravity,
        time_step: float,
    ) -> None:
        positions, velocities = start
        self.count, self.gravity, self.time_step = len(positions), gravity, float(time_step)
        self.tree = Octree(memory, self.count, threads)
        self.space = self.tree.space
        self.zones = Zones(memory, threads)
        self.bodies = memory.array(Inline[Body], self.count)
        for number in range(self.count):
            body = self.bodies[number]
            body.kind, body.mass, body.cost = BODY, 1 / self.count, 1
        words = memory.view(cast(Array[f64], self.bodies), self.count * sizeof(Body) // sizeof(f64))
        table = words.reshape(self.count, -1)
        self.motion = Motion(table[:, 2:5], table[:, 7:10], table[:, 10:13], table[:, 13])
        self.motion.positions[:], self.motion.velocities[:] = positions, velocities
        self.space.low.set(Vec(*positions.min(axis=0)))
        self.space.high.set(Vec(*positions.max(axis=0)))
        self._fit_cube()
        self.workers = memory.array(Inline[Worker], threads)
        for tid, share in enumerate(np.array_split(np.arange(self.count), threads)):
            worker = self.workers[tid]
            self.tree.give_pools(worker)
            worker.bodies, worker.body_count = memory.array(Body, self.count, alone=True), len(share)
            for place, number in enumerate(share.tolist()):
                worker.bodies[place] = self.bodies[number]

    def run(self, tid: int, steps: int) -> None:
        worker = self.workers[tid]
        for step in range(steps):
            worker.cell_count, worker.leaf_count = 0, 0
            if tid == 0:
                self.tree.plant_root(worker)
            barrier()
            for place in range(worker.body_count):
                self.tree.insert(worker, worker.bodies[place])
            barrier()
            summarise(worker)
            barrier()
            self.zones.claim(worker, tid, self.space.root)
            for place in range(worker.body_count):
                self._accelerate(worker.bodies[place], step)
            self._report_extent(worker)
            barrier()
            if tid == 0:
                self._fit_cube()
            # Only now has every thread finished with the old positions and costs.
            for place in range(worker.body_count):
                self._advance(worker.bodies[place])

    def _accelerate(self, body: Body, step: int) -> None:
        pull = self.gravity.pull_on(body, self.space)
        if step:
            change = pull.acceleration.minus(body.acceleration.get())
            body.velocity.set(self._kicked(body.velocity.get(), change))
        body.acceleration.set(pull.acceleration)
        body.potential, body.next_cost = pull.potential, pull.interactions

    def _report_extent(self, worker: Worker) -> None:
        low, high = _HIGHEST, _LOWEST
        for place in range(worker.body_count):
            x, y, z = self._next_state(worker.bodies[place])[0]
            low = Vec(min(low.x, x), min(low.y, y), min(low.z, z))
            high = Vec(max(high.x, x), max(high.y, y), max(high.z, z))
        lows, highs = cast(Array[f64], self.space.low), cast(Array[f64], self.space.high)
        with transaction("bounding_box"):
            for axis, least, most in ((0, low.x, high.x), (1, low.y, high.y), (2, low.z, high.z)):
                if least < lows[axis]:
                    lows[axis] = least
                if most > highs[axis]:
                    highs[axis] = most

    def _fit_cube(self) -> None:
        low = self.space.low.get()
        extent = self.space.high.get().minus(low)
        side = max(extent.x, extent.y, extent.z)
        self.space.corner.set(low.minus(Vec(side, side, side).scaled(_MARGIN)))
        self.space.side = side * (1 + 2 * _MARGIN)
        self.space.low.set(_HIGHEST)
        self.space.high.set(_LOWEST)

    def _advance(self, body: Body) -> None:
        position, velocity = self._next_state(body)
        body.position.set(position)
        body.velocity.set(velocity)
        body.cost = body.next_cost

    @inline
    def _next_state(self, body: Body) -> tuple[Vec, Vec]:
        """Position and velocity after a half kick, a drift and another half kick."""
        acceleration = body.acceleration.get()
        midway = self._kicked(body.velocity.get(), acceleration)
        return body.position.get().plus(midway.scaled(self.time_step)), self._kicked(midway, acceleration)

    @inline
    def _kicked(self, velocity: Vec, acceleration: Vec) -> Vec:
        return velocity.plus(acceleration.scaled(self.time_step / 2))
