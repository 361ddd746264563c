"""Each iteration assigns the points in parallel, and then thread 0 moves the centres."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from simcore import InputFile, SettingError, Setup, Workload, expect, require_choice, require_range
from simcore.guest import Array, Memory, Struct, barrier, cast, f32, i32, sizeof, transaction
from workloads.lib.words import Word
from workloads.stamp.kmeans.point_file import MAX_HEADING_LINES, DecimalMark, PointFile, read_point_file
from workloads.stamp.kmeans.points import (
    MAX_DIMENSIONS,
    MAX_POINTS,
    MAX_VALUES,
    Points,
    generate_points,
    standardised,
    store_rows,
)
from workloads.stamp.mersenne import outputs, seed_for_run

CHUNK = 3
MAX_ITERATIONS = 501
CLEARLY_NEARER = 0.99999
_LARGEST_FLOAT = float(np.finfo(np.float32).max)
_PADDING_UNIT = 32  # half of a 64-byte line, so neighbouring accumulators share lines
_CENTRE_SEED = 7


class Counters(Struct):
    next_point: i32
    changes: i32


class Progress(Struct):
    iterations: i32
    finished: i32


@dataclass
class Kmeans(Workload):
    clusters: int = 40
    threshold: float = 0.05
    points: int = 2048
    dimensions: int = 16
    true_clusters: int = 16
    file: InputFile | None = None
    row_numbers: bool | None = None
    heading_lines: int | None = None
    decimal_mark: DecimalMark | None = None

    suite = "STAMP"
    default_threads = 16

    def __post_init__(self) -> None:
        require_range(self, "clusters", 1, 4096)
        require_range(self, "threshold", 0.0, 1.0)
        require_range(self, "dimensions", 1, MAX_DIMENSIONS)
        require_range(self, "points", 1, min(MAX_POINTS, MAX_VALUES // self.dimensions))
        require_range(self, "true_clusters", 1, 4096)
        if not isinstance(self.row_numbers, bool | None):
            raise SettingError("row_numbers", f"must be true, false or null, not {self.row_numbers!r}")
        if self.heading_lines is not None:
            require_range(self, "heading_lines", 0, MAX_HEADING_LINES - 1)
        if self.decimal_mark is not None:
            require_choice(self, "decimal_mark", get_args(DecimalMark))
        if self.file:
            self._read(self.file)  # to refuse a bad file before any run starts

    def describe_input(self) -> str | None:
        return self._read(self.file).description if self.file else None

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        points = standardised(self._input(setup.seed))
        self.count, self.width = points.shape
        chosen = outputs(seed_for_run(_CENTRE_SEED, setup.seed), self.clusters) % self.count
        self.rows, self.point_view = store_rows(memory, points)
        self.centres, self.centre_view = store_rows(memory, points[chosen])
        self.memberships = memory.array(i32, self.count, alone=True)
        self.membership_view = memory.view(self.memberships, self.count)
        self.membership_view[:] = -1
        self._lay_out_accumulators(memory)
        self.counters, self.progress = memory.new(Counters, alone=True), memory.new(Progress, alone=True)

    def thread(self, tid: int) -> None:
        while True:
            if tid == 0 and not self.progress.finished:
                self.counters.next_point, self.counters.changes = CHUNK * self.threads, 0
            barrier()
            if self.progress.finished:
                return
            self._assign_points(tid)
            barrier()
            if tid == 0:
                self._finish_iteration()

    def check(self) -> None:
        points, members = self.point_view.astype(np.float64), self.membership_view
        expect(self._may_stop(self.progress.iterations), "the iterations stopped early")
        expect(((members >= 0) & (members < self.clusters)).all(), "a point is in no cluster")
        own = _squared_lengths(points - self.centre_view[members])
        for cluster in range(self.clusters):
            distances = _squared_lengths(points - self.centre_view[cluster])
            expect(
                (own * (CLEARLY_NEARER - 1e-9) <= distances).all(), "a point is not with its nearest centre"
            )
            self._check_mean(cluster)

    def _check_mean(self, cluster: int) -> None:
        points = self.point_view[self.membership_view == cluster].astype(np.float64)
        expect(self.sizes[cluster].value == len(points), "a cluster's count differs from its members")
        if len(points):
            mean = [self.sums[cluster][axis] for axis in range(self.width)]
            # Twice the most that single-precision additions can lose, in any order.
            tolerance = np.abs(points).sum(axis=0) * 2.0**-23 + 1e-30
            expect((abs(mean - points.mean(axis=0)) <= tolerance).all(), "a centre is not its members' mean")

    def _assign_points(self, tid: int) -> None:
        changes, start = 0, CHUNK * tid
        while start < self.count:
            for index in range(start, min(start + CHUNK, self.count)):
                changes += self._assign(index)
            if start + CHUNK >= self.count:
                break
            with transaction("next_chunk"):
                start = self.counters.next_point
                self.counters.next_point = start + CHUNK
        with transaction("add_delta"):
            self.counters.changes += changes

    def _assign(self, index: int) -> bool:
        """Whether the point changed cluster."""
        cluster = self._nearest_centre(self.rows[index])
        changed = self.memberships[index] != cluster
        self.memberships[index] = cluster
        with transaction("accumulate"):
            self.sizes[cluster].value += 1
            sums, point = self.sums[cluster], self.rows[index]
            for axis in range(self.width):
                sums[axis] += point[axis]
        return changed

    def _nearest_centre(self, point: Array[f32]) -> int:
        nearest, least = -1, _LARGEST_FLOAT
        for cluster in range(self.clusters):
            distance = self._squared_distance(point, self.centres[cluster])
            if distance / least < CLEARLY_NEARER:
                nearest, least = cluster, distance
                if distance == 0:
                    break
        return nearest

    def _squared_distance(self, point: Array[f32], centre: Array[f32]) -> float:
        total = 0.0
        for axis in range(self.width):
            difference = point[axis] - centre[axis]
            total += difference * difference
        return total

    def _finish_iteration(self) -> None:
        """The last means stay in the accumulators, so that the check sees the centres that led to them."""
        iterations = self.progress.iterations + 1
        last = self._may_stop(iterations)
        self.progress.iterations, self.progress.finished = iterations, last
        assigned = 0
        for cluster in range(self.clusters):
            size, sums = self.sizes[cluster], self.sums[cluster]
            members, mean = size.value, sums if last else self.centres[cluster]
            for axis in range(self.width):
                total = sums[axis]
                sums[axis] = 0.0
                mean[axis] = total / members if members else math.inf  # an empty cluster never wins again
            size.value = members if last else 0
            assigned += members
        assert assigned == self.count, "the clusters' counts do not add up to the points"

    def _may_stop(self, iterations: int) -> bool:
        return self.counters.changes / self.count <= self.threshold or iterations == MAX_ITERATIONS

    def _input(self, seed: int) -> Points:
        if self.file:
            return self._read(self.file).points
        return generate_points(self.points, self.dimensions, self.true_clusters, seed)

    def _read(self, file: InputFile) -> PointFile:
        return read_point_file(file, self.row_numbers, self.heading_lines, self.decimal_mark)

    def _lay_out_accumulators(self, memory: Memory) -> None:
        stride = math.ceil((sizeof(Word) + self.width * sizeof(f32)) / _PADDING_UNIT) * _PADDING_UNIT
        block = memory.allocate(self.clusters * stride, alone=True)
        self.sizes = memory.array(Word, self.clusters, alone=True)
        self.sums = memory.array(Array[f32], self.clusters, alone=True)
        for cluster in range(self.clusters):
            self.sizes[cluster] = cast(Word, block + cluster * stride)
            self.sums[cluster] = cast(Array[f32], block + cluster * stride + sizeof(Word))


def _squared_lengths(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.einsum("ij,ij->i", rows, rows)
