"""Simulates a stored run again, from the store alone, and compares the two."""

import json
from collections.abc import Mapping
from typing import Any

import pyarrow.compute as pc
from rich.console import Console

import simcore
from simcore import SettingError
from sweep import store
from sweep.config.settings_tree import leaves
from sweep.errors import StoreError
from sweep.execute.progress import run_label
from sweep.execute.runner import Runner
from sweep.program.code import code_of_module, digest_of, installed_hash
from sweep.program.importer import split_program
from sweep.store.folder import Folder
from sweep.store.records import INPUTS

_HOST_COLUMNS = ("host_seconds", "seconds")


def repeat_run(run_id: str, out: str, console: Console) -> bool:
    """True if the run gives its stored numbers. The store is only read."""
    row = _find(run_id, out)
    workload = json.loads(row["config"])["workload"]
    place, _ = split_program(workload["program"])
    digests = [value for key, value in leaves(workload) if key.endswith(".sha256")]
    if place.endswith(".py"):
        digests.append(row["workload_code"])
    inputs = {digest: _stored_input(Folder(out), digest) for digest in digests}

    console.print(f"Repeating {run_label(row)}\n{row['config']}")
    if row["engine_code"] != simcore.engine_fingerprint():
        console.print("The engine's code has changed since this run.")
    if _workload_changed(place, row["workload_code"], inputs):
        console.print("The workload's code has changed since this run.")
    outcome = Runner(inputs).run((row["config"], row["workload_code"]))
    return _compare(row, outcome, console)


def _find(run_id: str, out: str) -> dict[str, Any]:
    runs = store.load(out)
    matches = runs.filter(pc.starts_with(runs["run_id"], run_id))
    if len(matches) != 1:
        problem = f"{len(matches):,} runs have ids that start" if matches else "no run has an id that starts"
        raise SettingError("repeat", f"{problem} with {run_id} in {Folder(out).label()}")
    return matches.to_pylist()[0]


def _stored_input(folder: Folder, digest: str) -> bytes:
    name = f"{INPUTS}/{digest}"
    content = folder.read(name)
    if content is None or digest_of(content) != digest:
        raise StoreError(f"{folder.label(name)}, an input of this run, is missing or damaged")
    return content


def _workload_changed(place: str, code: str, inputs: Mapping[str, bytes]) -> bool:
    if code not in inputs:
        return code_of_module(place).digest != code
    installed = json.loads(inputs[code])["installed"]
    return any(installed_hash(module) != digest for module, digest in installed.items())


def _compare(row: Mapping[str, Any], outcome: Mapping[str, Any], console: Console) -> bool:
    identical = True
    for column, value in outcome.items():
        if column in _HOST_COLUMNS:
            continue
        again = list(value) if isinstance(value, tuple) else value
        same = again == row.get(column)
        identical &= same
        if not same or again != "":
            console.print(f"{column:<24}{again}{'' if same else f'  (stored: {row.get(column)})'}")
    console.print("Identical to the stored run." if identical else "Different from the stored run.")
    return identical
