"""The study's arithmetic for a group of workloads."""

from collections.abc import Mapping
from typing import NamedTuple

from sweep.report import estimate
from sweep.report.estimate import Estimate


class SuiteReduction(NamedTuple):
    mean: Estimate | None
    max: Estimate | None
    best: str | None  # the workload that gives the maximum
    left_out: list[str]  # of the mean


def suite_reduction(ratio_by_workload: Mapping[str, Estimate | None]) -> SuiteReduction:
    """The mean is 1 - the geometric mean of the ratios, which has no room for a zero or a missing one."""
    known = {workload: ratio for workload, ratio in ratio_by_workload.items() if ratio}
    usable = {workload: ratio for workload, ratio in known.items() if ratio.value > 0}
    best = min(known, key=lambda workload: known[workload].value, default=None)
    return SuiteReduction(
        estimate.reduction(estimate.geometric_mean(list(usable.values()))),
        None if best is None else estimate.reduction(known[best]),
        best,
        [workload for workload in ratio_by_workload if workload not in usable],
    )
