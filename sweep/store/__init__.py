"""The Parquet store: runs, and the records of the sweeps that asked for them."""

import warnings
from os import PathLike

import pyarrow as pa

from sweep.errors import StoreError
from sweep.store.folder import Folder
from sweep.store.partitions import RUNS
from sweep.store.records import SWEEPS, read_plans
from sweep.store.runs import RunStore

__all__ = ["load", "load_plans"]


def load(out: str | PathLike[str]) -> pa.Table:
    """Every stored run, with one row per `run_id`. A damaged file is named in a warning and left out."""
    return RunStore(open_existing(out), on_damage=_warn).table()


def load_plans(out: str | PathLike[str]) -> list[pa.Table]:
    """The runs that each sweep on this store asked for, finished or not, from the latest sweep."""
    return read_plans(open_existing(out), on_damage=_warn)


def open_existing(out: str | PathLike[str]) -> Folder:
    folder = Folder(out)
    if not (folder.exists(RUNS) or folder.exists(SWEEPS)):
        raise StoreError(f"{folder.label()}: no sweep has written here")
    return folder


def _warn(folder: Folder, name: str) -> None:
    warnings.warn(f"{folder.label(name)} is damaged and left out; run its sweep again", stacklevel=2)
