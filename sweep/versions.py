"""Tells apart the versions of the code whose runs share a store."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from simcore import Machine
from sweep.config.settings_tree import leaves
from sweep.errors import counted
from sweep.native_settings import BINARY, NATIVE_PROGRAM, SOURCES, is_native, recipe
from sweep.policy_settings import CODE_SUFFIX, MANAGER, RULES, class_names, own_code, without_code
from sweep.report.text import printable
from sweep.run import Run
from sweep.store.runs import RunStore

_IDENTITY = ["run_id", "workload", "policy", "config", "engine_code", "workload_code"]
_CHUNK = 4096  # rows that exist as Python objects at once
_ENGINE = "the engine"


def redo_notice(to_do: Sequence[Run], store: RunStore) -> str | None:
    """Says how many of these runs the store has already, from other code."""
    stored: dict[tuple[str, ...], dict[str, list[dict[str, str]]]] = {}  # by the keys that they have
    for row in _of_other_code(to_do, store):
        settings = _settings(row)
        stored.setdefault(tuple(settings), {}).setdefault(repr([*settings.values()]), []).append(_codes(row))
    redone, changed = 0, set()
    for row in map(Run.columns, to_do) if stored else ():
        codes, settings = _codes(row).items(), _settings(row)
        earlier = (alike.pop(repr([*map(settings.get, keys)]), ()) for keys, alike in stored.items())
        if nearest := min(
            (codes - each.items() for found in earlier for each in found), key=len, default=None
        ):
            redone += 1
            changed |= {owner.partition("\n")[0] for owner, _ in nearest}
    if not redone:
        return None
    owners = _ENGINE if _ENGINE in changed else ", ".join(sorted(changed))
    return (
        f"The code of {owners} has changed, so {counted(redone, 'stored run')} will be redone. "
        "The earlier results stay in the store."
    )


def latest_version(runs: pa.Table, plans: Iterable[pa.Table]) -> pa.Table:
    """The runs of the engine that was swept last, and there of each workload's and policy's last code.

    `plans` come newest first.
    """
    codes = {row["run_id"]: _codes(row) for row in _rows(runs)}
    sweeps = ([run_id for run_id in plan["run_id"].to_pylist() if run_id in codes] for plan in plans)
    latest: dict[str, set[str]] = {}
    for run_ids in (*sweeps, *([run_id] for run_id in codes)):
        found: defaultdict[str, set[str]] = defaultdict(set)  # one sweep may compare two binaries of a name
        for each in map(codes.__getitem__, run_ids):
            if each[_ENGINE] in latest.setdefault(_ENGINE, {each[_ENGINE]}):
                for owner, code in each.items():
                    found[owner].add(code)
        latest = found | latest
    is_latest = [
        all(code in latest.get(owner, ()) for owner, code in each.items()) for each in codes.values()
    ]
    return runs.filter(pa.array(is_latest, pa.bool_()))


def _of_other_code(to_do: Sequence[Run], store: RunStore) -> Iterator[dict[str, Any]]:
    """The stored results that may be of other code. Most stores have none, and then no row is parsed."""
    points = {(run.point.workload.name, run.point.policy_name): run.point for run in to_do}
    for table in store.each_partition(points):
        point = points[table["workload"][0].as_py(), table["policy"][0].as_py()]
        is_other = (
            (pc.field("engine_code") != point.engine_code)
            | (pc.field("workload_code") != point.workload.code)
            | pc.match_substring(pc.field("config"), f'{CODE_SUFFIX}"')
            | pc.match_substring(pc.field("config"), NATIVE_PROGRAM)
        )
        yield from _rows(table.filter(is_other & pc.field("cycles").is_valid()))


def _rows(runs: pa.Table) -> Iterator[dict[str, Any]]:
    for batch in runs.select(_IDENTITY).to_batches(_CHUNK):
        yield from batch.to_pylist()


def _codes(row: dict[str, Any]) -> dict[str, str]:
    """By their owners. One name may stand for several programs, which are no versions of each other."""
    config = json.loads(row["config"])
    codes = {_ENGINE: row["engine_code"]}
    workload = f"workload {row['workload']} ({_program(config['workload'])})"
    codes[workload] = row["workload_code"]
    if built_from := recipe(config):  # the binary also depends on libraries, and on the compiler
        codes[f"{workload}\n{built_from}"] = config["workload"][BINARY]["sha256"]
    if code := own_code(config["policy"])["sha256"]:
        codes[f"policy {row['policy']} ({', '.join(class_names(config['policy']))})"] = code
    return codes


def _program(workload: dict[str, Any]) -> str:
    if not is_native(workload):
        return workload["program"]
    return printable(", ".join(workload[SOURCES]) or workload[BINARY]["name"])


def _settings(row: dict[str, Any]) -> dict[str, Any]:
    """What was asked for, whatever the code. A default that was since corrected counts as the new one."""
    config = json.loads(row["config"])
    config["policy"] = without_code(config["policy"])
    if is_native(config["workload"]):
        del config["workload"][BINARY]["sha256"]
    if MANAGER not in config["policy"]:
        config["policy"].setdefault(RULES, [])  # or a run from before this key would match any rules
    for field in dataclasses.fields(Machine):
        if (
            "earlier_default" in field.metadata
            and config["machine"][field.name] == field.metadata["earlier_default"]
        ):
            config["machine"][field.name] = field.default
    return {"workload": row["workload"], "policy": row["policy"], **dict(sorted(leaves(config)))}
