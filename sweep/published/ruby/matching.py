"""Find the points that repeat Ruby's cases, and how far each is from Ruby."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from simcore import CATEGORIES
from sweep.published.ruby.data import Case, cases
from sweep.published.settings import changed_machine, changed_parameters, policy_settings
from sweep.report.grid import group
from sweep.report.points import Point
from sweep.report.sections.common import WASTED

Measure = Literal["cycles", "aborts"]
TARGETS: dict[Measure, int] = {"cycles": 5, "aborts": 20}  # mean absolute errors, in percent
MIN_ABORTS = 50  # fewer are mostly chance


class Match(NamedTuple):
    """A case and our point at its settings. Every figure is over the seeds that both have."""

    case: Case
    point: Point

    @property
    def seeds(self) -> list[int]:
        return [seed for seed in self.case.runs if seed in self.point.row_by_seed]

    def ours(self, *columns: str) -> float:
        sums = self.point.columns.sum_of(columns)
        return fmean(sums[self.point.row_by_seed[seed]] for seed in self.seeds)

    def rubys(self, name: str) -> float:
        return fmean(getattr(self.case.runs[seed], name) for seed in self.seeds)

    def error(self, measure: Measure) -> float | None:
        """In percent of Ruby's mean; None where Ruby has too few aborts to compare."""
        if measure == "aborts" and self.rubys(measure) < MIN_ABORTS:
            return None
        return 100 * (self.ours(measure) / self.rubys(measure) - 1)

    def wasted_shares(self) -> tuple[float, float]:
        """Ours and Ruby's, in percent."""
        rubys_total = self.rubys("cycles") * self.case.threads
        return 100 * self.ours(*WASTED) / self.ours(*CATEGORIES), 100 * self.rubys("wasted") / rubys_total


class Errors(NamedTuple):
    """Means over cases, in percent."""

    cases: int
    absolute: float | None
    signed: float | None


def errors(matches: Iterable[Match], measure: Measure) -> Errors:
    known = [error for match in matches if (error := match.error(measure)) is not None]
    return Errors(len(known), fmean(map(abs, known)), fmean(known)) if known else Errors(0, None, None)


def candidates(points: Sequence[Point]) -> list[list[Match]]:
    """For each case that the grid has, all the points at its settings, whatever their names."""
    by_size = group(points, lambda point: (point.workload, point.shared_settings["threads"]))
    found = []
    for case in cases():
        policy = policy_settings(case.policy)
        found.append(
            [
                Match(case, point)
                for point in by_size.get((case.workload, case.threads), ())
                if point.policy_settings == policy
                and changed_parameters(point) == case.parameters
                and changed_machine(point) == case.machine
            ]
        )
    return [matches for matches in found if matches]
