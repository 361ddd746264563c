"""Identifies all that a sweep's report is made from, so that one that is up to date is not drawn again."""

import hashlib
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa

from sweep.config.folders import NAMED_GROUPS, SHIPPED

_SUFFIXES = (".py", ".csv", ".jinja", ".css", ".js")
_PACKAGES = ("simcore", "sweep", "workloads")  # a report compares settings with the defaults of the others
_LIBRARIES = ("jinja2", "matplotlib", "numpy", "pyarrow", "scipy")
# An id decides a run's numbers, and the rest tell one attempt at it from another.
_RUN_COLUMNS = ["run_id", "status", "message", "host_seconds"]
_CHUNK = 4096  # rows that exist as Python objects at once


def report_basis(runs: pa.Table, planned: pa.Table, baseline: str | None = None) -> str:
    digest = hashlib.sha256(repr([_code(), baseline]).encode())
    for table in (runs.select(_RUN_COLUMNS), planned.select(["run_id"])):
        for start in range(0, len(table), _CHUNK):
            digest.update(repr(table.slice(start, _CHUNK).to_pydict()).encode())
    return digest.hexdigest()


@cache
def _code() -> str:
    sources = [hashlib.sha256(path.read_bytes()).hexdigest() for path in _source_files()]
    return repr([*map(metadata.version, _LIBRARIES), *sources])


def _source_files() -> list[Path]:
    homes = [Path(spec.origin).parent for spec in map(find_spec, _PACKAGES) if spec and spec.origin]
    found = (path for home in homes for path in home.rglob("[!.]*"))
    definitions = (path for group in NAMED_GROUPS for path in (SHIPPED / group).glob("*.yaml"))
    return sorted([*(path for path in found if path.suffix in _SUFFIXES), *definitions])
