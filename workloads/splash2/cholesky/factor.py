"""The factor's numbers in guest memory. They start as the matrix, and are overwritten in place."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from simcore.guest import Array, Memory, f64, i32
from workloads.splash2.cholesky.matrix import Matrix
from workloads.splash2.cholesky.supernodes import Strip


class Factor:
    """Each strip is a dense matrix, stored row by row."""

    def __init__(self, memory: Memory, strips: list[Strip], matrix: Matrix) -> None:
        self.strips = sorted(strips, key=lambda strip: strip.first)
        widths = np.array([strip.width for strip in self.strips])
        heights = np.array([len(strip.rows) for strip in self.strips])
        self._strip_of_column = np.repeat(np.arange(len(widths)), widths)
        self._row_starts = np.concatenate([[0], np.cumsum(heights)])
        self._value_starts = np.concatenate([[0], np.cumsum(widths * heights)])
        row_count, value_count = int(self._row_starts[-1]), int(self._value_starts[-1])
        self._rows = memory.array(i32, row_count, alone=True)
        self._values = memory.array(f64, value_count, alone=True)
        self.numbers = memory.view(self._values, value_count)

        rows = np.concatenate([strip.rows for strip in self.strips])
        memory.view(self._rows, row_count)[:] = rows
        home = self._strip_of_column[matrix.columns]
        keys = np.repeat(np.arange(len(heights)), heights) * matrix.order + rows
        down = np.searchsorted(keys, home * matrix.order + matrix.rows) - self._row_starts[home]
        across = matrix.columns - rows[self._row_starts[home]]
        self.numbers[self._value_starts[home] + down * widths[home] + across] = matrix.values

    def rows_of(self, strip: Strip) -> Array[i32]:
        return self._rows + int(self._row_starts[self._strip_of_column[strip.first]])

    def values_of(self, strip: Strip) -> Array[f64]:
        return self._values + int(self._value_starts[self._strip_of_column[strip.first]])

    def solve(self, right_side: NDArray[np.float64]) -> NDArray[np.float64]:
        """Substitute forwards through the factor, and backwards through its transpose."""
        pieces = zip(self.strips, np.split(self.numbers, self._value_starts[1:-1]), strict=True)
        steps = [
            (strip.rows[: strip.width], strip.below, *np.split(dense.reshape(-1, strip.width), [strip.width]))
            for strip, dense in pieces
        ]
        x = right_side.copy()
        for own, below, triangle, rest in steps:
            x[own] = solve_triangular(triangle, x[own], lower=True, check_finite=False)
            x[below] -= rest @ x[own]
        for own, below, triangle, rest in reversed(steps):
            known = x[own] - x[below] @ rest
            x[own] = solve_triangular(triangle, known, trans="T", lower=True, check_finite=False)
        return x
