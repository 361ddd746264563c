"""The criteria as they were first written, so that a report can show what correcting them changed.

They apply to `Results.on_means()`, since they took no account of intervals.
"""

from functools import partial

from sweep.published.study.findings import (
    FINDINGS,
    SAME_WORKLOAD,
    UNCHANGED_BY_F,
    h_peaks_on_deque,
    unchanged_by,
)
from sweep.published.study.results import Results, transaction_profiles
from sweep.published.study.setup import LONG
from sweep.published.verdicts import Criterion, NotMeasured, Outcome, above, every, highest
from sweep.report.estimate import Estimate
from sweep.report.sections.cost import cost
from sweep.report.shipped import F_POLICIES, S_POLICIES, WORKLOADS


def _s3_is_cheapest(results: Results) -> Outcome:
    bits = {policy: cost(results.any_point(policy)).bits for policy in S_POLICIES}
    evidence = ", ".join(f"{policy} {count:,}" for policy, count in bits.items())
    return Outcome(bits["S3"] < min(bits["S1"], bits["S2"]), evidence)


def _btree_starves_most(results: Results) -> Outcome:
    return highest(
        ["btree"], WORKLOADS, lambda name: results.measured(results.entry(name, "B").share("writer_stall"))
    )


def _conflicts_are_long(results: Results) -> Outcome:
    def length(workload: str) -> Estimate:
        profiles = transaction_profiles(results.entry(workload, "B").point).values()
        worst = max(profiles, key=lambda profile: profile.aborts, default=None)
        if worst is None or worst.instructions is None:
            raise NotMeasured
        return Estimate(worst.instructions, 1, {})

    return every(UNCHANGED_BY_F, length, above(LONG))


# By the number of the finding, for those whose criteria were not today's.
_CRITERIA = {
    1: (*FINDINGS[0].criteria, Criterion("S3 needs the fewest bits per core", _s3_is_cheapest)),
    2: (
        Criterion("under B, btree has the largest share of writer_stall", _btree_starves_most),
        *FINDINGS[1].criteria,
    ),
    5: (
        *(
            Criterion(f"{policy} saves 0 ±{SAME_WORKLOAD}% on each", partial(unchanged_by, policy))
            for policy in F_POLICIES
        ),
        Criterion(
            f"the transaction that aborts most under B is over {LONG} instructions", _conflicts_are_long
        ),
    ),
    7: (*FINDINGS[6].criteria[:-1], h_peaks_on_deque(72.2)),
}
FIRST_FINDINGS = tuple(
    finding._replace(criteria=_CRITERIA.get(number, finding.criteria))
    for number, finding in enumerate(FINDINGS, 1)
)
