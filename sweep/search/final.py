"""The final measurement: the winners beside the start and the rivals, on runs that chose nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from simcore import UserError
from sweep.report.estimate import Estimate
from sweep.run import Run
from sweep.search.problem import Cell, Problem
from sweep.search.scoring import REFUSED, Measurement, Mishap, Scorer
from sweep.search.space import Values
from sweep.search.trial import Trial


@dataclass
class Finalist:
    name: str
    trial: Trial | None  # of a winner
    measurement: Measurement
    in_search: Estimate | None
    fresh: Estimate | None  # on the workloads of the search
    held_out: Estimate | None
    ratios: dict[Cell, Estimate | None]  # on fresh seeds


class Final:
    def __init__(self, problem: Problem, scorer: Scorer, winners: Sequence[Trial]) -> None:
        self._problem, self._scorer = problem, scorer
        cast = problem.cast
        names = [cast.winner, *(f"{cast.winner}_{place}" for place in range(2, len(winners) + 1))]
        self._trials = dict(zip(names, winners, strict=True))
        self._measurements = {
            **{name: self._planned(cast.tuned, trial.values, name) for name, trial in self._trials.items()},
            **{name: self._planned(name, {}, name) for name in dict.fromkeys([cast.tuned, *cast.policies])},
        }

    @property
    def runs(self) -> list[Run]:
        points = (point for each in self._measurements.values() for point in each.points.values())
        return [run for point in points for run in point.runs(self._problem.fresh_seeds)]

    def measure(self, start: Measurement) -> list[Finalist]:
        """The winners come first, and then the start. `start` is what it did on the seeds of the search."""
        problem, scorer = self._problem, self._scorer
        scorer.measure_baseline(problem.fresh_units)
        for step in (scorer.submit, scorer.collect):
            for each in self._measurements.values():
                step(each, [unit for unit in problem.fresh_units if unit.cell in each.points])
        in_search = {name: trial.measurement for name, trial in self._trials.items()}
        in_search |= {problem.cast.baseline: scorer.baseline, problem.cast.tuned: start}
        held_out = [unit for unit in problem.fresh_units if unit.cell.workload in problem.cast.held_out]
        fresh = [unit for unit in problem.fresh_units if unit.cell.workload not in problem.cast.held_out]
        return [
            Finalist(
                name,
                self._trials.get(name),
                each,
                scorer.score(in_search[name], problem.units) if name in in_search else None,
                scorer.score(each, fresh),
                scorer.score(each, held_out),
                scorer.ratios(each, fresh + held_out),
            )
            for name, each in self._measurements.items()
        ]

    def _planned(self, policy: str, values: Values, name: str) -> Measurement:
        points, mishaps = {}, {}
        for cell in self._problem.searched + self._problem.held_out:
            try:
                points[cell] = replace(self._problem.points(policy, values, [cell])[cell], policy_name=name)
            except UserError as error:
                mishaps[cell] = Mishap(REFUSED, f"{cell.label} cannot run under {name}: {error}")
        return Measurement(points, mishaps=mishaps)
