"""Measures a policy against the baseline. A run costs its cycles, per commit if its length is fixed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from simcore import UserError
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.points import flatten
from sweep.report.sections.cost import cost_of
from sweep.run import Point, Run
from sweep.search.bench import Bench, Result
from sweep.search.problem import Cell, Problem, Unit

GAVE_UP, FAILED, REFUSED = "gave up", "failed", "refused"
_SLACK_CYCLES = 10_000  # so that no run on the good side of `give_up` can be cut off


class Mishap(NamedTuple):
    kind: str
    text: str


@dataclass
class Measurement:
    """Of one policy with one set of values. It grows as runs come in."""

    points: Mapping[Cell, Point]
    costs: dict[Unit, float] = field(default_factory=dict)
    mishaps: dict[Cell, Mishap] = field(default_factory=dict)  # the first in each
    bits: float = 0.0  # for each core, in the cell that needs most


class Scorer:
    def __init__(self, problem: Problem, bench: Bench) -> None:
        self._bench = bench
        self._search = problem.search
        self._baseline_name = problem.cast.baseline
        self.baseline = Measurement(
            problem.points(self._baseline_name, {}, problem.searched + problem.held_out)
        )
        self._longest: dict[Unit, int] = {}  # of the baseline's runs in the unit's cell

    def measure_baseline(self, units: Sequence[Unit]) -> None:
        """Before any other policy is measured on these units."""
        runs = [_run(self.baseline, unit) for unit in units]
        longest: defaultdict[Cell, int] = defaultdict(int)
        for unit, run, result in zip(units, runs, self._bench.results(runs), strict=True):
            self._note(self.baseline, unit, run, result, math.inf)
            longest[unit.cell] = max(longest[unit.cell], result.cycles or 0)
        self._longest |= {unit: longest[unit.cell] for unit in units}

    def require_baseline(self) -> None:
        for mishap in self.baseline.mishaps.values():
            raise UserError(f"baseline: nothing can be compared with it, because {mishap.text}")

    def runs(self, measurement: Measurement, units: Sequence[Unit]) -> list[Run]:
        return [_run(measurement, unit)._replace(cutoff=self._cutoff(measurement, unit)) for unit in units]

    def submit(self, measurement: Measurement, units: Sequence[Unit]) -> None:
        self._bench.submit(self.runs(measurement, units))

    def collect(self, measurement: Measurement, units: Sequence[Unit]) -> None:
        runs = self.runs(measurement, units)
        for unit, run, result in zip(units, runs, self._bench.results(runs), strict=True):
            most = self._search.give_up * self.baseline.costs.get(unit, math.inf)
            self._note(measurement, unit, run, result, most)

    def ratios(self, measurement: Measurement, units: Sequence[Unit]) -> dict[Cell, Estimate | None]:
        """For each cell of these units, the mean cost over the baseline's; None if a run gave none."""
        by_cell = defaultdict(list)
        for unit in units:
            by_cell[unit.cell].append(unit)
        return {
            cell: estimate.ratio(_mean(measurement, own), _mean(self.baseline, own))
            for cell, own in by_cell.items()
        }

    def score(self, measurement: Measurement, units: Sequence[Unit]) -> Estimate | None:
        ratios = self.ratios(measurement, units).values()
        if not ratios or len(known := [ratio for ratio in ratios if ratio]) < len(ratios):
            return None
        if self._search.objective == "worst":
            return max(known, key=lambda ratio: ratio.value)
        return estimate.geometric_mean(known)

    def _cutoff(self, measurement: Measurement, unit: Unit) -> int | None:
        if is_timed(measurement.points[unit.cell]) or unit not in self.baseline.costs:
            return None
        return math.ceil(self._search.give_up * self._longest[unit]) + _SLACK_CYCLES

    def _note(self, measurement: Measurement, unit: Unit, run: Run, result: Result, most: float) -> None:
        """A slow run counts the same whether it was cut off or the store holds it whole."""
        point, cost = run.point, float(result.cycles or 0)
        if is_timed(point):
            cost = cost / result.commits if result.commits else math.inf
        label = f"{unit.cell.label} under {point.policy_name}, seed {run.seed}"
        if result.status != "failed" and cost > most:
            slow = f"took over {self._search.give_up:g} times as long as {self._baseline_name}"
            measurement.mishaps.setdefault(unit.cell, Mishap(GAVE_UP, f"{label}, {slow}"))
        elif result.status != "ok" or not 0 < cost < math.inf:
            cause = (result.message or "it did no work").splitlines()[0]
            measurement.mishaps.setdefault(
                unit.cell, Mishap(FAILED, f"{label} ({result.run_id}) failed: {cause}")
            )
        else:
            measurement.costs[unit] = cost
            bits = cost_of(flatten(point.policy), point.machine["cores"], result.rules_state_bits).bits
            measurement.bits = max(measurement.bits, bits)


def is_timed(point: Point) -> bool:
    return "duration" in point.workload.settings


def _run(measurement: Measurement, unit: Unit) -> Run:
    return measurement.points[unit.cell].runs([unit.seed])[0]


def _mean(measurement: Measurement, units: Sequence[Unit]) -> Estimate | None:
    if not all(unit in measurement.costs for unit in units):
        return None
    return estimate.mean({unit.seed: measurement.costs[unit] for unit in units})
