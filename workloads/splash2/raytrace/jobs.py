"""Squares of pixels, on a stack for each thread. A thread that runs out steals from the others."""

from itertools import product

from simcore import Setup
from simcore.guest import NULL, Inline, Struct, cast, i32, sizeof, transaction
from workloads.splash2.raytrace.heap import WalkingHeap
from workloads.splash2.raytrace.shared import SPACING, Shared

Box = tuple[int, int, int, int]  # left, top, right, bottom


class Job(Struct, align=8):
    left: i32
    top: i32
    right: i32
    bottom: i32
    next: "Job"


class Stack(Struct, align=SPACING):
    top: Job


class Jobs:
    def __init__(self, setup: Setup, shared: Shared, image: Box, tile_side: int, job_side: int) -> None:
        self.shared = shared
        self.stacks = setup.memory.array(Inline[Stack], setup.threads)
        tiles = _cut(image, tile_side)
        shares = [
            [box for tile in tiles[tid :: setup.threads] for box in _cut(tile, job_side)]
            for tid in range(setup.threads)
        ]
        self.heap = WalkingHeap(setup.memory, shared.free_list, sum(map(len, shares)), sizeof(Job))
        # The threads allocate at the same pace, and the seed decides who comes first in each turn.
        for turn in range(max(map(len, shares))):
            for tid in setup.rng.permutation(setup.threads).tolist():
                if turn < len(shares[tid]):
                    self._push(self.stacks[tid], shares[tid][turn])

    def take(self, tid: int) -> Job:
        """NULL once every stack is empty."""
        owner = tid
        while True:
            if not self.shared.statuses[owner].exhausted:
                job = self._pop(owner)
                if job:
                    return job
            owner = (owner + 1) % self.shared.threads.value
            if owner == tid:
                return NULL

    def _pop(self, owner: int) -> Job:
        stack = self.stacks[owner]
        with transaction("job_pop"):
            job = stack.top
            if job:
                stack.top = job.next
            else:
                self.shared.statuses[owner].exhausted = True
        return job

    def _push(self, stack: Stack, box: Box) -> None:
        job = cast(Job, self.heap.allocate())
        job.left, job.top, job.right, job.bottom = box
        job.next, stack.top = stack.top, job


def _cut(box: Box, side: int) -> list[Box]:
    left, top, right, bottom = box
    corners = product(range(top, bottom, side), range(left, right, side))
    return [(x, y, min(x + side, right), min(y + side, bottom)) for y, x in corners]
