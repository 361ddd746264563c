"""Gather runs into points. The runs of one point differ in nothing but their seed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from sweep.report import estimate
from sweep.report.estimate import Estimate

Value = str | int | float | bool
Settings = dict[str, Value]

NULL = "null"  # a setting that is switched off or absent
UNKNOWN_CODE = "unknown"
HASH_DIGITS = 10


class Gap(NamedTuple):
    """A run that gives no numbers."""

    seed: int
    status: str
    message: str


class Columns(dict[str, list[Any]]):
    """A table's columns as lists, each converted when it is first asked for."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __missing__(self, name: str) -> list[Any]:
        self[name] = self.table[name].to_pylist() if self.table.num_rows else []
        return self[name]


@dataclass(eq=False)
class Point:
    workload: str
    policy: str
    workload_settings: Settings
    policy_settings: Settings
    shared_settings: Settings  # the machine, the threads, the engine's code and all the rest
    columns: Columns
    suite: str = "other"
    row_by_seed: dict[int, int] = field(default_factory=dict)  # the runs that are ok
    gaps: list[Gap] = field(default_factory=list)

    @property
    def runs(self) -> int:
        return len(self.row_by_seed) + len(self.gaps)

    def mean(self, *names: str) -> Estimate | None:
        """The mean over seeds of the sum of these columns; None if no run is ok."""
        columns = [self.columns[name] for name in names]
        rows = self.row_by_seed.items()
        return estimate.mean({seed: sum([column[row] for column in columns]) for seed, row in rows})

    def values(self, name: str) -> list[Any]:
        """One column's value in each run that is ok. Suits nested columns, which are dear to convert."""
        return [self.columns.table[name][row].as_py() for row in self.row_by_seed.values()]


def gather(runs: pa.Table, planned: pa.Table) -> list[Point]:
    stored, plan = Columns(runs), Columns(planned)
    row_by_id = {run_id: row for row, run_id in enumerate(stored["run_id"])}
    points = _Points(stored)
    for _, row in sorted(row_by_id.items()):
        point = points.of(stored, row, stored["engine_code"][row], stored["workload_code"][row])
        point.suite = stored["suite"][row] or point.suite
        seed, status = stored["seed"][row], stored["status"][row]
        if status == "ok":
            point.row_by_seed[seed] = row
        else:
            point.gaps.append(Gap(seed, status, stored["message"][row] or ""))
    for row, engine_code, workload_code in _missing(stored, plan, row_by_id):
        points.of(plan, row, engine_code, workload_code).gaps.append(Gap(plan["seed"][row], "missing", ""))
    return list(points.by_identity.values())


def flatten(config: Mapping[str, Any], prefix: str = "") -> Settings:
    """Nested settings under dotted keys."""
    flat: Settings = {}
    for key, value in config.items():
        if isinstance(value, int | float | str):
            flat[prefix + key] = value
        elif value is None:
            flat[prefix + key] = NULL
        elif not isinstance(value, dict):
            flat[prefix + key] = json.dumps(value, sort_keys=True, default=str)
        elif value.keys() == {"name", "sha256"}:
            flat[prefix + key] = f"{value['name']}@{value['sha256'][:HASH_DIGITS]}"
        else:
            flat |= flatten(value, f"{prefix}{key}.")
    return flat


class _Points:
    def __init__(self, stored: Columns) -> None:
        self.stored = stored
        self.by_identity: dict[tuple[str, ...], Point] = {}

    def of(self, table: Columns, row: int, engine_code: str, workload_code: str) -> Point:
        config = json.loads(table["config"][row])
        config.pop("seed", None)
        workload, policy = table["workload"][row], table["policy"][row]
        identity = (workload, policy, engine_code, workload_code, json.dumps(config, sort_keys=True))
        if identity not in self.by_identity:
            self.by_identity[identity] = Point(
                workload,
                policy,
                flatten(config.pop("workload")) | {"workload_code": workload_code[:HASH_DIGITS]},
                flatten(config.pop("policy")),
                flatten(config) | {"engine_code": engine_code[:HASH_DIGITS]},
                self.stored,
            )
        return self.by_identity[identity]


def _missing(stored: Columns, plan: Columns, row_by_id: dict[str, int]) -> Iterator[tuple[int, str, str]]:
    """The plan's rows that have no run. A plan names no code, so that is taken from its finished runs."""
    plan_row_by_id = {run_id: row for row, run_id in enumerate(plan["run_id"])}
    finished = [row_by_id[run_id] for run_id in plan_row_by_id if run_id in row_by_id]
    engine_code = stored["engine_code"][finished[-1]] if finished else UNKNOWN_CODE
    code_by_workload = {stored["workload"][row]: stored["workload_code"][row] for row in finished}
    for run_id, row in plan_row_by_id.items():
        if run_id not in row_by_id:
            yield row, engine_code, code_by_workload.get(plan["workload"][row], UNKNOWN_CODE)
