"""Find the points that a criterion is about by their settings, whatever their policies are called."""

from collections.abc import Iterable
from typing import NamedTuple

from simcore import Policy
from sweep.published.settings import MACHINE, changed_machine, changed_parameters, policy_settings
from sweep.published.verdicts import NotMeasured
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.grid import group
from sweep.report.points import Point, Settings, Value
from sweep.report.shipped import program_defaults


class Unfinished(Exception):
    """Some runs were stopped at their cycle limit, so a mean of the others would flatter the policy."""


class Runs(NamedTuple):
    point: Point
    counts_stopped: bool  # in the mean cycles, as if they had ended at their limit

    @property
    def stopped(self) -> list[int]:
        """The seeds that met the cycle limit."""
        return [gap.seed for gap in self.point.gaps.values() if gap.status == "cycle_limit"]

    @property
    def judged(self) -> int:
        """Of the runs that finished or were stopped."""
        return len(self.point.row_by_seed) + len(self.stopped)

    @property
    def cycle_limit(self) -> int:
        return int(self.point.shared_settings["cycle_limit"])

    def mean(self, column: str) -> Estimate:
        if self.counts_stopped and column == "cycles":
            ended = dict(zip(self.point.row_by_seed, self.point.values(column), strict=True))
            return known(estimate.mean(ended | dict.fromkeys(self.stopped, self.cycle_limit)))
        self._require_finished()
        return known(self.point.mean(column))

    def per_100_commits(self, column: str) -> Estimate:
        return percent_of(self.mean(column), self.mean("commits"))

    def footprint(self, access: str) -> Estimate:
        """The mean number of lines that a commit has accessed; `access` is read or write."""
        self._require_finished()
        lines = {
            seed: sum(each["commits"] * (each[f"{access}_lines_mean"] or 0) for each in profiles)
            for seed, profiles in zip(self.point.row_by_seed, self.point.values("transactions"), strict=True)
        }
        return known(estimate.ratio(estimate.mean(lines), self.mean("commits")))

    def _require_finished(self) -> None:
        if self.stopped:
            name = f"{self.point.workload} under {self.point.policy}"
            raise Unfinished(f"{len(self.stopped)} of {self.judged} runs of {name} met the cycle limit")


class Evidence:
    def __init__(self, points: Iterable[Point], counts_stopped: bool = False) -> None:
        ours = (Runs(point, counts_stopped) for point in points if changed_parameters(point) is not None)
        self._by_workload = group((runs for runs in ours if runs.judged), lambda runs: runs.point.workload)
        self.used: dict[Point, None] = {}

    def at(
        self,
        workload: str,
        policy: Policy,
        threads: int | None = None,
        machine: Settings | None = None,
        **parameters: Value,
    ) -> Runs:
        """Whatever is not given is at its default. Of several points, the one that was given most time."""
        wanted = policy_settings(policy)
        changes = {key: value for key, value in (machine or {}).items() if value != MACHINE[f"machine.{key}"]}
        found = [
            runs
            for runs in self._by_workload.get(workload, ())
            if runs.point.policy_settings == wanted
            and changed_machine(runs.point) == changes
            and _has_size(runs.point, threads, parameters)
        ]
        if not found:
            raise NotMeasured
        chosen = max(
            found, key=lambda runs: (runs.cycle_limit if runs.stopped else float("inf"), runs.judged)
        )
        self.used[chosen.point] = None
        return chosen


def _has_size(point: Point, threads: int | None, parameters: Settings) -> bool:
    defaults = program_defaults(str(point.workload_settings["program"]))
    assert defaults is not None
    changes = {key: value for key, value in parameters.items() if value != defaults.parameters[key]}
    same_threads = point.shared_settings["threads"] == (threads or defaults.threads)
    return same_threads and changed_parameters(point) == changes


def known(figure: Estimate | None) -> Estimate:
    if figure is None:
        raise NotMeasured
    return figure


def percent_of(part: Estimate, whole: Estimate) -> Estimate:
    return known(estimate.percent(estimate.ratio(part, whole)))


def excess(one: Estimate, other: Estimate) -> Estimate:
    """How far `one` is above `other`, in percent."""
    return percent_of(estimate.difference(one, other), other)
