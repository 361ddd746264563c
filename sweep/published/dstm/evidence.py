"""The scores that the claims are about."""

from collections.abc import Iterable
from typing import Literal

from sweep.published.verdicts import NotMeasured
from sweep.report.estimate import Estimate
from sweep.report.points import Point
from sweep.report.shipped import FIGURE_NUMBERS, is_benchmark
from sweep.report.throughput import is_preempted, threads_of, throughput

BENCHMARKS = tuple(FIGURE_NUMBERS)
READS = ("invisible", "visible")
MANAGERS = (
    "aggressive",
    "polite",
    "randomized",
    "karma",
    "eruption",
    "kill_blocked",
    "kindergarten",
    "timestamp",
    "queue_on_block",
)

Span = Literal["all", "unpreempted", "preempted"]


def is_from_the_paper(point: Point) -> bool:
    manager = str(point.policy_settings.get("manager"))
    is_ours = manager.startswith(f"simcore.stm.managers.{point.policy}.")
    return is_benchmark(point) and point.policy in MANAGERS and is_ours


class Evidence:
    """Points that differ only in benchmark, manager, threads, kind of read and check before an abort."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._series: dict[tuple[object, ...], dict[int, Point]] = {}
        self._spans: dict[Span, set[int]] = {"all": set(), "unpreempted": set(), "preempted": set()}
        for point in points:
            stm = (point.shared_settings[key] for key in ("stm.reads", "stm.check_before_abort"))
            self._series.setdefault((point.workload, point.policy, *stm), {})[threads_of(point)] = point
            if threads_of(point) > 1:
                self._spans["preempted" if is_preempted(point) else "unpreempted"].add(threads_of(point))
        if self._spans["preempted"] and self._spans["unpreempted"]:
            self._spans["all"] = self._spans["preempted"] | self._spans["unpreempted"]

    def score(self, benchmark: str, manager: str, reads: str, span: Span = "all") -> Estimate:
        """The mean throughput over the span's thread counts, all of which must have run."""
        return self._mean((benchmark, manager, reads, True), self._spans[span])

    def scores(self, benchmark: str, reads: str, span: Span = "all") -> dict[str, Estimate]:
        """Every manager's score, from the highest."""
        values = {manager: self.score(benchmark, manager, reads, span) for manager in MANAGERS}
        return dict(sorted(values.items(), key=lambda pair: -pair[1].value))

    def with_and_without_check(self, benchmark: str, manager: str, reads: str) -> tuple[Estimate, Estimate]:
        """Over the thread counts above one that ran without it."""
        counts = self._series.get((benchmark, manager, reads, False), {}).keys() - {1}
        checked, unchecked = (self._mean((benchmark, manager, reads, each), counts) for each in (True, False))
        return checked, unchecked

    def alone_and_with_rivals(
        self, benchmark: str, manager: str, reads: str
    ) -> tuple[Estimate, dict[int, Estimate]]:
        """The throughput of one thread, and that of each greater count."""
        key = benchmark, manager, reads, True
        if not self._spans["all"]:
            raise NotMeasured
        return self._mean(key, {1}), {count: self._mean(key, {count}) for count in sorted(self._spans["all"])}

    def _mean(self, key: tuple[object, ...], counts: set[int]) -> Estimate:
        series = self._series.get(key, {})
        mean = throughput([series[count] for count in sorted(counts)]) if counts <= series.keys() else None
        if mean is None:
            raise NotMeasured
        return mean
