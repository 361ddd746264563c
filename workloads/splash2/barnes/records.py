"""What Barnes keeps in memory. Nodes are packed, so that neighbours share lines."""

from simcore.guest import Array, Inline, Struct, f64, field, i32
from workloads.lib.vector import Vec3d

BODY, CELL, LEAF = 1, 2, 3
OCTANTS = 8
LEAF_CAPACITY = 10


class Node(Struct):
    kind: i32
    next_cost: i32  # bodies only; it takes up what would be padding
    mass: f64
    position: Inline[Vec3d]
    cost: i32
    level: i32  # the one bit of each coordinate that chooses among this node's octants
    parent: "Node"
    index: i32


class Body(Node):
    velocity: Inline[Vec3d]
    acceleration: Inline[Vec3d]
    potential: f64


class Group(Node):
    """A node that stands for several bodies."""

    unused: Array[i32] = field(length=4)
    ready: i32


class Cell(Group):
    children: Array[Node] = field(length=OCTANTS)


class Leaf(Group):
    count: i32
    bodies: Array[Body] = field(length=LEAF_CAPACITY)


class Space(Struct):
    """The cube that the tree divides, and the extent from which the next one is made."""

    root: Cell
    corner: Inline[Vec3d]
    low: Inline[Vec3d]
    high: Inline[Vec3d]
    side: f64


class Worker(Struct, align=4096):
    """One thread's bodies, and the nodes that it has made in this step."""

    body_count: i32
    bodies: Array[Body]
    cell_count: i32
    cell_pool: Array[Inline[Cell]]
    cells: Array[Cell]
    leaf_count: i32
    leaf_pool: Array[Inline[Leaf]]
    leaves: Array[Leaf]
