"""How we read the study where it is silent, and the runs that differ from it in nothing but readings."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sweep.published.settings import MACHINE, changed_machine, changed_parameters, policy_settings
from sweep.published.study.results import Results
from sweep.published.study.setup import POLICIES
from sweep.report.grid import Grid, group, lineups, spell
from sweep.report.points import UNKNOWN_CODE, Point, Settings, Value
from sweep.report.shipped import S_POLICIES, WORKLOADS, program_defaults


class Reading(NamedTuple):
    kind: str
    owners: tuple[str, ...]  # the workloads or policies that it is about
    value: Value  # in the study's experiments


_WAITERS = (*S_POLICIES, "H")
# The machine before it was corrected to agree with Ruby.
_EARLIER_MACHINE: Settings = {
    "protocol": "ideal",
    "trap_latency": 100,
    "undo_line_latency": 0,
    "restart_latency": 0,
    "backoff_draw_latency": 0,
    "backoff_iteration": 12,
}
READINGS = {
    **{key: Reading("machine", (), MACHINE[f"machine.{key}"]) for key in _EARLIER_MACHINE},
    "allocator": Reading("workload", ("genome", "vacation"), "malloc"),
    "random": Reading("workload", ("deque", "prioque", "slist"), "solaris"),
    "shares": Reading("workload", ("btree",), False),
    "check_searches": Reading("workload", ("btree", "slist"), True),
    "wait_for": Reading("policy", _WAITERS, POLICIES["S3"].wait_for),
    "backoff_first": Reading("policy", _WAITERS, POLICIES["S3"].backoff_first),
}
_POLICY_SETTINGS = {name: policy_settings(policy) for name, policy in POLICIES.items()}


def readings_of(point: Point) -> Settings | None:
    """The point's value of each reading that concerns it; None if it differs from the study in more."""
    parameters = changed_parameters(point)
    if point.workload not in WORKLOADS or point.policy not in POLICIES or parameters is None:
        return None
    of_workload = _own("workload", point.workload, point.workload_settings)
    of_policy = _own("policy", point.policy, point.policy_settings)
    defaults = program_defaults(str(point.workload_settings["program"]))
    is_comparable = (
        parameters.keys() <= of_workload.keys()
        and point.policy_settings == _POLICY_SETTINGS[point.policy] | of_policy
        and changed_machine(point).items() <= _EARLIER_MACHINE.items()
        and defaults is not None
        and point.shared_settings["threads"] == defaults.threads
    )
    of_machine = {key: point.shared_settings[f"machine.{key}"] for key in _EARLIER_MACHINE}
    return of_machine | of_workload | of_policy if is_comparable else None


def _own(kind: str, name: str, settings: Settings) -> Settings:
    keys = (key for key, reading in READINGS.items() if reading.kind == kind and name in reading.owners)
    return {key: settings[key] for key in keys if key in settings}


def differences(points: Iterable[Point]) -> str:
    """How points that share their readings depart from the study's; empty if they do not."""
    found = {key: value for point in points for key, value in (readings_of(point) or {}).items()}
    return ", ".join(
        f"{reading.kind} {key}={spell(found[key])} (not {spell(reading.value)})"
        for key, reading in READINGS.items()
        if found.get(key, reading.value) != reading.value
    )


class StudyRuns:
    """A grid's points that can be compared with the study. One comparison has one value of each reading."""

    def __init__(self, points: Iterable[Point]) -> None:
        coded = (point for point in points if point.workload_settings["workload_code"] != UNKNOWN_CODE)
        found = {point: each for point in coded if (each := readings_of(point)) is not None}
        self.points = list(found)
        self._by_readings = group(found, lambda point: frozenset(found[point].items()))

    def at(self, choice: Settings) -> list[Point]:
        pairs = frozenset(choice.items())
        return [point for own, points in self._by_readings.items() if own <= pairs for point in points]

    def choices(self) -> list[Settings]:
        """Each combination of the readings' values in the grid, from the closest to the study's."""
        seen = group(sorted(set().union(*self._by_readings), key=str), lambda pair: pair[0])
        return sorted(
            map(dict, itertools.product(*seen.values())),
            key=lambda choice: sum(value != READINGS[key].value for key, value in choice.items()),
        )

    def preferred(self) -> list[list[Point]]:
        """The runs closest to the study, then as few other sets as give every workload and policy a place."""
        options = [(points, cells) for points in map(self.at, self.choices()) if (cells := _cells(points))]
        chosen, covered = options[:1], set(options[0][1] if options else ())
        while options := [option for option in options if not option[1] <= covered]:
            chosen.append(max(options, key=lambda option: len(option[1] - covered)))
            covered |= chosen[-1][1]
        return [points for points, _ in chosen]


def _cells(points: Sequence[Point]) -> set[tuple[Value, ...]]:
    """What the points measure against B, whatever their readings."""
    cells = {
        (
            point.policy,
            point.workload,
            point.workload_settings["workload_code"],
            point.shared_settings["engine_code"],
        )
        for point in points
        if point.row_by_seed
    }
    return {cell for cell in cells if ("B", *cell[1:]) in cells}


def results_by_version(grid: Grid, points: Iterable[Point]) -> Iterator[tuple[Settings, Results]]:
    """Even runs that share their readings can differ, in their code for one. Each version stands alone."""
    members = set(points)
    for lineup in lineups(entry for entry in grid.entries if entry.point in members) or ():
        axes = {axis: value for axis, value in lineup.axes.items() if axis.rpartition(".")[2] not in READINGS}
        yield axes, Results(lineup.entries)
