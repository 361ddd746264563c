"""The BSP tree of patches, and the rays that find what stands between two elements."""

from simcore.guest import Array, Memory, Struct, f32, field_pointer
from workloads.lib.vector import Vec
from workloads.splash2.radiosity.optics import ON_PLANE
from workloads.splash2.radiosity.records import Element, Patch

_RAYS = 10
# Where rays start and end in a triangle, as (u, v): an even lattice, four points to a side.
_SAMPLES = [((i + 1 / 3) / 4, (j + 1 / 3) / 4) for i in range(4) for j in range(4 - i)]


class Root(Struct):
    patch: Patch


class BspTree:
    def __init__(self, memory: Memory) -> None:
        self.root = memory.new(Root, alone=True)
        self.samples = memory.array(f32, 2 * _RAYS, alone=True)
        memory.view(self.samples, 2 * _RAYS)[:] = [share for sample in _SAMPLES for share in sample]

    def insert(self, patch: Patch, centre: Vec) -> None:
        """No plane on the patch's way down may cut it. A patch in a node's plane goes in front."""
        slot: Array[Patch] = field_pointer(self.root, "patch")
        while slot[0]:
            node = slot[0]
            behind = node.height_of(centre) < -ON_PLANE
            slot = field_pointer(node, "back") if behind else field_pointer(node, "front")
        slot[0] = patch

    def visibility(self, receiver: Element, source: Element) -> float:
        clear = 0
        for ray in range(_RAYS):
            # Pairing each sample with another keeps the rays from being parallel.
            here, there = self.samples + 2 * ray, self.samples + 2 * ((3 * ray + 1) % _RAYS)
            start, end = receiver.point(here[0], here[1]), source.point(there[0], there[1])
            if not _is_blocked(self.root.patch, start, end):
                clear += 1
        return clear / _RAYS


def _is_blocked(node: Patch, start: Vec, end: Vec) -> bool:
    if not node:
        return False
    start_height, end_height = node.height_of(start), node.height_of(end)
    if min(start_height, end_height) > -ON_PLANE:
        return _is_blocked(node.front, start, end)
    if max(start_height, end_height) < ON_PLANE:
        return _is_blocked(node.back, start, end)
    crossing = start.plus(end.minus(start).scaled(start_height / (start_height - end_height)))
    return (
        _contains(node, crossing) or _is_blocked(node.front, start, end) or _is_blocked(node.back, start, end)
    )


def _contains(patch: Patch, point: Vec) -> bool:
    previous = patch.root.corner(2)
    for index in range(3):
        corner = patch.root.corner(index)
        if corner.minus(previous).cross(point.minus(previous)).dot(patch.normal.get()) < 0:
            return False
        previous = corner
    return True
