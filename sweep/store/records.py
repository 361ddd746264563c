"""What the store keeps beside its runs: each sweep's plan and record, its inputs and its report."""

import hashlib
import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import pyarrow as pa

from sweep.redaction import redacted
from sweep.store.folder import Folder
from sweep.store.format import FORMAT_VERSION, PLAN_SCHEMA, decode, encode, without_repeats
from sweep.store.runs import OnDamage

SWEEPS = "sweeps"
INPUTS = "inputs"
REPORT = "report"
DAMAGED = "damaged"
_REPORT_INDEX = f"{REPORT}/.files"
_REPORT_SEAL = f"{REPORT}/.seal"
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
    folder.write(f"{SWEEPS}/{started:%Y%m%dT%H%M%SZ}-{grid}.json", f"{text}\n".encode())


def read_plans(folder: Folder, on_damage: OnDamage) -> pa.Table:
    plans = []
    for name in reversed(folder.names(SWEEPS, ".parquet")):
        plan = decode(folder.read(name) or b"", PLAN_SCHEMA, folder.label(name))
        if plan is None:
            on_damage(folder, name)
        else:
            plans.append(plan)
    return without_repeats(plans, PLAN_SCHEMA)


def keep_inputs(folder: Folder, inputs: Mapping[str, bytes]) -> None:
    """Save input files and users' workload code by hash, so that a run outlives edits to them."""
    for digest, content in inputs.items():
        if folder.read(f"{INPUTS}/{digest}") != content:
            folder.write(f"{INPUTS}/{digest}", content)


def write_report(folder: Folder, files: Mapping[str, bytes], basis: str) -> None:
    """Replace the previous report, whose other tables would otherwise pass for this sweep's."""
    previous = _report_names(folder)
    for name, content in files.items():
        folder.write(f"{REPORT}/{name}", content)
    stale = {f"{REPORT}/{name}" for name in previous if name not in files}
    for name in stale.intersection(folder.names(REPORT, "")):
        folder.delete(name)
    folder.write(_REPORT_INDEX, "\n".join(files).encode())
    folder.write(_REPORT_SEAL, _seal(files, basis))


def has_report(folder: Folder, basis: str) -> bool:
    """Whether the report was made from `basis`, and each of its files is still as it was written."""
    present = set(folder.names(REPORT, ""))
    names = [name for name in _report_names(folder) if f"{REPORT}/{name}" in present]
    files = {name: folder.read(f"{REPORT}/{name}") or b"" for name in names}
    return folder.read(_REPORT_SEAL) == _seal(files, basis)


def _report_names(folder: Folder) -> list[str]:
    return (folder.read(_REPORT_INDEX) or b"").decode(errors="replace").splitlines()


def _seal(files: Mapping[str, bytes], basis: str) -> bytes:
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps([basis, digests]).encode()).hexdigest().encode()


def set_aside(folder: Folder, name: str) -> None:
    """Move a damaged file out of the readers' way."""
    content = folder.read(name)
    if content is not None:
        folder.write(f"{DAMAGED}/{name}.damaged", content)
        folder.delete(name)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
