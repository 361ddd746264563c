"""The study's workloads, policies and machine."""

import dataclasses
from functools import cache, partial
from typing import NamedTuple

from simcore import Machine, Policy, Serialize
from sweep.report.points import NULL, Point, Settings, flatten
from sweep.stored_config import shipped_class

SUITES = {
    "GEMS": ("btree", "contention", "deque", "prioque", "slist"),
    "SPLASH-2": ("barnes", "cholesky", "radiosity", "raytrace"),
    "STAMP": ("genome", "kmeans", "vacation"),
}
WORKLOADS = tuple(workload for suite in SUITES.values() for workload in suite)
SCOPES = SUITES | {"all": WORKLOADS}

_Relief = partial(Policy, wait_for="starved_writer", backoff_first=True)
POLICIES = {
    "B": Policy(),
    "S1": _Relief(magic_wait="same_line_pair"),
    "S2": _Relief(magic_wait="same_enemy_line"),
    "S3": _Relief(magic_wait="same_line"),
    "F2": Policy(serialize=Serialize(a_tx=2)),
    "F4": Policy(serialize=Serialize(a_tx=4)),
    "F8": Policy(serialize=Serialize(a_tx=8)),
    "T": Policy(resolution="timestamp"),
    "H": _Relief(magic_wait="same_line", serialize=Serialize(a_tx=4)),
}
S_POLICIES = ("S1", "S2", "S3")
F_POLICIES = ("F2", "F4", "F8")
WASTED = ("bad_trans", "aborting", "backoff", "stall")
LONG = Serialize().l_inst

MACHINE = flatten(dataclasses.asdict(Machine()), "machine.")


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


def changed_parameters(point: Point) -> Settings | None:
    """The workload's parameters that are not at their defaults; None unless it is our program of its name."""
    program = str(point.workload_settings["program"])
    defaults = program_defaults(program)
    if defaults is None or point.workload not in program.lower().split("."):
        return None
    return _changed(point.workload_settings, defaults.parameters)


def changed_machine(point: Point) -> Settings:
    """The machine's keys that are not at their defaults, without the prefix."""
    changed = _changed(point.shared_settings, MACHINE)
    return {key.removeprefix("machine."): value for key, value in changed.items()}


def policy_settings(policy: Policy) -> Settings:
    return flatten(dataclasses.asdict(policy))


def _changed(settings: Settings, defaults: Settings) -> Settings:
    return {key: settings.get(key, NULL) for key in defaults if settings.get(key, NULL) != defaults[key]}
