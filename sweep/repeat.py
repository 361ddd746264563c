"""Simulates a stored run again, from the store alone, and compares the two."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from rich.console import Console

import simcore
from simcore import SettingError
from sweep import store
from sweep.errors import StoreError
from sweep.execute.runner import Runner, Task
from sweep.native_settings import is_native
from sweep.policy_settings import MANAGER, own_code
from sweep.program.code import code_of_bundle, code_of_module, combined, digest_of, installed_hash
from sweep.program.importer import split_program
from sweep.report.text import printable
from sweep.run import run_label
from sweep.store.folder import Folder
from sweep.store.format import RUN_SCHEMA
from sweep.store.records import INPUTS
from sweep.stored_config import completed

_LINE_NUMBER = re.compile(r"(?<=\.py)(:|, line )\d+")


def repeat_run(run_id: str, out: str, console: Console) -> bool:
    """True if the run gives its stored numbers. The store is only read."""
    row = _find(run_id, out)
    config = completed(row["config"])
    codes = {}
    if not is_native(config["workload"]):
        codes["workload"] = split_program(config["workload"]["program"])[0], row["workload_code"]
    if (code := own_code(config["policy"]))["sha256"]:
        codes["manager" if MANAGER in config["policy"] else "policy"] = code["name"], code["sha256"]
    digests = [*_input_digests(config["workload"])]
    if row["sources"] is None:  # the first release named code by the hash of its text
        digests += [digest for place, digest in codes.values() if place.endswith(".py")]
    inputs = {digest: _stored_input(Folder(out), digest) for digest in digests}
    for bundle in (_stored_input(Folder(out), digest) for digest in row["sources"] or ()):
        inputs[code_of_bundle(bundle).digest] = bundle

    console.print(f"Repeating {run_label(row)}\n{row['config']}")
    if row["engine_code"] != simcore.engine_fingerprint():
        console.print("The engine's code has changed since this run.")
    for owner, (place, digest) in codes.items() if row["sources"] is not None else ():
        if _code_changed(place, digest, inputs):
            console.print(f"The {owner}'s code has changed since this run.")
    outcome = Runner(inputs).run(Task(json.dumps(config), row["workload_code"], run_label(row)))
    return _compare(row, outcome, console)


def _find(run_id: str, out: str) -> dict[str, Any]:
    runs = store.load(out)
    matches = runs.filter(pc.starts_with(runs["run_id"], run_id))
    if len(matches) != 1:
        problem = f"{len(matches):,} runs have ids that start" if matches else "no run has an id that starts"
        raise SettingError("repeat", f"{problem} with {run_id} in {Folder(out).label()}")
    return matches.to_pylist()[0]


def _input_digests(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict) and settings.keys() == {"name", "sha256"}:
        yield settings["sha256"]
    elif isinstance(settings, dict | list):
        for each in settings.values() if isinstance(settings, dict) else settings:
            yield from _input_digests(each)


def _stored_input(folder: Folder, digest: str) -> bytes:
    name = f"{INPUTS}/{digest}"
    content = folder.read(name)
    if content is None or digest_of(content) != digest:
        raise StoreError(f"{folder.label(name)}, an input of this run, is missing or damaged")
    return content


def _code_changed(places: str, code: str, inputs: Mapping[str, bytes]) -> bool:
    if code not in inputs:
        return combined([*map(code_of_module, places.split(", "))]).digest != code
    installed = json.loads(inputs[code])["installed"]
    return any(installed_hash(module) != digest for module, digest in installed.items())


def _compare(row: Mapping[str, Any], outcome: Mapping[str, Any], console: Console) -> bool:
    (again,) = pa.Table.from_pylist([{**row, **outcome}], RUN_SCHEMA).to_pylist()  # as it would be stored
    differing = [
        column for column in again if column != "host_seconds" and not _agree(again[column], row[column])
    ]
    for column, value in again.items():
        if column in differing:
            console.print(f"{column:<24}{_shown(value)}  (stored: {_shown(row[column])})")
        elif column in outcome and value and isinstance(value, int | str):
            console.print(f"{column:<24}{_shown(value)}")
    identical = not differing
    console.print("Identical to the stored run." if identical else "Different from the stored run.")
    return identical


def _shown(value: object) -> str:
    """Text of several lines stays under its column."""
    return f"\n{'':<24}".join(map(printable, str(value).removesuffix("\n").split("\n")))


def _agree(again: Any, stored: Any) -> bool:
    """A null was not measured by the run's release, and a new comment moves the lines below it."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return all(_agree(again[name], value) for name, value in stored.items())
    if isinstance(stored, list) and isinstance(again, list):
        return len(again) == len(stored) and all(map(_agree, again, stored))
    if isinstance(stored, str) and isinstance(again, str):
        return _LINE_NUMBER.sub("", again) == _LINE_NUMBER.sub("", stored)
    return stored is None or again == stored
