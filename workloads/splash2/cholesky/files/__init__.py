"""Read a user's matrix. Its content decides the format, not its name."""

from simcore import InputFile
from workloads.splash2.cholesky.files import harwell_boeing, matrix_market
from workloads.splash2.cholesky.files.entries import lower_triangle, require_positive_definite
from workloads.splash2.cholesky.files.text import Text
from workloads.splash2.cholesky.matrix import Matrix

__all__ = ["read_matrix", "require_positive_definite"]

_HEADER_LINES = 50  # leaves room for titles and comments above the header
_ARCHIVE_MARKS = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ")


def read_matrix(file: InputFile) -> Matrix:
    if file.content.startswith(_ARCHIVE_MARKS):
        raise file.error(None, "this is a compressed file; unpack it first")
    text = Text(file)
    if not text.lines:
        raise file.error(None, "the file is empty")
    for place, line in enumerate(text.lines[:_HEADER_LINES]):
        for reader in (matrix_market, harwell_boeing):
            if reader.HEADER.match(line.text):
                return lower_triangle(file, reader.read(text, place))
    raise file.error(
        None, "found neither a %%MatrixMarket line nor a Harwell-Boeing type line, such as 'RSA 48 48 224'"
    )
