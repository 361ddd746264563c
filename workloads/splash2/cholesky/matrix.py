"""Sparse symmetric matrices, and the built-in one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

MAX_ORDER = 200_000
MAX_FACTOR_ENTRIES = 10_000_000

Indices = NDArray[np.int64]


class Matrix(NamedTuple):
    """The lower triangle, diagonal included. Indices start at 0."""

    order: int
    rows: Indices
    columns: Indices
    values: NDArray[np.float64]

    def renumbered(self, old_numbers: Indices) -> "Matrix":
        new_numbers = np.argsort(old_numbers)
        ends = new_numbers[self.rows], new_numbers[self.columns]
        return self._replace(rows=np.maximum(*ends), columns=np.minimum(*ends))

    def whole(self) -> sparse.csc_array:
        lower = sparse.csc_array((self.values, (self.rows, self.columns)), shape=(self.order, self.order))
        return sparse.csc_array(lower + sparse.tril(lower, -1).T)


def from_pattern(order: int, rows: Indices, columns: Indices) -> Matrix:
    """-1 off the diagonal, and on it enough to dominate every column."""
    below = rows > columns
    rows, columns, diagonal = rows[below], columns[below], np.arange(order)
    longest_column = np.bincount(np.concatenate([rows, columns, diagonal])).max()
    values = np.concatenate([np.full(len(rows), -1.0), np.full(order, longest_column + 0.1)])
    return Matrix(order, np.concatenate([rows, diagonal]), np.concatenate([columns, diagonal]), values)


def grid_matrix(height: int, width: int, unknowns: int) -> Matrix:
    """A grid whose nodes' unknowns are coupled to each other and to those of the four neighbours."""
    nodes = np.arange(height * width).reshape(height, width)
    numbers = np.argsort(_nested_dissection(nodes)).reshape(height, width)
    links = ((numbers, numbers), (numbers[1:], numbers[:-1]), (numbers[:, 1:], numbers[:, :-1]))
    later = np.concatenate([np.maximum(*link).ravel() for link in links])
    earlier = np.concatenate([np.minimum(*link).ravel() for link in links])
    down, across = np.divmod(np.arange(unknowns * unknowns), unknowns)
    rows, columns = later[:, None] * unknowns + down, earlier[:, None] * unknowns + across
    return from_pattern(nodes.size * unknowns, rows.ravel(), columns.ravel())


def _nested_dissection(nodes: Indices) -> Indices:
    """Both halves, then the line that parts them."""
    if nodes.size <= 2:
        return nodes.ravel()
    axis = int(nodes.shape[1] > nodes.shape[0])
    middle = nodes.shape[axis] // 2
    first, cut, second = np.split(nodes, [middle, middle + 1], axis)
    return np.concatenate([_nested_dissection(first), _nested_dissection(second), cut.ravel()])
