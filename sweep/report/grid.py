"""Find the settings that vary, and pair each point with the baseline of its own setting."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from simcore import CATEGORIES, UserError
from sweep.errors import suggest
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.points import NULL, Point, Settings, Value
from sweep.report.shipped import POLICY_ORDER, WORKLOADS, program_defaults

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Pairs = tuple[tuple[str, Value], ...]

MAX_LINEUPS = 1000
_SHIPPED_ORDER = {name: place for place, name in enumerate((*WORKLOADS, *POLICY_ORDER))}


class Variant(NamedTuple):
    """A workload or a policy, with the values of those of its own settings that vary."""

    kind: str
    name: str
    settings: Pairs

    @property
    def label(self) -> str:
        return f"{self.name} ({describe(self.settings)})" if self.settings else self.name

    @property
    def axes(self) -> Settings:
        return {f"{self.kind}.{self.name}.{key}": value for key, value in self.settings}


@dataclass(frozen=True, eq=False)
class Entry:
    """A point, and the point that it is compared with."""

    point: Point
    baseline: Point | None
    workload: Variant
    policy: Variant
    setting: Pairs  # what varies and is neither the workload's nor the policy's own

    @cached_property
    def keys(self) -> Settings:
        """The cells that tell this entry's row from every other."""
        names: Settings = {"workload": self.workload.name, "policy": self.policy.name}
        threads = {"threads": self.point.shared_settings["threads"]}
        return dict(self.setting) | self.workload.axes | self.policy.axes | names | threads

    def baseline_mean(self, *columns: str) -> Estimate | None:
        return self.baseline.mean(*columns) if self.baseline else None

    def ratio(self, *columns: str) -> Estimate | None:
        return estimate.ratio(self.point.mean(*columns), self.baseline_mean(*columns))

    def share(self, *columns: str) -> Estimate | None:
        """These cycles as a percentage of all the baseline's."""
        total = self.baseline_mean(*CATEGORIES)
        return estimate.percent(estimate.ratio(self.point.mean(*columns), total))


class Lineup(NamedTuple):
    """Entries of one setting with one variant of each workload, so that a suite counts each once."""

    axes: Settings
    entries: list[Entry]


class Grid:
    def __init__(self, points: Sequence[Point], baseline: str | None = None) -> None:
        self.points = points
        self.policies = sorted({point.policy for point in points}, key=_name_order)
        self.workloads = sorted({point.workload for point in points}, key=_name_order)
        if baseline is not None and baseline not in self.policies:
            raise UserError(f"baseline: no policy {baseline!r} here; {suggest(baseline, self.policies)}")
        self.baseline = baseline or next(iter(self.policies), "B")
        self._placed = _place(points)
        self.entries = sorted(_pair(self._placed, self.baseline), key=_entry_order)
        varying = (dict(each.setting) | each.workload.axes | each.policy.axes for each in self.entries)
        self.axes = sorted({axis for axes in varying for axis in axes}, key=_axis_order)

    @cached_property
    def unpaired(self) -> list[Entry]:
        """One entry for each point, without a baseline."""
        return sorted(self._placed, key=_entry_order)

    @cached_property
    def by_throughput(self) -> "Grid":
        """The workloads that last for a `duration` or run under a manager, with all their policies."""
        timed = (point for point in self.points if point.has_manager or "duration" in point.workload_settings)
        return self._of_workloads({point.workload for point in timed})

    @cached_property
    def by_cycles(self) -> "Grid":
        return self._of_workloads(set(self.workloads) - set(self.by_throughput.workloads))

    def _of_workloads(self, names: set[str]) -> "Grid":
        if names == set(self.workloads):
            return self
        points = [point for point in self.points if point.workload in names]
        has_baseline = any(point.policy == self.baseline for point in points)
        return Grid(points, self.baseline if has_baseline else None)

    def under(self, policies: Iterable[str]) -> list[Entry]:
        names = set(policies)
        return [entry for entry in self.entries if entry.policy.name in names]


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def lineups(entries: Iterable[Entry]) -> list[Lineup] | None:
    """None if the workloads' variants combine in too many ways to list."""
    found = []
    for setting, alike in group(entries, lambda entry: entry.setting).items():
        by_variant = group(alike, lambda entry: entry.workload)
        choices = group(by_variant, lambda variant: variant.name).values()
        if math.prod(map(len, choices)) > max(MAX_LINEUPS, len(by_variant)):
            return None
        for chosen in itertools.product(*choices):
            axes = dict(setting) | {key: value for each in chosen for key, value in each.axes.items()}
            found.append(Lineup(axes, [entry for variant in chosen for entry in by_variant[variant]]))
    return found


def describe(settings: Iterable[tuple[str, Value]]) -> str:
    return ", ".join(f"{key}={spell(value)}" for key, value in settings)


def spell(value: Value) -> str:
    """A setting's value as it is written on the command line."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def value_order(value: Value) -> tuple[bool, Value]:
    return isinstance(value, str), value


def _place(points: Sequence[Point]) -> list[Entry]:
    workloads = _variants(points, "workload", lambda point: point.workload_settings)
    policies = _variants(points, "policy", lambda point: point.policy_settings)
    settings = _varying(_shared_settings(points))
    return [
        Entry(point, None, workloads[point], policies[point], setting)
        for point, setting in zip(points, settings, strict=True)
    ]


def _variants(points: Sequence[Point], kind: str, own: Callable[[Point], Settings]) -> dict[Point, Variant]:
    return {
        point: Variant(kind, name, settings)
        for name, namesakes in group(points, lambda point: getattr(point, kind)).items()
        for point, settings in zip(namesakes, _varying([own(point) for point in namesakes]), strict=True)
    }


def _varying(all_settings: Sequence[Settings]) -> list[Pairs]:
    """Each of `all_settings`, cut down to the keys on which they do not all agree."""
    keys = sorted(set().union(*all_settings))
    varying = [key for key in keys if len({settings.get(key, NULL) for settings in all_settings}) > 1]
    return [tuple((key, settings.get(key, NULL)) for key in varying) for settings in all_settings]


def _shared_settings(points: Sequence[Point]) -> list[Settings]:
    """Unless all workloads ran with the same thread counts, their own defaults count as one setting."""
    counts = {
        workload: frozenset(point.shared_settings["threads"] for point in namesakes)
        for workload, namesakes in group(points, lambda point: point.workload).items()
    }
    if len(set(counts.values())) == 1:
        return [point.shared_settings for point in points]

    def at_default(point: Point) -> bool:
        defaults = program_defaults(str(point.workload_settings["program"]))
        if defaults is None:
            return len(counts[point.workload]) == 1
        return point.shared_settings["threads"] == defaults.threads

    return [point.shared_settings | ({"threads": "default"} if at_default(point) else {}) for point in points]


def _pair(entries: Iterable[Entry], baseline: str) -> Iterable[Entry]:
    for rivals in group(entries, lambda entry: (entry.setting, entry.workload)).values():
        baselines = {entry.policy.settings: entry for entry in rivals if entry.policy.name == baseline}
        for entry in rivals:
            if not baselines:
                yield entry
            for base in _baselines_for(entry.policy, baselines):
                setting = (*entry.setting, *base.policy.axes.items())
                yield Entry(entry.point, base.point, entry.workload, entry.policy, setting)


def _baselines_for(policy: Variant, baselines: dict[Pairs, Entry]) -> Iterable[Entry]:
    """If the baseline's own settings vary: those variants that agree with the policy, or else all."""
    if policy.settings in baselines:
        return [baselines[policy.settings]]
    own = dict(policy.settings)
    agreeing = [
        entry
        for settings, entry in baselines.items()
        if all(own.get(key, value) == value for key, value in settings)
    ]
    return agreeing or baselines.values()


def _axis_order(axis: str) -> tuple[bool, bool, str]:
    return axis.startswith("policy."), axis.startswith("workload."), axis


def _name_order(name: str) -> tuple[int, str]:
    return _SHIPPED_ORDER.get(name, len(_SHIPPED_ORDER)), name


def _entry_order(entry: Entry) -> tuple[Any, ...]:
    def by_value(settings: Pairs) -> list[tuple[bool, Value]]:
        return [value_order(value) for _, value in settings]

    return (
        by_value(entry.setting),
        _name_order(entry.workload.name),
        by_value(entry.workload.settings),
        _name_order(entry.policy.name),
        by_value(entry.policy.settings),
    )
