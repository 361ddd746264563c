"""The mesh and its links. Each record has the original's size, so unused words such as locks remain."""

from simcore.guest import Array, Inline, Struct, f32, field, i32, inline
from workloads.lib.vector import Vec, Vec3f

UNKNOWN = -1.0
CENTRE = 3  # children 0 to 2 lie at the corners


class Vertex(Struct):
    position: Inline[Vec3f]
    colour: Inline[Vec3f]
    weight: f32
    lock: i32


class Edge(Struct):
    start: Vertex
    end: Vertex
    first_half: "Edge"
    second_half: "Edge"
    lock: i32

    @inline
    def half_at(self, vertex: Vertex) -> "Edge":
        return self.first_half if self.start == vertex else self.second_half


class Link(Struct):
    """Light flows from `source` to the element that lists the link."""

    next: "Link"
    source: "Element"
    form_factor: f32
    uncertainty: f32
    visibility: f32  # or UNKNOWN
    unused: i32


class Element(Struct):
    """A triangle in a patch's quadtree. Edge k joins corner k to the next."""

    lock: i32
    patch: "Patch"
    parent: "Element"
    children: "Array[Element]" = field(length=4)
    links: Link
    link_count: i32
    pending: Link
    pending_count: i32  # those whose visibility is unknown
    radiosity: Inline[Vec3f]
    inherited: Inline[Vec3f]  # gathered by its ancestors
    gathered: Inline[Vec3f]  # by itself and, averaged, by its descendants
    unfinished_children: i32
    corners: Array[Vertex] = field(length=3)
    edges: Array[Edge] = field(length=3)
    area: f32

    @inline
    def is_leaf(self) -> bool:
        return not self.children[CENTRE]

    @inline
    def corner(self, index: int) -> Vec:
        return self.corners[index].position.get()

    def point(self, u: float, v: float) -> Vec:
        """`u` of the way towards corner 1, and `v` towards corner 2."""
        blend = self.corner(0).scaled(1 - u - v).plus(self.corner(1).scaled(u))
        return blend.plus(self.corner(2).scaled(v))

    def start(self, patch: "Patch", parent: "Element", area: float, radiosity: Vec) -> None:
        self.patch, self.parent, self.area = patch, parent, area
        self.radiosity.set(radiosity)

    def set_corners(self, first: Vertex, second: Vertex, third: Vertex) -> None:
        self.corners[0], self.corners[1], self.corners[2] = first, second, third

    def set_edges(self, first: Edge, second: Edge, third: Edge) -> None:
        self.edges[0], self.edges[1], self.edges[2] = first, second, third


class Patch(Struct):
    """A triangle of the scene, and a node of the BSP tree."""

    lock: i32
    root: Element
    front: "Patch"
    back: "Patch"
    normal: Inline[Vec3f]
    offset: f32
    reflectance: Inline[Vec3f]
    emitted: Inline[Vec3f]

    @inline
    def height_of(self, point: Vec) -> float:
        """Positive in front of the patch's plane."""
        return self.normal.get().dot(point) - self.offset


@inline
def brightness(colour: Vec) -> float:
    return (colour.x + colour.y + colour.z) / 3
