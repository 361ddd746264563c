"""What the store keeps beside its runs: each sweep's plan and record, and its inputs."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import pyarrow as pa

from sweep.redaction import redacted
from sweep.store.folder import Folder
from sweep.store.format import FORMAT_VERSION, PLAN_SCHEMA, decode, encode
from sweep.store.outputs import keep_copy
from sweep.store.runs import OnDamage

SWEEPS = "sweeps"
INPUTS = "inputs"
DAMAGED = "damaged"
_RECORD = re.compile(rf"{SWEEPS}/[\dT.]+Z-(\w+)\.json")
_PACKAGES = ("tmsweep", "numba", "numpy", "pyarrow", "ray", "hydra-core")


def record_sweep(folder: Folder, planned: pa.Table, details: Mapping[str, Any]) -> None:
    """Save the grid, once however often it is run, and a dated note of how it was asked for."""
    grid = hashlib.sha256("".join(sorted(planned["run_id"].to_pylist())).encode()).hexdigest()[:16]
    started = datetime.now(UTC)
    record = {
        "format": FORMAT_VERSION,
        "started": started.isoformat(timespec="seconds"),
        "plan": f"{grid}.parquet",
        "versions": _versions(),
        **details,
    }
    folder.write(f"{SWEEPS}/{grid}.parquet", encode(planned))
    text = json.dumps(redacted(record), indent=2, default=str)
    folder.write(f"{SWEEPS}/{started:%Y%m%dT%H%M%S.%fZ}-{grid}.json", f"{text}\n".encode())


def read_plans(folder: Folder, on_damage: OnDamage) -> list[pa.Table]:
    """The grids, from the one asked for last: by the records' names, since a copy has new file times."""
    records = map(_RECORD.fullmatch, sorted(folder.names(SWEEPS, ".json"), reverse=True))
    names = [f"{SWEEPS}/{record[1]}.parquet" for record in records if record]
    plans = []
    for name in dict.fromkeys([*names, *folder.names(SWEEPS, ".parquet")]):
        if (content := folder.read(name)) is None:
            continue
        if (plan := decode(content, PLAN_SCHEMA, folder.label(name))) is None:
            on_damage(folder, name)
        else:
            plans.append(plan)
    return plans


def keep_inputs(folder: Folder, inputs: Iterable[bytes]) -> None:
    """Save input files and users' code by hash, so that a run outlives edits to them."""
    for content in inputs:
        name = f"{INPUTS}/{hashlib.sha256(content).hexdigest()}"
        if folder.read(name) != content:
            folder.write(name, content)


def set_aside(folder: Folder, name: str) -> None:
    """Move a damaged file out of the readers' way."""
    if folder.exists(name):
        keep_copy(folder, name, f"{DAMAGED}/{name}.damaged")
        folder.delete(name)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
