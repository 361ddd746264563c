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
    """Points that differ only in benchmark, manager, threads and `stm` settings."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._series: dict[tuple[object, ...], dict[int, Point]] = {}
        self._spans: dict[Span, set[int]] = {"all": set(), "unpreempted": set(), "preempted": set()}
        for point in points:
            if (threads := threads_of(point)) > 1:
                stm = (point.shared_settings[key] for key in ("stm.reads", "stm.check_before_abort"))
                self._series.setdefault((point.workload, point.policy, *stm), {})[threads] = point
                self._spans["preempted" if is_preempted(point) else "unpreempted"].add(threads)
        if self._spans["preempted"] and self._spans["unpreempted"]:
            self._spans["all"] = self._spans["preempted"] | self._spans["unpreempted"]

    def score(
        self, benchmark: str, manager: str, reads: str, span: Span = "all", check: bool = True
    ) -> Estimate:
        """The mean throughput over the span's thread counts, all of which must have run."""
        series, counts = self._series.get((benchmark, manager, reads, check), {}), self._spans[span]
        mean = (
            throughput([series[threads] for threads in sorted(counts)]) if counts <= series.keys() else None
        )
        if mean is None:
            raise NotMeasured
        return mean

    def scores(self, benchmark: str, reads: str, span: Span = "all") -> dict[str, float]:
        """Every manager's score, from the highest."""
        values = {manager: self.score(benchmark, manager, reads, span).value for manager in MANAGERS}
        return dict(sorted(values.items(), key=lambda pair: -pair[1]))
