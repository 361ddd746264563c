"""The study's seven findings, as criteria that results can meet or fail.

The thresholds translate the findings' words into numbers. They were fixed before any result was seen, and
must not be moved to change a verdict. A figure that a finding only quotes in brackets is not judged.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from simcore import Serialize
from sweep.report import estimate
from sweep.report.study.cost import cost
from sweep.report.study.results import NotMeasured, Results, measured, transaction_profiles
from sweep.report.study.setup import F_POLICIES, S_POLICIES, SUITES, WORKLOADS
from sweep.report.study.verdicts import (
    Criterion,
    Outcome,
    Verdict,
    all_hold,
    at_least,
    attempt,
    every,
    highest,
    measure_each,
    spelled,
)

# In percentage points.
SAME_MEAN = 2  # "about equal", "hardly depends"
SAME_WORKLOAD = 3  # "unchanged", "unharmed", "as good as"
BARELY = 5
NEAR_FIGURE = 8  # a figure that is itself the claim
BADLY = 20
MANY = 25

LONG = Serialize().l_inst
UNCHANGED_BY_F = ("btree", "contention", "slist", "vacation")
HELPED_BY_T = ("btree", "barnes", "radiosity")


class Finding(NamedTuple):
    claim: str
    criteria: tuple[Criterion[Results], ...]

    def judge(self, results: Results) -> tuple[Verdict, list[Outcome]]:
        outcomes = [attempt(partial(criterion.test, results)) for criterion in self.criteria]
        return all_hold(outcome.verdict for outcome in outcomes), outcomes


def _near(figure: float) -> Callable[[float], bool]:
    return lambda value: abs(value - figure) <= NEAR_FIGURE


def _s2_and_s3_beat_s1(results: Results) -> Outcome:
    means = {policy: results.mean_reduction("all", policy) for policy in S_POLICIES}
    return Outcome(min(means["S2"], means["S3"]) > means["S1"], spelled({**means}))


def _s2_equals_s3(results: Results) -> Outcome:
    gap = abs(results.mean_reduction("all", "S2") - results.mean_reduction("all", "S3"))
    return Outcome(gap <= SAME_MEAN, f"{gap:.1f} apart")


def _s3_is_cheapest(results: Results) -> Outcome:
    bits = {policy: cost(results.any_point(policy)).bits for policy in S_POLICIES}
    evidence = ", ".join(f"{policy} {count:,}" for policy, count in bits.items())
    return Outcome(bits["S3"] < min(bits["S1"], bits["S2"]), evidence)


def _btree_starves_most(results: Results) -> Outcome:
    return highest(
        ["btree"], WORKLOADS, lambda name: measured(results.entry(name, "B").share("writer_stall")).value
    )


def _btree_loses_its_aborts(results: Results) -> Outcome:
    return every(("S2", "S3"), lambda policy: results.reduction("btree", policy, "aborts"), _near(87))


def _btree_abort_runs_shrink(results: Results) -> Outcome:
    def remaining(policy: str) -> float:
        return measured(
            estimate.percent(results.entry("btree", policy).ratio("max_consecutive_aborts"))
        ).value

    return every(("S2", "S3"), remaining, _near(25))


def _radiosity_gains_most(results: Results) -> Outcome:
    return highest(["radiosity"], WORKLOADS, lambda name: results.reduction(name, "S3"))


def _slist_is_unharmed(results: Results) -> Outcome:
    return every(S_POLICIES, partial(results.reduction, "slist"), lambda gain: gain >= -SAME_WORKLOAD)


def _stamp_loses_aborts(results: Results) -> Outcome:
    return every(
        ["S3"], lambda name: results.mean_reduction("STAMP", name, "aborts"), lambda cut: cut >= MANY
    )


def _stamp_barely_gains(results: Results) -> Outcome:
    return every(["S3"], partial(results.mean_reduction, "STAMP"), lambda gain: abs(gain) <= BARELY)


def _t_helps_three(results: Results) -> Outcome:
    return every(HELPED_BY_T, lambda name: results.reduction(name, "T"), lambda gain: gain > 0)


def _t_hurts_others(results: Results) -> Outcome:
    others = [name for name in WORKLOADS if name not in HELPED_BY_T]
    gains = measure_each(others, lambda name: results.reduction(name, "T"))
    verdict = at_least(2, (None if gain is None else gain <= -BADLY for gain in gains.values()))
    return Outcome(verdict, spelled(gains))


def _t_loses_on_average(results: Results) -> Outcome:
    return every(["T"], partial(results.mean_reduction, "all"), lambda gain: gain < 0)


def _unchanged_by(policy: str, results: Results) -> Outcome:
    return every(
        UNCHANGED_BY_F, lambda name: results.reduction(name, policy), lambda gain: abs(gain) <= SAME_WORKLOAD
    )


def _conflicts_are_long(results: Results) -> Outcome:
    def length(workload: str) -> float:
        profiles = transaction_profiles(results.entry(workload, "B").point).values()
        worst = max(profiles, key=lambda profile: profile.aborts, default=None)
        if worst is None or worst.instructions is None:
            raise NotMeasured
        return worst.instructions

    return every(UNCHANGED_BY_F, length, lambda instructions: instructions > LONG)


def _f_gains_most_on_three(results: Results) -> Outcome:
    return highest(["deque", "prioque", "raytrace"], WORKLOADS, lambda name: results.reduction(name, "F4"))


def _a_tx_hardly_matters(results: Results) -> Outcome:
    def spread(suite: str) -> float:
        means = [results.mean_reduction(suite, policy) for policy in F_POLICIES]
        return max(means) - min(means)

    return every(SUITES, spread, lambda points: points <= SAME_MEAN)


def _h_matches_the_better(results: Results) -> Outcome:
    def edge(workload: str) -> float:
        return results.reduction(workload, "H") - max(
            results.reduction(workload, each) for each in ("S3", "F4")
        )

    return every(
        [name for name in WORKLOADS if name != "barnes"], edge, lambda points: points >= -SAME_WORKLOAD
    )


def _h_mean(results: Results) -> Outcome:
    return every(["H"], partial(results.mean_reduction, "all"), _near(28.4))


def _h_peaks_on_deque(results: Results) -> Outcome:
    peak = highest(["deque"], WORKLOADS, lambda name: results.reduction(name, "H"))
    size = every(["H"], partial(results.reduction, "deque"), _near(72.2))
    return Outcome(all_hold([peak.verdict, size.verdict]), peak.evidence)


FINDINGS = (
    Finding(
        "S3 is the best of S1, S2 and S3: it matches S2, both beat S1, and it costs least.",
        (
            Criterion("S2 and S3 each save more than S1, on the mean of all twelve", _s2_and_s3_beat_s1),
            Criterion(f"those means of S2 and S3 are at most {SAME_MEAN} points apart", _s2_equals_s3),
            Criterion("S3 needs the fewest bits per core", _s3_is_cheapest),
        ),
    ),
    Finding(
        "Writers starve most in Btree, where S2 and S3 end most aborts and shorten their runs.",
        (
            Criterion("under B, btree has the largest share of writer_stall", _btree_starves_most),
            Criterion(f"btree's aborts fall by 87 ±{NEAR_FIGURE}%", _btree_loses_its_aborts),
            Criterion(f"its longest run of aborts is 25 ±{NEAR_FIGURE}% of B's", _btree_abort_runs_shrink),
        ),
    ),
    Finding(
        "S helps Radiosity most, does Slist no harm, and saves STAMP aborts but little time.",
        (
            Criterion("S3 saves more on radiosity than on any other", _radiosity_gains_most),
            Criterion(f"none of S1, S2 and S3 costs slist more than {SAME_WORKLOAD}%", _slist_is_unharmed),
            Criterion(f"STAMP's mean reduction in aborts is at least {MANY}%", _stamp_loses_aborts),
            Criterion(f"STAMP's mean saving is 0 ±{BARELY}%", _stamp_barely_gains),
        ),
    ),
    Finding(
        "T helps three programs, does great harm to some others, and loses to B overall.",
        (
            Criterion("T saves cycles on btree, barnes and radiosity", _t_helps_three),
            Criterion(f"T costs two or more others at least {BADLY}%", _t_hurts_others),
            Criterion("T's mean saving on all twelve is below zero", _t_loses_on_average),
        ),
    ),
    Finding(
        "F makes no difference to Btree, Contention, Slist and Vacation, whose transactions are too long.",
        (
            *(
                Criterion(f"{policy} saves 0 ±{SAME_WORKLOAD}% on each", partial(_unchanged_by, policy))
                for policy in F_POLICIES
            ),
            Criterion(
                f"the transaction that aborts most under B is over {LONG} instructions", _conflicts_are_long
            ),
        ),
    ),
    Finding(
        "F helps Deque, Prioque and Raytrace most, whatever a_tx is.",
        (
            Criterion("F4 saves more on these three than on any other", _f_gains_most_on_three),
            Criterion(
                f"in each suite, F2, F4 and F8 are at most {SAME_MEAN} points apart", _a_tx_hardly_matters
            ),
        ),
    ),
    Finding(
        "H keeps up with the better of S3 and F4, Barnes aside, and gains most on Deque.",
        (
            Criterion(
                f"barnes aside, H is at most {SAME_WORKLOAD} points behind the better", _h_matches_the_better
            ),
            Criterion(f"H's mean saving on all twelve is 28.4 ±{NEAR_FIGURE}%", _h_mean),
            Criterion(f"H saves most on deque, and there 72.2 ±{NEAR_FIGURE}%", _h_peaks_on_deque),
        ),
    ),
)
