"""Gather runs into points. The runs of one point differ in nothing but their seed."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import pyarrow as pa

from sweep.native_settings import BINARY, is_native, recipe
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.stored_config import completed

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
        self._sums: dict[tuple[str, ...], list[Any]] = {}

    def __missing__(self, name: str) -> list[Any]:
        self[name] = self.table[name].to_pylist() if self.table.num_rows else []
        return self[name]

    def sum_of(self, names: tuple[str, ...]) -> list[Any]:
        if names not in self._sums:
            rows = zip(*(self[name] for name in names), strict=True)
            self._sums[names] = [None if None in row else sum(row) for row in rows]
        return self._sums[names]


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
    gaps: dict[int, Gap] = field(default_factory=dict)  # the others, by seed
    _means: dict[tuple[str, ...], Estimate | None] = field(default_factory=dict, init=False)

    @property
    def runs(self) -> int:
        return len(self.row_by_seed) + len(self.gaps)

    @property
    def has_manager(self) -> bool:
        return "manager" in self.policy_settings

    @property
    def is_timed(self) -> bool:
        """Whether it is judged by its rate of commits, and not by its cycles."""
        return self.has_manager or "duration" in self.workload_settings

    @property
    def is_diagnosed(self) -> bool:
        """Whether its runs measured their conflicts, as all do in hardware."""
        return any(self.columns["conflicts"][row] is not None for row in self.row_by_seed.values())

    @property
    def design(self) -> tuple[Value | None, ...]:
        return tuple(self.policy_settings.get(key) for key in ("versioning", "detection", "capacity"))

    @property
    def has_buffer(self) -> bool:
        """Whether its hardware keeps new values aside, where LogTM logs the old ones."""
        return not self.has_manager and self.policy_settings["versioning"] != "log"

    @property
    def signature_bits(self) -> int:
        """Of each of a core's two signatures; 0 with exact sets."""
        return 0 if self.has_manager else int(self.policy_settings.get("signature.bits", 0))

    @property
    def has_commits(self) -> bool:
        return any(self.columns["commits"][row] for row in self.row_by_seed.values())

    def mean(self, *names: str) -> Estimate | None:
        """The mean over seeds of the sum of these columns; None if no run is ok, or one lacks a column."""
        if names not in self._means:
            sums = self.columns.sum_of(names)
            by_seed = {seed: sums[row] for seed, row in self.row_by_seed.items()}
            self._means[names] = None if None in by_seed.values() else estimate.mean(by_seed)
        return self._means[names]

    def amount(self, *names: str) -> float:
        """As `mean`, but a plain number, which is 0 where nothing was measured."""
        mean = self.mean(*names)
        return mean.value if mean else 0.0

    def values(self, name: str) -> list[Any]:
        """One column's value in each run that is ok. Suits nested columns, which are dear to convert."""
        return [self.columns.table[name][row].as_py() for row in self.row_by_seed.values()]


def gather(runs: pa.Table, planned: pa.Table) -> list[Point]:
    stored, plan = Columns(runs), Columns(planned)
    row_by_id = {run_id: row for row, run_id in enumerate(stored["run_id"])}
    points = _Points(stored)
    for _, row in sorted(row_by_id.items()):
        points.add_stored(row)
    for row, code in _missing(stored, plan, row_by_id):
        points.add_missing(_Spec.of(plan, row), plan["seed"][row], code)
    _drop_needless_hashes(points.by_spec)
    return [point for versions in points.by_spec.values() for point in versions.values()]


def flatten(config: Mapping[str, Any], prefix: str = "") -> Settings:
    """Nested settings under dotted keys."""
    flat: Settings = {}
    for key, value in config.items():
        if isinstance(value, int | float | str):
            flat[prefix + key] = value
        elif value is None:
            flat[prefix + key] = NULL
        elif isinstance(value, list) and value and all(map(_is_file, value)):
            flat[prefix + key] = f"[{', '.join(map(_file_label, value))}]"
        elif not isinstance(value, dict):
            flat[prefix + key] = json.dumps(value, sort_keys=True, default=str)
        elif _is_file(value):
            flat[prefix + key] = _file_label(value)
        else:
            flat |= flatten(value, f"{prefix}{key}.")
    return flat


def _is_file(value: object) -> bool:
    return isinstance(value, dict) and value.keys() == {"name", "sha256"}


def _file_label(file: Mapping[str, str]) -> str:
    return f"{file['name']}@{file['sha256'][:HASH_DIGITS]}"


class _Code(NamedTuple):
    engine: str
    workload: str


class _Spec(NamedTuple):
    workload: str
    policy: str
    config: str  # without the seed

    @classmethod
    def of(cls, table: Columns, row: int) -> "_Spec":
        config = json.loads(table["config"][row])
        config.pop("seed", None)
        return cls(table["workload"][row], table["policy"][row], _comparable(json.dumps(config)))


@lru_cache(maxsize=4096)
def _comparable(config: str) -> str:
    return json.dumps(completed(config), sort_keys=True)


class _Points:
    def __init__(self, stored: Columns) -> None:
        self.stored = stored
        self.measures = Columns(stored.table)  # apart, so that the points do not keep every run's settings
        self.by_spec: defaultdict[_Spec, dict[_Code, Point]] = defaultdict(dict)

    def add_stored(self, row: int) -> None:
        stored = self.stored
        code = _Code(stored["engine_code"][row], stored["workload_code"][row])
        point = self._point(_Spec.of(stored, row), code)
        point.suite = stored["suite"][row] or point.suite
        seed, status = stored["seed"][row], stored["status"][row]
        if status == "ok":
            point.row_by_seed[seed] = row
        else:
            point.gaps[seed] = Gap(seed, status, stored["message"][row] or "")

    def add_missing(self, spec: _Spec, seed: int, likely_code: _Code) -> None:
        """A point that has this seed already cannot be the one that lacks it."""
        for code in (likely_code, *self.by_spec[spec], _Code(UNKNOWN_CODE, UNKNOWN_CODE)):
            point = self._point(spec, code)
            if seed not in point.row_by_seed and seed not in point.gaps:
                point.gaps[seed] = Gap(seed, "missing", "")
                return

    def _point(self, spec: _Spec, code: _Code) -> Point:
        versions = self.by_spec[spec]
        if code not in versions:
            config = json.loads(spec.config)
            versions[code] = Point(
                spec.workload,
                spec.policy,
                flatten(config.pop("workload")) | {"workload_code": code.workload[:HASH_DIGITS]},
                flatten(config.pop("policy")),
                flatten(config) | {"engine_code": code.engine[:HASH_DIGITS]},
                self.measures,
            )
        return versions[code]


def _drop_needless_hashes(by_spec: Mapping[_Spec, Mapping[_Code, Point]]) -> None:
    """A native program has a hash of its text and one of its binary, and one of them usually says all."""
    binaries: defaultdict[tuple[object, ...], set[Value]] = defaultdict(set)
    built = []
    for spec, versions in by_spec.items():
        for code, point in versions.items():
            if not is_native(point.workload_settings):
                continue
            if built_from := recipe(json.loads(spec.config)):
                binaries[point.workload, built_from, code].add(point.workload_settings[BINARY])
                built.append(point)
            else:
                point.workload_settings["workload_code"] = NULL
    unexplained = {workload for (workload, *_), alike in binaries.items() if len(alike) > 1}
    for point in built:
        if point.workload not in unexplained:
            del point.workload_settings[BINARY]


def _missing(stored: Columns, plan: Columns, row_by_id: dict[str, int]) -> Iterator[tuple[int, _Code]]:
    """The plan's rows that have no run. A plan names no code, so that is taken from its finished runs."""
    plan_row_by_id = {run_id: row for row, run_id in enumerate(plan["run_id"])}
    finished = [row_by_id[run_id] for run_id in plan_row_by_id if run_id in row_by_id]
    engine_code = stored["engine_code"][finished[-1]] if finished else UNKNOWN_CODE
    code_by_workload = {stored["workload"][row]: stored["workload_code"][row] for row in finished}
    for run_id, row in plan_row_by_id.items():
        if run_id not in row_by_id:
            yield row, _Code(engine_code, code_by_workload.get(plan["workload"][row], UNKNOWN_CODE))
