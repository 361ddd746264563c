"""The input: two Plummer clusters, drawn in the order in which SPLASH-2 draws them."""

import math

import numpy as np
from numpy.typing import NDArray

from workloads.lib.vector import Vec

_FIRST_SEED = 123
_MODULUS = 2**31
_RADIUS_SCALE = 9 * math.pi / 16
_LARGEST_RADIUS = 9
_CLUSTER_SHIFT = 4.0


def two_clusters(bodies: int, seed: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Positions and velocities, each with a mean of zero."""
    sampler = _Sampler(_FIRST_SEED + seed)
    first = np.array([sampler.body() for _ in range((bodies + 1) // 2)])
    second = first.copy()
    second[:, 0] += _CLUSTER_SHIFT
    both = np.concatenate([first, second])[:bodies]
    both -= [[math.fsum(both[:, part, axis]) / bodies for axis in range(3)] for part in range(2)]
    return both[:, 0], both[:, 1]


class _Sampler:
    def __init__(self, seed: int) -> None:
        self.state = seed % _MODULUS

    def body(self) -> tuple[Vec, Vec]:
        radius = self._radius()
        position = self._direction().scaled(_RADIUS_SCALE * radius)
        escape_speed = math.sqrt(2 / _RADIUS_SCALE / math.sqrt(1 + radius * radius))
        speed = self._share_of_escape_speed() * escape_speed
        return position, self._direction().scaled(speed)

    def _uniform(self, low: float, high: float) -> float:
        fraction = self.state / _MODULUS
        self.state = (1103515245 * self.state + 12345) % _MODULUS
        return low + (high - low) * fraction

    def _radius(self) -> float:
        while True:
            root = math.cbrt(self._uniform(0, 0.999))
            # Single precision hides the last digit of the host's cube root.
            radius = float(np.float32(root / math.sqrt(1 - root * root)))
            if radius <= _LARGEST_RADIUS:
                return radius

    def _direction(self) -> Vec:
        while True:
            point = Vec(self._uniform(-1, 1), self._uniform(-1, 1), self._uniform(-1, 1))
            if point.dot(point) <= 1:
                return point.normalised()

    def _share_of_escape_speed(self) -> float:
        while True:
            share, height = self._uniform(0, 1), self._uniform(0, 0.1)
            rest = 1 - share * share
            if height <= share * share * rest * rest * rest * math.sqrt(rest):
                return share
