"""Our results at the study's settings, by the study's names."""

from collections.abc import Iterable
from typing import NamedTuple

from sweep.published.study.published import Published
from sweep.published.study.setup import SCOPES
from sweep.published.verdicts import NotMeasured
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry
from sweep.report.points import Point
from sweep.report.sections.common import WASTED
from sweep.report.suites import SuiteReduction, suite_reduction

_COLUMN_BY_METRIC = {"cycle_reduction": "cycles", "abort_reduction": "aborts"}


class Profile(NamedTuple):
    """One static transaction. Counts are means over seeds; the rest are means over all its commits."""

    commits: float
    aborts: float
    read_lines: float | None
    write_lines: float | None
    instructions: float | None


class Results:
    def __init__(self, entries: Iterable[Entry], *, with_intervals: bool = True) -> None:
        self._with_intervals = with_intervals
        self._entries = {
            (entry.workload.name, entry.policy.name): entry
            for entry in entries
            if entry.point.row_by_seed and entry.baseline and entry.baseline.row_by_seed
        }

    def on_means(self) -> "Results":
        """The same results, as if no figure had an interval."""
        return Results(self._entries.values(), with_intervals=False)

    def measured(self, figure: Estimate | None) -> Estimate:
        if figure is None:
            raise NotMeasured
        return figure if self._with_intervals else Estimate(figure.value, 1, {})

    def entry(self, workload: str, policy: str) -> Entry:
        if (workload, policy) not in self._entries:
            raise NotMeasured
        return self._entries[workload, policy]

    def any_point(self, policy: str) -> Point:
        for entry in self._entries.values():
            if entry.policy.name == policy:
                return entry.point
        raise NotMeasured

    def reduction(self, workload: str, policy: str, column: str = "cycles") -> Estimate:
        return self.measured(estimate.reduction(self.entry(workload, policy).ratio(column)))

    def suite(self, scope: str, policy: str, column: str = "cycles") -> SuiteReduction:
        """Only if all of the suite ran."""
        return suite_reduction({name: self.entry(name, policy).ratio(column) for name in SCOPES[scope]})

    def mean_reduction(self, scope: str, policy: str, column: str = "cycles") -> Estimate:
        return self.measured(self.suite(scope, policy, column).mean)

    def counterpart(self, figure: Published) -> Estimate:
        """Our value of a published figure."""
        if figure.metric == "wasted_share":
            return self.measured(self.entry(figure.scope, figure.policy).share(*WASTED))
        suite = self.suite(figure.scope, figure.policy, _COLUMN_BY_METRIC[figure.metric])
        return self.measured(suite.mean if figure.statistic == "mean" else suite.max)

    def left_out_of(self, figure: Published) -> list[str]:
        if figure.statistic != "mean":
            return []
        return self.suite(figure.scope, figure.policy, _COLUMN_BY_METRIC[figure.metric]).left_out


def transaction_profiles(point: Point) -> dict[str, Profile]:
    runs = point.values("transactions")
    samples: dict[str, list[dict]] = {}
    for transactions in runs:
        for transaction in transactions or ():
            samples.setdefault(transaction["name"], []).append(transaction)
    return {
        name: Profile(
            sum(sample["commits"] for sample in each) / len(runs),
            sum(sample["aborts"] for sample in each) / len(runs),
            *(_per_commit(each, f"{key}_mean") for key in ("read_lines", "write_lines", "instructions")),
        )
        for name, each in samples.items()
    }


def _per_commit(samples: list[dict], key: str) -> float | None:
    commits = sum(sample["commits"] for sample in samples)
    total = sum(sample["commits"] * sample[key] for sample in samples if sample["commits"])
    return total / commits if commits else None
