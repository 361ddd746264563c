"""The factor's pattern, as a tree of supernodes: runs of columns that have the same rows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from workloads.splash2.cholesky.matrix import MAX_FACTOR_ENTRIES, Indices, Matrix

# Extra arithmetic that is worth saving one entry of a child's update. This merges as much as SPLASH-2 does.
_OPERATIONS_TO_SCATTER = 14


class TooMuchFill(Exception):
    def __str__(self) -> str:
        return f"the factor would have more than the limit of {MAX_FACTOR_ENTRIES:,} entries"


class Strip(NamedTuple):
    """Adjacent columns of the factor, stored as one dense matrix. Their own rows come first."""

    width: int
    rows: Indices

    @property
    def first(self) -> int:
        return int(self.rows[0])

    @property
    def below(self) -> Indices:
        return self.rows[self.width :]


class Forest(NamedTuple):
    """Supernodes in postorder, so that a subtree is a range of them, and of the renumbered columns."""

    supernodes: list[Strip]
    children: list[list[int]]
    old_numbers: Indices


@dataclass(eq=False)
class _Node:
    columns: list[int]
    below: Indices
    children: list["_Node"] = field(default_factory=list)


def operations(width: int, rows_below: int) -> int:
    """The arithmetic that a supernode's columns cause: the square of each one's length."""

    def squares_up_to(length: int) -> int:
        return length * (length + 1) * (2 * length + 1) // 6

    return squares_up_to(rows_below + width) - squares_up_to(rows_below)


def analyse(matrix: Matrix) -> Forest:
    nodes = _exact_supernodes(matrix)
    for node in nodes:
        _absorb_children(node)
    nodes = _postorder([node for node in nodes if not len(node.below)])
    old_numbers = np.array([column for node in nodes for column in node.columns])
    new_numbers, places = np.argsort(old_numbers), {node: place for place, node in enumerate(nodes)}
    supernodes = [
        Strip(
            len(node.columns), np.concatenate([new_numbers[node.columns], np.sort(new_numbers[node.below])])
        )
        for node in nodes
    ]
    return Forest(supernodes, [[places[child] for child in node.children] for node in nodes], old_numbers)


def _exact_supernodes(matrix: Matrix) -> list[_Node]:
    """Children come before their parents."""
    marks = np.ones(len(matrix.rows), bool)
    pattern = sparse.csc_array((marks, (matrix.rows, matrix.columns)), shape=(matrix.order, matrix.order))
    nodes: list[_Node] = []
    children_of_column: dict[int, list[_Node]] = {}
    entries = 0
    for column in range(matrix.order):
        children = children_of_column.pop(column, [])
        own = pattern.indices[pattern.indptr[column] : pattern.indptr[column + 1]]
        rows = np.unique(np.concatenate([[column], own, *(child.below for child in children)]))
        entries += len(rows)
        if entries > MAX_FACTOR_ENTRIES:
            raise TooMuchFill
        if len(children) == 1 and len(children[0].below) == len(rows):
            node = children[0]
            node.columns.append(column)
            node.below = rows[1:]
        else:
            node = _Node([column], rows[1:], children)
            nodes.append(node)
        if len(node.below):
            children_of_column.setdefault(int(node.below[0]), []).append(node)
    return nodes


def _absorb_children(parent: _Node) -> None:
    """Merge a child where computing with the added zeros is cheaper than scattering its update."""
    kept = []
    for child in sorted(parent.children, key=lambda child: -len(child.below)):
        width, rows = len(child.columns), len(child.below)
        added = operations(width, len(parent.columns) + len(parent.below)) - operations(width, rows)
        if added < _OPERATIONS_TO_SCATTER * rows * (rows + 1) // 2:
            parent.columns = child.columns + parent.columns
            kept += child.children
        else:
            kept.append(child)
    parent.children = sorted(kept, key=lambda child: child.columns[-1])


def _postorder(roots: list[_Node]) -> list[_Node]:
    backwards, stack = [], list(roots)
    while stack:
        backwards.append(stack.pop())
        stack += backwards[-1].children
    return backwards[::-1]
