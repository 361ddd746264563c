"""The figures that the study reports."""

import csv
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

from sweep.report.shipped import SUITES, WORKLOADS

# Our copy of Table 4 reads 36.1 and 35.7 here, but its "all" column only adds up with these.
MISPRINTS = {("Table 4", "S2", "GEMS", "mean"): 46.1, ("Table 4", "S3", "GEMS", "mean"): 45.7}
# The study's 72.2 counts the time of software traps, of which our programs cause none.
H_ON_DEQUE_WITHOUT_TRAPS = 84.6


class Published(NamedTuple):
    source: str
    metric: str
    policy: str
    scope: str  # a suite, "all" or a workload
    statistic: str
    printed: float
    percent: float  # by our arithmetic, and without the misprints and the traps


def read_csv(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(resources.files(__package__).joinpath(name).read_text("utf-8").splitlines()))


@cache
def published() -> tuple[Published, ...]:
    rows = {
        (row["source"], row["policy"], row["scope"], row["statistic"]): row
        for row in read_csv("published.csv")
    }
    percents = {key: float(row["percent"]) for key, row in rows.items()} | MISPRINTS
    percents["Section 5.4", "H", "all", "max"] = H_ON_DEQUE_WITHOUT_TRAPS
    figures = []
    for key, row in rows.items():
        source, policy, scope, statistic = key
        suites = {suite: percents.get((source, policy, suite, statistic)) for suite in SUITES}
        known = {suite: percent for suite, percent in suites.items() if percent is not None}
        percent = _overall_mean(known) if known and (scope, statistic) == ("all", "mean") else percents[key]
        figures.append(
            Published(source, row["metric"], policy, scope, statistic, float(row["percent"]), percent)
        )
    return tuple(figures)


def _overall_mean(mean_by_suite: dict[str, float]) -> float:
    """The geometric mean over the twelve workloads, from those of their suites."""
    logarithm = sum(len(SUITES[suite]) * math.log(1 - mean / 100) for suite, mean in mean_by_suite.items())
    return 100 * (1 - math.exp(logarithm / len(WORKLOADS)))
