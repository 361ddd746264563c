"""Three-dimensional vectors: `Vec` in registers, and `Vec3f` and `Vec3d` in memory."""

import math
from typing import TYPE_CHECKING, NamedTuple

from simcore.guest import Struct, f32, f64, inline


class Vec(NamedTuple):
    x: float
    y: float
    z: float

    @inline
    def plus(self, other: "Vec") -> "Vec":
        return Vec(self.x + other.x, self.y + other.y, self.z + other.z)

    @inline
    def minus(self, other: "Vec") -> "Vec":
        return Vec(self.x - other.x, self.y - other.y, self.z - other.z)

    @inline
    def scaled(self, factor: float) -> "Vec":
        return Vec(self.x * factor, self.y * factor, self.z * factor)

    @inline
    def times(self, other: "Vec") -> "Vec":
        """Axis by axis."""
        return Vec(self.x * other.x, self.y * other.y, self.z * other.z)

    @inline
    def dot(self, other: "Vec") -> float:
        return self.x * other.x + self.y * other.y + self.z * other.z

    @inline
    def cross(self, other: "Vec") -> "Vec":
        return Vec(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    @inline
    def length(self) -> float:
        return math.sqrt(self.dot(self))

    @inline
    def normalised(self) -> "Vec":
        return self.scaled(1 / self.length())


ORIGIN = Vec(0.0, 0.0, 0.0)


class _StoredVec(Struct):
    if TYPE_CHECKING:  # each subclass declares them, with its own width
        x: float
        y: float
        z: float

    @inline
    def get(self) -> Vec:
        return Vec(self.x, self.y, self.z)

    @inline
    def set(self, value: Vec) -> None:
        self.x, self.y, self.z = value


class Vec3f(_StoredVec):
    x: f32
    y: f32
    z: f32


class Vec3d(_StoredVec):
    x: f64
    y: f64
    z: f64
