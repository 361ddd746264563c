"""How a point's settings differ from the defaults, which tells whether it repeats a published run."""

import dataclasses
from collections.abc import Sequence

from simcore import Machine, Policy
from sweep.report.points import NULL, Point, Settings, flatten
from sweep.report.shipped import program_defaults

MACHINE = flatten(dataclasses.asdict(Machine()), "machine.")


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


def mixes_versions(points: Sequence[Point]) -> bool:
    engines = {point.shared_settings["engine_code"] for point in points}
    programs = {(point.workload, point.workload_settings["workload_code"]) for point in points}
    return len(engines) > 1 or len(programs) > len(dict(programs))


def _changed(settings: Settings, defaults: Settings) -> Settings:
    return {key: settings.get(key, NULL) for key in defaults if settings.get(key, NULL) != defaults[key]}
