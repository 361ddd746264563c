"""One run of a grid, and its identity."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sweep.policy_settings import MANAGER, class_names, own_code


def run_label(row: Mapping[str, Any]) -> str:
    return f"{row['workload']} under {row['policy']}, seed {row['seed']} ({row['run_id']})"


def rising_limits(cutoff: int, cycle_limit: int) -> list[int]:
    """A native program's untimed part counts against the limit too, and may need a later one of these."""
    limits = []
    while cutoff < cycle_limit:
        limits.append(cutoff)
        cutoff *= 4
    return limits


@dataclass(frozen=True, slots=True, eq=False)
class WorkloadSpec:
    """A workload with its parameters. A plan holds one object for each, so identity is equality."""

    name: str
    suite: str
    settings: dict[str, Any]
    code: str
    inputs: tuple[str, ...]  # hashes of the files that a worker needs


@dataclass(frozen=True, slots=True)
class Point:
    """All that decides a result, except the seed."""

    workload: WorkloadSpec
    policy_name: str
    policy: dict[str, Any]
    machine: dict[str, Any]
    stm: dict[str, Any]
    threads: int
    check: bool
    cycle_limit: int
    engine_code: str
    sources: tuple[str, ...] = ()  # hashes of the user's code as text, which is no part of the identity

    @property
    def inputs(self) -> tuple[str, ...]:
        """Hashes of the files that a worker needs."""
        is_bundled = any(".py:" in name for name in class_names(self.policy))
        return (
            (*self.workload.inputs, own_code(self.policy)["sha256"]) if is_bundled else self.workload.inputs
        )

    def settings(self, seed: int) -> dict[str, Any]:
        return {
            "workload": self.workload.settings,
            "policy": self.policy,
            "machine": self.machine,
            **({"stm": self.stm} if MANAGER in self.policy else {}),
            "threads": self.threads,
            "seed": seed,
            "check": self.check,
            "cycle_limit": self.cycle_limit,
        }

    def runs(self, seeds: Sequence[int]) -> list["Run"]:
        # The names count, so that two policies with equal settings each have their rows.
        names = [self.workload.name, self.policy_name, self.workload.code, self.engine_code]
        identity = json.dumps([names, self.settings(0)], sort_keys=True)
        digests = (hashlib.sha256(f"{identity}{seed}".encode()).hexdigest() for seed in seeds)
        # The letter keeps spreadsheets and parsers from taking an id such as 12e45 for a number.
        return [Run(f"r{digest[:19]}", self, seed) for seed, digest in zip(seeds, digests, strict=True)]


class Run(NamedTuple):
    run_id: str
    point: Point
    seed: int
    cutoff: int | None = None  # a search gives it up here; a run that ends sooner is none the wiser

    def under_limit(self, cycle_limit: int) -> "Run":
        """What is stored of a run that was cut off."""
        return replace(self.point, cycle_limit=cycle_limit).runs([self.seed])[0]

    @property
    def config(self) -> str:
        return json.dumps(self.point.settings(self.seed))

    @property
    def label(self) -> str:
        names = {"workload": self.point.workload.name, "policy": self.point.policy_name}
        return run_label(names | {"seed": self.seed, "run_id": self.run_id})

    def columns(self) -> dict[str, Any]:
        """The part of the run's row that is known before it runs."""
        point = self.point
        return {
            "run_id": self.run_id,
            "workload": point.workload.name,
            "policy": point.policy_name,
            "suite": point.workload.suite,
            "seed": self.seed,
            "threads": point.threads,
            "config": self.config,
            "engine_code": point.engine_code,
            "workload_code": point.workload.code,
            "sources": list(point.sources),
        }
