"""Give every leaf and cell the mass, centre of mass and cost of the bodies below it."""

from typing import NamedTuple

from simcore.guest import address_of, cast, inline, work
from workloads.lib.vector import ORIGIN, Vec
from workloads.splash2.barnes.records import OCTANTS, Cell, Group, Leaf, Node, Worker

_POLL_PAUSE = 16  # instructions between two looks at a flag; each look costs the host an event


class _Totals(NamedTuple):
    mass: float
    moment: Vec
    cost: int


def summarise(worker: Worker) -> None:
    for number in range(worker.leaf_count):
        _summarise_leaf(worker.leaves[number])
    # A cell is older than its children, so newest first cannot deadlock.
    for number in range(worker.cell_count - 1, -1, -1):
        _summarise_cell(worker.cells[number])


def _summarise_leaf(leaf: Leaf) -> None:
    _sort_bodies(leaf)
    totals = _Totals(0.0, ORIGIN, 0)
    for place in range(leaf.count):
        totals = _including(totals, leaf.bodies[place])
    _publish(leaf, totals)


def _summarise_cell(cell: Cell) -> None:
    totals = _Totals(0.0, ORIGIN, 0)
    for octant in range(OCTANTS):
        child = cast(Group, cell.children[octant])
        if child:
            while not child.ready:
                work(_POLL_PAUSE)
            totals = _including(totals, child)
            child.ready = 0
    _publish(cell, totals)


def _sort_bodies(leaf: Leaf) -> None:
    """Sums then round alike, whatever order the bodies arrived in."""
    for unsorted in range(1, leaf.count):
        body, place = leaf.bodies[unsorted], unsorted
        while place and address_of(leaf.bodies[place - 1]) > address_of(body):
            leaf.bodies[place] = leaf.bodies[place - 1]
            place -= 1
        leaf.bodies[place] = body


@inline
def _including(totals: _Totals, node: Node) -> _Totals:
    mass = node.mass
    moment = node.position.get().scaled(mass)
    return _Totals(totals.mass + mass, totals.moment.plus(moment), totals.cost + node.cost)


@inline
def _publish(group: Group, totals: _Totals) -> None:
    group.mass, group.cost = totals.mass, totals.cost
    group.position.set(totals.moment.scaled(1 / totals.mass))
    group.ready = 1
