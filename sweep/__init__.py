"""Plan, execute, store and report a grid of runs."""

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

__all__ = ["load"]


def load(out: str | PathLike[str]) -> "pa.Table":
    """Every run in the store at `out`, a path or a filesystem URI, with one row per `run_id`."""
    from sweep import store  # Arrow is slow to import, and `--help` does without it

    return store.load(out)
