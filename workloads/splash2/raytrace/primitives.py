"""Triangles and parallelograms in guest memory, and where a ray meets them."""

import numpy as np

from simcore.guest import Array, Inline, Memory, Struct, cast, f64, field, i32, i64, inline
from workloads.lib.vector import Vec, Vec3d
from workloads.splash2.raytrace.model import DARK_SQUARE, LIGHT_SQUARE, TEAPOT, Faces

FAR = 1e9
_NEAR = 1e-7  # keeps a ray from hitting the surface that it leaves
_EDGE_SLACK = 1e-9  # keeps a ray from slipping between neighbours

_SURFACES = {  # colour, diffuse, specular, exponent
    TEAPOT: (Vec(0.73, 0.41, 0.17), 0.6, 0.3, 8),
    DARK_SQUARE: (Vec(0.5, 0.5, 0.5), 0.4, 0.4, 16),
    LIGHT_SQUARE: (Vec(0.8, 0.8, 0.8), 0.4, 0.4, 16),
}


class Ray(Struct):
    number: i32
    level: i32
    weight: f64
    origin: Inline[Vec3d]
    direction: Inline[Vec3d]

    @inline
    def at(self, distance: float) -> Vec:
        return self.origin.get().plus(self.direction.get().scaled(distance))


class Surface(Struct):
    colour: Inline[Vec3d]
    diffuse: f64
    specular: f64
    exponent: i32


class Primitive(Struct):
    plane_normal: Inline[Vec3d]  # the sides' cross product, so not of unit length
    corner: Inline[Vec3d]
    first_side: Inline[Vec3d]
    second_side: Inline[Vec3d]
    normals: Array[Inline[Vec3d]] = field(length=3)
    surface: i64

    def distance_along(self, ray: Ray) -> float:
        """`FAR` if the ray misses."""
        normal = self.plane_normal.get()
        approach = normal.dot(ray.direction.get())
        if approach == 0:
            return FAR
        distance = normal.dot(self.corner.get().minus(ray.origin.get())) / approach
        if distance < _NEAR:
            return FAR
        u, v = self.coordinates(ray.at(distance))
        extent = u + v if self.surface == TEAPOT else max(u, v)
        return distance if min(u, v) >= -_EDGE_SLACK and extent <= 1 + _EDGE_SLACK else FAR

    def coordinates(self, point: Vec) -> tuple[float, float]:
        """How far along each side a point of the plane lies."""
        normal, offset = self.plane_normal.get(), point.minus(self.corner.get())
        scale = 1 / normal.dot(normal)
        u = offset.cross(self.second_side.get()).dot(normal) * scale
        v = self.first_side.get().cross(offset).dot(normal) * scale
        return u, v

    def normal_at(self, point: Vec) -> Vec:
        u, v = self.coordinates(point)
        blend = self.normals[0].get().scaled(1 - u - v).plus(self.normals[1].get().scaled(u))
        return blend.plus(self.normals[2].get().scaled(v)).normalised()


def store_surfaces(memory: Memory) -> Array[Inline[Surface]]:
    surfaces = memory.array(Inline[Surface], len(_SURFACES))
    for number, (colour, diffuse, specular, exponent) in _SURFACES.items():
        surface = surfaces[number]
        surface.colour.set(colour)
        surface.diffuse, surface.specular, surface.exponent = diffuse, specular, exponent
    return surfaces


def store_primitives(memory: Memory, faces: Faces) -> Array[Inline[Primitive]]:
    count, corner = len(faces.corners), faces.corners[:, 0]
    first, second = faces.corners[:, 1] - corner, faces.corners[:, 2] - corner
    vectors = [np.cross(first, second), corner, first, second, faces.normals.reshape(count, -1)]
    words = np.column_stack([np.hstack(vectors).view(np.int64), faces.surfaces])
    primitives = memory.array(Inline[Primitive], count)
    memory.view(cast(Array[i64], primitives), words.size)[:] = words.ravel()
    return primitives
