"""Turn a file's entries into a matrix, and refuse one that has no Cholesky factor."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from simcore import InputFile
from workloads.splash2.cholesky.matrix import Indices, Matrix, from_pattern

_ASYMMETRY = 1e-12  # relative; what rounding can leave between two entries that should be equal
_LEAST_PIVOT = 1e-12  # relative to its diagonal entry; a smaller one may be rounding error


class Entries(NamedTuple):
    """Indices start at 1, as in the file."""

    order: int
    rows: Indices
    columns: Indices
    values: NDArray[np.float64] | None  # None in a pattern
    lines: Indices
    mirrored: bool  # whether each entry also stands for the one across the diagonal


def lower_triangle(file: InputFile, entries: Entries) -> Matrix:
    order, rows, columns = entries.order, entries.rows - 1, entries.columns - 1
    outside = (np.minimum(rows, columns) < 0) | (np.maximum(rows, columns) >= order)
    _refuse_first(file, entries, np.flatnonzero(outside), f"is outside rows and columns 1 to {order:,}")
    if entries.mirrored:
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    repeated = "is given twice" + ("; a symmetric file lists one triangle" if entries.mirrored else "")
    _refuse_first(file, entries, _repeats(rows * order + columns), repeated)

    values = np.ones(len(rows)) if entries.values is None else entries.values
    if not entries.mirrored and len(rows):
        opposite = sparse.csr_array((values, (rows, columns)), shape=(order, order))[columns, rows]
        unequal = np.flatnonzero(~np.isclose(values, opposite, rtol=_ASYMMETRY, atol=0))
        _refuse_first(file, entries, unequal, "differs from its mirror image, so the matrix is not symmetric")
    if entries.values is None:
        return from_pattern(order, rows, columns)
    lower = rows >= columns
    return Matrix(order, rows[lower], columns[lower], values[lower])


def require_positive_definite(file: InputFile, matrix: Matrix) -> None:
    problem = _why_not_positive_definite(matrix.whole())
    if problem:
        raise file.error(None, f"the matrix is not positive definite: {problem}")


def _repeats(places: Indices) -> Indices:
    ranked = np.argsort(places, kind="stable")
    return np.sort(ranked[1:][np.diff(places[ranked]) == 0])


def _refuse_first(file: InputFile, entries: Entries, culprits: Indices, problem: str) -> None:
    if len(culprits):
        first = culprits[0]
        entry = f"entry ({entries.rows[first]}, {entries.columns[first]})"
        raise file.error(int(entries.lines[first]), f"{entry} {problem}")


def _why_not_positive_definite(whole: sparse.csc_array) -> str | None:
    diagonal = whole.diagonal()
    if (diagonal <= 0).any():
        row = int(np.argmax(diagonal <= 0))
        return f"its diagonal entry in row {row + 1} is {diagonal[row]:g}"
    try:
        factors = splu(whole, permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return "it is singular"
    # Rows are exchanged only at a pivot of zero.
    sound = (factors.U.diagonal()[factors.perm_c] > _LEAST_PIVOT * diagonal) & (
        factors.perm_r == factors.perm_c
    )
    if sound.all():
        return None
    return f"elimination leaves a negative or vanishing pivot in row {np.argmin(sound) + 1}"
