"""Raytrace: threads render squares of one picture, and number every ray from one counter.

The counter shares a line with the heap's free list, so each long `heap_free` holds up all ray numbering.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, Workload, expect, require_choice, require_range, run_untimed
from simcore.guest import Memory, address_of
from workloads.splash2.raytrace.jobs import Jobs
from workloads.splash2.raytrace.renderer import Renderer
from workloads.splash2.raytrace.shared import Shared

Layout = Literal["packed", "padded"]


@dataclass
class Raytrace(Workload):
    width: int = 128
    height: int = 128
    tile_side: int = 16
    job_side: int = 4
    levels: int = 5
    detail: int = 4
    layout: Layout = "packed"

    suite = "SPLASH-2"

    def __post_init__(self) -> None:
        for key in ("width", "height", "tile_side", "job_side"):
            require_range(self, key, 1, 1024)
        require_range(self, "levels", 1, 100)
        require_range(self, "detail", 1, 16)
        require_choice(self, "layout", get_args(Layout))

    def setup(self, setup: Setup) -> None:
        view = (self.width, self.height, self.levels, self.detail)
        self.expected = render_alone(*view)
        self.shared = Shared(setup.memory, setup.threads, padded=self.layout == "padded")
        self.renderer = Renderer(setup.memory, self.shared, *view)
        self.jobs = Jobs(setup, self.shared, (0, 0, self.width, self.height), self.tile_side, self.job_side)

    def thread(self, tid: int) -> None:
        job = self.jobs.take(tid)
        while job:
            left, top, right, bottom = job.left, job.top, job.right, job.bottom
            self.jobs.heap.free(address_of(job))
            self.renderer.render(left, top, right, bottom)
            job = self.jobs.take(tid)

    def check(self) -> None:
        # Rays add to their pixel, so a job that ran twice shows as well as one that was lost.
        same = np.array_equal(self.renderer.picture, self.expected.picture)
        expect(same, "the picture differs from the one-thread picture")
        expect(self.shared.next_ray.value == self.expected.next_ray, "the ray counter differs from the rays")
        expect(self.jobs.heap.is_all_free(), "the heap did not merge back into one free block")


class Rendering(NamedTuple):
    picture: NDArray[np.float32]  # row, column, colour
    next_ray: int


@lru_cache(maxsize=4)
def render_alone(width: int, height: int, levels: int, detail: int) -> Rendering:
    """What one thread makes of the whole picture, without jobs."""
    memory = Memory()
    with memory.activate():
        shared = Shared(memory, threads=1, padded=False)
        renderer = Renderer(memory, shared, width, height, levels, detail)
        run_untimed(renderer.render, 0, 0, width, height)
    return Rendering(renderer.picture.copy(), shared.next_ray.value)
