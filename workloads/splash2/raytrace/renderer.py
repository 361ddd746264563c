"""The camera, the lights, and the colour of each pixel."""

from simcore.guest import Array, Inline, Memory, Struct, cast, f32, f64, i32, inline, local, transaction
from workloads.lib.vector import Vec, Vec3d, Vec3f
from workloads.splash2.raytrace.grid import Hit, build_grid
from workloads.splash2.raytrace.model import make_faces
from workloads.splash2.raytrace.primitives import Ray, Surface, store_primitives, store_surfaces
from workloads.splash2.raytrace.shared import Shared

_EYE = Vec(0.589, 0.713, -0.522)
_FORWARD = Vec(0.540, 0.540, 0.577).minus(_EYE).normalised()
_RIGHT = Vec(0.0, 1.0, 0.0).cross(_FORWARD).normalised()
_DOWN = _RIGHT.cross(_FORWARD)
_VIEW_WIDTH = 1.1547  # at distance 1, for an angle of 60 degrees

_LIGHTS = [(Vec(0.125, 1.2, -0.54), 0.9, True), (Vec(0.549, 0.67, -0.549), 0.55, False)]
_LIGHT_COUNT = len(_LIGHTS)
_WHITE = Vec(1.0, 1.0, 1.0)
_AMBIENT = 0.3
_BACKGROUND = 0.25
_LEAST_WEIGHT = 0.001


class Light(Struct):
    position: Inline[Vec3d]
    strength: f64
    casts_shadows: i32


class Renderer:
    def __init__(
        self, memory: Memory, shared: Shared, width: int, height: int, levels: int, detail: int
    ) -> None:
        self.shared, self.width, self.height, self.levels = shared, width, height, levels
        faces = make_faces(detail)
        self.surfaces = store_surfaces(memory)
        shared.scene.grid = build_grid(memory, faces, store_primitives(memory, faces))
        self.lights = memory.array(Inline[Light], _LIGHT_COUNT)
        for index, (position, strength, casts_shadows) in enumerate(_LIGHTS):
            light = self.lights[index]
            light.position.set(position)
            light.strength, light.casts_shadows = strength, casts_shadows
        self.pixels = memory.array(Inline[Vec3f], width * height)
        self.picture = memory.view(cast(Array[f32], self.pixels), 3 * width * height).reshape(
            height, width, 3
        )

    def render(self, left: int, top: int, right: int, bottom: int) -> None:
        with local(Ray) as ray:
            for y in range(top, bottom):
                for x in range(left, right):
                    self._aim(ray, x, y)
                    self._trace(ray, self.pixels[y * self.width + x])

    def _aim(self, ray: Ray, x: int, y: int) -> None:
        across = (x + 0.5 - self.width / 2) * (_VIEW_WIDTH / self.width)
        down = (y + 0.5 - self.height / 2) * (_VIEW_WIDTH / self.width)
        ray.origin.set(_EYE)
        ray.direction.set(_FORWARD.plus(_RIGHT.scaled(across)).plus(_DOWN.scaled(down)).normalised())
        ray.level, ray.weight = 1, 1.0
        self._number(ray, "ray_id_primary")

    def _trace(self, ray: Ray, pixel: Vec3f) -> None:
        """Nothing is transparent, so a ray has at most one successor, which takes over its record."""
        while True:
            hit = self._first_hit(ray)
            if not hit.primitive:
                pixel.set(pixel.get().plus(_WHITE.scaled(_BACKGROUND * ray.weight)))
                return
            point, direction = ray.at(hit.distance), ray.direction.get()
            surface, normal = self.surfaces[hit.primitive.surface], hit.primitive.normal_at(point)
            if normal.dot(direction) > 0:
                normal = normal.scaled(-1.0)
            colour = self._shade(surface, point, normal, direction)
            pixel.set(pixel.get().plus(colour.scaled(ray.weight)))
            ray.weight *= surface.specular
            if ray.weight <= _LEAST_WEIGHT or ray.level == self.levels:
                return
            ray.level += 1
            ray.origin.set(point)
            ray.direction.set(direction.minus(normal.scaled(2 * normal.dot(direction))))
            self._number(ray, "ray_id_reflected")

    def _shade(self, surface: Surface, point: Vec, normal: Vec, direction: Vec) -> Vec:
        diffuse, highlight = _AMBIENT, 0.0
        with local(Ray) as shadow:
            shadow.origin.set(point)
            for index in range(_LIGHT_COUNT):
                light = self.lights[index]
                offset = light.position.get().minus(point)
                distance = offset.length()
                to_light = offset.scaled(1 / distance)
                shadow.direction.set(to_light)
                self._number(shadow, "ray_id_shadow")
                facing = normal.dot(to_light)
                if facing <= 0 or (light.casts_shadows and self._first_hit(shadow).distance < distance):
                    continue
                alignment = normal.dot(to_light.minus(direction).normalised())
                diffuse += light.strength * surface.diffuse * facing
                highlight += light.strength * surface.specular * _power(alignment, surface.exponent)
        return surface.colour.get().scaled(diffuse).plus(_WHITE.scaled(highlight))

    @inline
    def _first_hit(self, ray: Ray) -> Hit:
        return self.shared.scene.grid.first_hit(ray)

    @inline
    def _number(self, ray: Ray, name: str) -> None:
        with transaction(name):
            number = self.shared.next_ray.value
            self.shared.next_ray.value = number + 1
            ray.number = number


def _power(base: float, exponent: int) -> float:
    result = 1.0
    for _ in range(exponent):
        result *= base
    return result
