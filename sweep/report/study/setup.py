"""The study's workloads, policies and machine."""

import dataclasses
from functools import cache
from typing import NamedTuple

from simcore import Machine, Policy, Serialize
from sweep.report.points import Point, Settings, flatten
from sweep.stored_config import shipped_class

SUITES = {
    "GEMS": ("btree", "contention", "deque", "prioque", "slist"),
    "SPLASH-2": ("barnes", "cholesky", "radiosity", "raytrace"),
    "STAMP": ("genome", "kmeans", "vacation"),
}
WORKLOADS = tuple(workload for suite in SUITES.values() for workload in suite)
SCOPES = SUITES | {"all": WORKLOADS}

POLICIES = {
    "B": Policy(),
    "S1": Policy(magic_wait="same_line_pair"),
    "S2": Policy(magic_wait="same_enemy_line"),
    "S3": Policy(magic_wait="same_line"),
    "F2": Policy(serialize=Serialize(a_tx=2)),
    "F4": Policy(serialize=Serialize(a_tx=4)),
    "F8": Policy(serialize=Serialize(a_tx=8)),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize(a_tx=4)),
}
S_POLICIES = ("S1", "S2", "S3")
F_POLICIES = ("F2", "F4", "F8")
WASTED = ("bad_trans", "aborting", "backoff", "stall")

_MACHINE = flatten(dataclasses.asdict(Machine()), "machine.")
_POLICY_SETTINGS = {name: flatten(dataclasses.asdict(policy)) for name, policy in POLICIES.items()}


class Defaults(NamedTuple):
    threads: int
    parameters: Settings


@cache
def program_defaults(program: str) -> Defaults | None:
    """None for a user's program."""
    workload = shipped_class(program)
    if workload is None or not isinstance(threads := getattr(workload, "default_threads", None), int):
        return None
    fields = dataclasses.fields(workload)
    return Defaults(threads, flatten({field.name: field.default for field in fields if field.init}))


def at_study_settings(point: Point) -> bool:
    if point.workload not in WORKLOADS or point.policy_settings != _POLICY_SETTINGS.get(point.policy):
        return False
    if not _MACHINE.items() <= point.shared_settings.items():
        return False
    program = str(point.workload_settings["program"])
    defaults = program_defaults(program)
    return (
        defaults is not None
        and point.workload in program.lower().split(".")
        and point.shared_settings["threads"] == defaults.threads
        and defaults.parameters.items() <= point.workload_settings.items()
    )
