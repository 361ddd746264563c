"""The last two sweeps, which give each vertex the mean radiosity of the leaves around it."""

from simcore.guest import transaction
from workloads.lib.vector import Vec
from workloads.splash2.radiosity.queues import SPREAD, Queues
from workloads.splash2.radiosity.records import Edge, Element, Vertex


def sweep(queues: Queues, tid: int, kind: int, element: Element) -> None:
    if not element.is_leaf():
        for index in range(4):
            if not queues.offer(tid, kind, element.children[index]):
                sweep(queues, tid, kind, element.children[index])
    elif kind == SPREAD:
        colour, area = element.radiosity.get().scaled(element.area), element.area
        for index in range(3):
            _add(element.corners[index], colour, area)
            _add_along(element.edges[index], colour, area)
    else:
        for index in range(3):
            _normalise(element.corners[index])


def _add_along(edge: Edge, colour: Vec, weight: float) -> None:
    """To the vertices that a finer neighbour has put on the edge."""
    if edge.first_half:
        _add(edge.first_half.end, colour, weight)
        _add_along(edge.first_half, colour, weight)
        _add_along(edge.second_half, colour, weight)


def _add(vertex: Vertex, colour: Vec, weight: float) -> None:
    with transaction("vertex_add"):
        vertex.colour.set(vertex.colour.get().plus(colour))
        vertex.weight += weight


def _normalise(vertex: Vertex) -> None:
    with transaction("vertex_normalise"):
        weight = vertex.weight
        if weight != 1:
            vertex.colour.set(vertex.colour.get().scaled(1 / weight))
            vertex.weight = 1.0
