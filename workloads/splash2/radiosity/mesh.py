"""Quartering elements. Neighbours share their edges and vertices."""

from simcore import Setup
from simcore.guest import transaction
from workloads.lib.vector import Vec
from workloads.splash2.radiosity.pools import BatchPool, ListPool
from workloads.splash2.radiosity.records import CENTRE, Edge, Element, Vertex


class Mesh:
    def __init__(self, setup: Setup, max_elements: int) -> None:
        self.elements = ListPool(setup.memory, Element, max_elements, "element")
        self.vertices = BatchPool(setup, Vertex, 2 * max_elements, "vertex_batch")
        self.edges = BatchPool(setup, Edge, 3 * max_elements, "edge_batch")

    def new_vertex(self, tid: int, position: Vec) -> Vertex:
        vertex = self.vertices.take(tid)
        vertex.position.set(position)
        return vertex

    def new_edge(self, tid: int, start: Vertex, end: Vertex) -> Edge:
        edge = self.edges.take(tid)
        edge.start, edge.end = start, end
        return edge

    def subdivide(self, tid: int, element: Element) -> None:
        with transaction("subdivide"):
            if element.is_leaf():
                self._quarter(tid, element)

    def _quarter(self, tid: int, element: Element) -> None:
        a, b, c = element.corners[0], element.corners[1], element.corners[2]
        ab, bc, ca = element.edges[0], element.edges[1], element.edges[2]
        mid_ab, mid_bc, mid_ca = self._midpoint(tid, ab), self._midpoint(tid, bc), self._midpoint(tid, ca)
        cut_a = self.new_edge(tid, mid_ab, mid_ca)
        cut_b = self.new_edge(tid, mid_bc, mid_ab)
        cut_c = self.new_edge(tid, mid_ca, mid_bc)
        at_a = self._child(element, (a, mid_ab, mid_ca), (ab.half_at(a), cut_a, ca.half_at(a)))
        at_b = self._child(element, (b, mid_bc, mid_ab), (bc.half_at(b), cut_b, ab.half_at(b)))
        at_c = self._child(element, (c, mid_ca, mid_bc), (ca.half_at(c), cut_c, bc.half_at(c)))
        element.children[0], element.children[1], element.children[2] = at_a, at_b, at_c
        element.children[CENTRE] = self._child(element, (mid_ab, mid_bc, mid_ca), (cut_b, cut_c, cut_a))

    def _midpoint(self, tid: int, edge: Edge) -> Vertex:
        with transaction("edge_split"):
            if not edge.first_half:
                position = edge.start.position.get().plus(edge.end.position.get()).scaled(0.5)
                middle = self.new_vertex(tid, position)
                edge.first_half = self.new_edge(tid, edge.start, middle)
                edge.second_half = self.new_edge(tid, middle, edge.end)
        return edge.first_half.end

    def _child(
        self, parent: Element, corners: tuple[Vertex, Vertex, Vertex], edges: tuple[Edge, Edge, Edge]
    ) -> Element:
        child = self.elements.take()
        child.start(parent.patch, parent, parent.area / 4, parent.radiosity.get())
        child.set_corners(corners[0], corners[1], corners[2])
        child.set_edges(edges[0], edges[1], edges[2])
        return child
