"""Generate points, standardise them and lay them out."""

import random

import numpy as np
from numpy.typing import NDArray

from simcore.guest import Array, Memory, f32

Points = NDArray[np.float32]  # a row for each point

MAX_POINTS = 2_000_000
MAX_DIMENSIONS = 1024
MAX_VALUES = 1 << 24

_SPREAD = 1 / 4096


def generate_points(count: int, dimensions: int, true_clusters: int, seed: int) -> Points:
    """Tight clouds round random centres. Single precision hides the host's last digit in `gauss`."""
    generator = random.Random(seed)
    centres = [[generator.random() for _ in range(dimensions)] for _ in range(true_clusters)]
    points = np.empty((count, dimensions), np.float32)
    for point in points:
        centre = centres[int(true_clusters * generator.random())]
        point[:] = [value + generator.gauss(0, _SPREAD) for value in centre]
    return points


def standardised(points: Points) -> Points:
    """Every dimension gets mean 0 and deviation 1, unless it is constant."""
    centred = points - points.mean(axis=0, dtype=np.float64)
    deviation = np.sqrt((centred * centred).mean(axis=0))
    return (centred / np.where(deviation > 0, deviation, 1)).astype(np.float32)


def store_rows(memory: Memory, rows: Points) -> tuple[Array[Array[f32]], Points]:
    """Pointers to the rows, which are contiguous, and a view of them."""
    count, width = rows.shape
    values = memory.array(f32, rows.size, alone=True)
    pointers = memory.array(Array[f32], count, alone=True)
    for index in range(count):
        pointers[index] = values + index * width
    view = memory.view(values, rows.size).reshape(rows.shape)
    view[:] = rows
    return pointers, view
