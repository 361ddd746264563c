"""The scene: a corner of a room, with a desk and a light."""

from simcore.guest import NULL, Inline, Memory, Struct, cast, sizeof, transaction
from workloads.lib.vector import ORIGIN, Vec, Vec3f
from workloads.splash2.radiosity.bsp import BspTree
from workloads.splash2.radiosity.mesh import Mesh
from workloads.splash2.radiosity.optics import face_each_other
from workloads.splash2.radiosity.pools import ListPool
from workloads.splash2.radiosity.queues import PAIR, Queues
from workloads.splash2.radiosity.records import Edge, Patch, Vertex

_WHITE, _GREEN, _LAMP = (0.9, 0.9, 0.9), (0.1, 0.9, 0.1), (200, 200, 200)

# In this order, the BSP tree need not split any of them.
_RECTANGLES = [
    ((-800, -600, -700), (0, 0, 1400), (1400, 0, 0), _WHITE, ORIGIN),  # floor
    ((-800, 600, -700), (1400, 0, 0), (0, 0, 1400), _WHITE, ORIGIN),  # ceiling
    ((-800, -600, -700), (0, 1200, 0), (0, 0, 1400), _WHITE, ORIGIN),  # side wall
    ((-800, -600, -700), (1400, 0, 0), (0, 1200, 0), _WHITE, ORIGIN),  # back wall
    ((-795, -320, -300), (0, 0, 600), (395, 0, 0), _GREEN, ORIGIN),  # desk top
    ((-795, -340, -300), (395, 0, 0), (0, 0, 600), _GREEN, ORIGIN),  # its underside
    ((-795, -50, -50), (0, 100, 0), (0, 0, 100), _WHITE, _LAMP),  # light
]
PATCHES = 2 * len(_RECTANGLES)


class Rectangle(Struct):
    """It faces along the cross product of its sides."""

    corner: Inline[Vec3f]
    first_side: Inline[Vec3f]
    second_side: Inline[Vec3f]
    reflectance: Inline[Vec3f]
    emitted: Inline[Vec3f]


class Room:
    def __init__(self, memory: Memory, mesh: Mesh, tree: BspTree, queues: Queues) -> None:
        self.mesh, self.tree, self.queues = mesh, tree, queues
        self.patches = ListPool(memory, Patch, PATCHES, "patch")
        self.rectangles = memory.array(Inline[Rectangle], len(_RECTANGLES), alone=True)
        for index, vectors in enumerate(_RECTANGLES):
            shape = self.rectangles[index]
            places = (shape.corner, shape.first_side, shape.second_side, shape.reflectance, shape.emitted)
            for place, vector in zip(places, vectors, strict=True):
                place.set(Vec(*vector))

    def patch(self, number: int) -> Patch:
        return cast(Patch, self.patches.first + number * sizeof(Patch))

    def build(self, tid: int) -> None:
        """Make two patches of each rectangle, and queue a task for each pair that face each other."""
        mesh = self.mesh
        for index in range(PATCHES // 2):
            shape = self.rectangles[index]
            corner, first, second = shape.corner.get(), shape.first_side.get(), shape.second_side.get()
            a, b = mesh.new_vertex(tid, corner), mesh.new_vertex(tid, corner.plus(first))
            c = mesh.new_vertex(tid, corner.plus(first).plus(second))
            d = mesh.new_vertex(tid, corner.plus(second))
            diagonal = mesh.new_edge(tid, a, c)
            self._add_patch(tid, shape, a, b, c, diagonal)
            self._queue_pairs(tid, 2 * index)
            self._add_patch(tid, shape, c, d, a, diagonal)
            self._queue_pairs(tid, 2 * index + 1)

    def _add_patch(self, tid: int, shape: Rectangle, a: Vertex, b: Vertex, c: Vertex, diagonal: Edge) -> None:
        first, second = self.mesh.new_edge(tid, a, b), self.mesh.new_edge(tid, b, c)
        across = shape.first_side.get().cross(shape.second_side.get())
        patch = self.patches.take()
        patch.normal.set(across.normalised())
        patch.offset = patch.normal.get().dot(a.position.get())
        patch.reflectance.set(shape.reflectance.get())
        patch.emitted.set(shape.emitted.get())
        with transaction("bsp_insert"):
            root = patch.root = self.mesh.elements.take()
            root.start(patch, NULL, across.length() / 2, shape.emitted.get())
            root.set_corners(a, b, c)
            root.set_edges(first, second, diagonal)
            self.tree.insert(patch, root.point(1 / 3, 1 / 3))

    def _queue_pairs(self, tid: int, number: int) -> None:
        root = self.patch(number).root
        for earlier in range(number):
            partner = self.patch(earlier).root
            if face_each_other(root, partner):
                task = self.queues.new_task(tid, PAIR, root)
                task.partner = partner
                self.queues.of(tid).push(task)
