"""Arithmetic on dense matrices that are stored row by row."""

import math

from simcore.guest import Array, f64, inline


@inline
def dot(left: Array[f64], right: Array[f64], length: int) -> float:
    total = 0.0
    for _ in range(length >> 2):
        total += left[0] * right[0] + left[1] * right[1] + left[2] * right[2] + left[3] * right[3]
        left, right = left + 4, right + 4
    for index in range(length & 3):
        total += left[index] * right[index]
    return total


def factor_triangle(triangle: Array[f64], width: int) -> None:
    """Replace a square's lower triangle by its Cholesky factor."""
    for index in range(width):
        row = triangle + index * width
        _substitute(row, index, triangle, width)
        pivot = row[index] - dot(row, row, index)
        assert pivot > 0, "the matrix is not positive definite"
        row[index] = math.sqrt(pivot)


def solve_rows(rows: Array[f64], height: int, triangle: Array[f64], width: int) -> None:
    """Divide rows by the transpose of the factored triangle above them."""
    for index in range(height):
        _substitute(rows + index * width, width, triangle, width)


def _substitute(row: Array[f64], length: int, triangle: Array[f64], width: int) -> None:
    for column in range(length):
        row[column] = (row[column] - dot(row, triangle, column)) / triangle[column]
        triangle += width
