"""Read a user's matrix. Its content decides the format, not its name."""

from itertools import islice

from simcore import InputFile
from workloads.splash2.cholesky.files import harwell_boeing, matrix_market
from workloads.splash2.cholesky.files.entries import lower_triangle, require_positive_definite
from workloads.splash2.cholesky.files.text import Text
from workloads.splash2.cholesky.matrix import Matrix

__all__ = ["read_matrix", "read_matrix_file", "require_positive_definite"]

_HEADER_LINES = 50  # leaves room for titles and comments above the header


def read_matrix(file: InputFile) -> Matrix:
    return read_matrix_file(file)[0]


def read_matrix_file(file: InputFile) -> tuple[Matrix, str]:
    """The matrix, and a line on what was read."""
    text = Text(file)
    for line in islice(text, _HEADER_LINES):
        for reader in (matrix_market, harwell_boeing):
            if reader.HEADER.match(line.text):
                entries = reader.read(text, line)
                text.require_clear_points()
                matrix = lower_triangle(file, entries)
                size = f"{matrix.order:,} rows and {matrix.order:,} columns"
                stored = f"{len(matrix.values):,} entries on and below the diagonal"
                if entries.values is None:
                    text.notes.append("the file is a pattern, so its values are made up")
                return matrix, "; ".join([f"{text.name}: {size}, with {stored}", *text.notes])
    if not text.last.number:
        raise file.error(None, "the file is empty")
    raise file.error(
        None,
        "found neither a %%MatrixMarket line nor a Harwell-Boeing type line, such as 'RSA 48 48 224';"
        " save the matrix with scipy.io.mmwrite, or R's writeMM",
    )
