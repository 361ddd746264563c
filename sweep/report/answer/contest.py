"""The arithmetic of the answer: which policies can be ranked, on what, and how far apart they are."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.grid import Grid, Pairs, Variant, describe, group
from sweep.report.points import Point, Settings
from sweep.report.throughput import level_field, throughput

NOT_RUN, MISSING, NO_COMMITS = "not run", "missing", "no commits"
_ONE = Estimate(1.0, seeds=2**62, pull_by_seed={})  # exact, so it never limits the seeds of a result


class Case(NamedTuple):
    """One workload at one setting."""

    workload: Variant
    setting: Pairs

    @property
    def axes(self) -> Settings:
        return dict(self.setting) | self.workload.axes

    @property
    def label(self) -> str:
        return self.workload.label + (f" at {describe(self.setting)}" if self.setting else "")


class Sureness(Enum):
    SIGNIFICANT = auto()
    UNCLEAR = auto()
    ONE_SEED = auto()
    TIE = auto()
    UNOPPOSED = auto()


class Ranking(NamedTuple):
    scores: dict[Variant, Estimate]  # the fastest first

    @property
    def leader(self) -> Variant:
        return next(iter(self.scores))

    @property
    def tied(self) -> list[Variant]:
        """The leader, and all that are exactly as fast."""
        top = self.scores[self.leader].value
        return [each for each, score in self.scores.items() if math.isclose(score.value, top, rel_tol=1e-12)]

    @property
    def within_reach(self) -> list[Variant]:
        """The others over which the leader's lead is not significant."""
        top, *_ = self.scores.values()
        return [each for each in [*self.scores][1:] if is_ahead(top, self.scores[each]) is False]

    @property
    def sureness(self) -> Sureness:
        if len(self.scores) == 1:
            return Sureness.UNOPPOSED
        if len(self.tied) > 1:
            return Sureness.TIE
        if any(score.margin is None for score in self.scores.values()):
            return Sureness.ONE_SEED
        return Sureness.UNCLEAR if self.within_reach else Sureness.SIGNIFICANT


def is_ahead(score: Estimate, other: Estimate) -> bool | None:
    """Whether the interval of the ratio lies above 1. None if there is a lead, but no interval."""
    lead = estimate.ratio(score, other)
    return lead is not None and estimate.is_above(lead, _ONE)


class Contest:
    """A grid's policies, each variant by itself, compared by cycles or else by throughput."""

    def __init__(self, grid: Grid, by_throughput: bool) -> None:
        self.grid, self.by_throughput = grid, by_throughput
        entries = level_field(grid.unpaired) if by_throughput else grid.unpaired
        by_workload = group(entries, lambda entry: entry.workload.name)
        by_case = group(
            (entry for name in grid.workloads for entry in by_workload[name]),
            lambda entry: Case(entry.workload, entry.setting),
        )
        self.entries = {case: {entry.policy: entry for entry in each} for case, each in by_case.items()}
        order = {name: place for place, name in enumerate(grid.policies)} | {grid.baseline: -1}
        self.policies = sorted(dict.fromkeys(e.policy for e in entries), key=lambda each: order[each.name])
        self.baseline = self.policies[0]
        self.speeds = {
            case: {policy: speed for policy, entry in rivals.items() if (speed := self._speed(entry.point))}
            for case, rivals in self.entries.items()
        }

    def _speed(self, point: Point) -> Estimate | None:
        if _flaw(point):
            return None
        return throughput([point]) if self.by_throughput else estimate.ratio(_ONE, point.mean("cycles"))

    def flaw(self, policy: Variant, case: Case) -> str | None:
        """Why the policy has no result here."""
        if policy in self.speeds[case]:
            return None
        entry = self.entries[case].get(policy)
        return (_flaw(entry.point) or NO_COMMITS) if entry else NOT_RUN

    def has_failed(self, policy: Variant, case: Case) -> bool:
        return self.flaw(policy, case) not in (None, NOT_RUN, MISSING)

    @cached_property
    def cases(self) -> list[Case]:
        """Those that count: a policy has a result, and another has one too, or has failed."""
        return [
            case
            for case, speeds in self.speeds.items()
            if len(speeds) > 1 or (speeds and any(self.has_failed(each, case) for each in self.entries[case]))
        ]

    @cached_property
    def overall(self) -> Ranking:
        return self.ranking(self.cases)

    @cached_property
    def winner(self) -> Variant | None:
        """A policy does not win because its rivals were never run."""
        others = (each for each in self.policies if each not in self.overall.scores)
        has_beaten = (any(self.has_failed(each, case) for case in self.cases) for each in others)
        is_won = len(self.overall.scores) > 1 or (self.overall.scores and all(has_beaten))
        return self.overall.leader if is_won else None

    @cached_property
    def reference(self) -> Variant:
        """What speedups are over. Over a baseline with gaps, they could contradict the ranking."""
        return self.winner if self.winner and self.baseline not in self.overall.scores else self.baseline

    @cached_property
    def by_rank(self) -> list[Variant]:
        return [*dict.fromkeys([*self.overall.scores, *self.policies])]

    def ranking(self, cases: Sequence[Case]) -> Ranking:
        """Of the policies that have a result in every one of `cases`."""
        entrants = self.speeds[cases[0]] if cases else {}
        scores = {each: s for each in self.policies if each in entrants and (s := self.score(each, cases))}
        return Ranking(dict(sorted(scores.items(), key=lambda pair: -pair[1].value)))

    def score(self, policy: Variant, cases: Sequence[Case]) -> Estimate | None:
        """The geometric mean of its speeds, in which each workload counts once."""
        if any(policy not in self.speeds[case] for case in cases):
            return None
        if len(cases) == 1:
            return self.speeds[cases[0]][policy]
        workloads = group(cases, lambda case: case.workload.name).values()
        means = (estimate.geometric_mean([self.speeds[case][policy] for case in each]) for each in workloads)
        return estimate.geometric_mean([mean for mean in means if mean])

    def speedup(self, policy: Variant, over: Variant, cases: Sequence[Case]) -> Estimate | None:
        return estimate.ratio(self.score(policy, cases), self.score(over, cases))

    def finished_by(self, policy: Variant, cases: Iterable[Case]) -> list[Case]:
        return [case for case in cases if policy in self.speeds[case]]

    def measured(self, policy: Variant, cases: Sequence[Case]) -> Estimate | None:
        """Its score in the measure's own unit."""
        score = self.score(policy, cases)
        return score if self.by_throughput else estimate.ratio(_ONE, score)

    @cached_property
    def by_axis(self) -> dict[str, dict[str | float, list[Case]]]:
        """The cases at each value of each setting that varies among them."""
        found: dict[str, dict[str | float, list[Case]]] = {axis: {} for axis in self.grid.axes}
        for case in self.cases:
            for axis, value in case.axes.items():
                found.setdefault(axis, {}).setdefault(value, []).append(case)
        return {axis: values for axis, values in found.items() if len(values) > 1}


def _flaw(point: Point) -> str | None:
    """One failed seed spoils a point, since the mean of the others would flatter it."""
    failures = sorted({gap.status for gap in point.gaps.values()} - {MISSING})
    if failures or not point.row_by_seed:
        return failures[0] if failures else MISSING
    return None if point.has_commits else NO_COMMITS
