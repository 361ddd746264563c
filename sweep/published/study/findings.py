"""The study's seven findings, as criteria that results can meet or fail.

The thresholds translate the findings' words into numbers. They were fixed before any result was seen, and
must not be moved to change a verdict. A figure that a finding only quotes in brackets is not judged.
"""

import itertools
import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from sweep.published.study.published import H_ON_DEQUE_WITHOUT_TRAPS
from sweep.published.study.results import Results
from sweep.published.verdicts import (
    Criterion,
    Outcome,
    Range,
    Verdict,
    above,
    all_hold,
    around,
    at_least,
    attempt,
    below,
    every,
    highest,
    measure_each,
    spelled,
)
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.shipped import F_POLICIES, S_POLICIES, SUITES, WORKLOADS

# In percentage points.
SAME_MEAN = 2  # "about equal", "hardly depends"
SAME_WORKLOAD = 3  # "unchanged", "unharmed", "as good as"
BARELY = 5
NEAR_FIGURE = 8  # a figure that is itself the claim
BADLY = 20
MANY = 25

UNCHANGED_BY_F = ("btree", "contention", "slist", "vacation")
HELPED_BY_T = ("btree", "barnes", "radiosity")

_NO_WORSE = Range(-SAME_WORKLOAD, math.inf)


class Finding(NamedTuple):
    claim: str
    criteria: tuple[Criterion[Results], ...]

    def judge(self, results: Results) -> tuple[Verdict, list[Outcome]]:
        outcomes = [attempt(partial(criterion.test, results)) for criterion in self.criteria]
        return all_hold(outcome.verdict for outcome in outcomes), outcomes


def _leads(results: Results, scope: str, pairs: Iterable[tuple[str, ...]]) -> dict[str, Estimate | None]:
    """By how many points the first policy of each pair saves more than the second."""
    mean = partial(results.mean_reduction, scope)
    named = {f"{one} over {other}": (one, other) for one, other in pairs}
    return measure_each(named, lambda name: estimate.difference(*map(mean, named[name])))


def _s2_and_s3_beat_s1(results: Results) -> Outcome:
    return above(0).holds_all(_leads(results, "all", [("S2", "S1"), ("S3", "S1")]))


def _s2_equals_s3(results: Results) -> Outcome:
    return around(0, SAME_MEAN).holds_all(_leads(results, "all", [("S3", "S2")]))


def _btree_loses_its_aborts(results: Results) -> Outcome:
    cut = partial(results.reduction, "btree", column="aborts")
    return every(("S2", "S3"), cut, around(87, NEAR_FIGURE))


def _btree_abort_runs_shrink(results: Results) -> Outcome:
    def remaining(policy: str) -> Estimate:
        ratio = results.entry("btree", policy).ratio("max_consecutive_aborts")
        return results.measured(estimate.percent(ratio))

    return every(("S2", "S3"), remaining, around(25, NEAR_FIGURE))


def _radiosity_gains_most(results: Results) -> Outcome:
    return highest(["radiosity"], WORKLOADS, lambda name: results.reduction(name, "S3"))


def _slist_is_unharmed(results: Results) -> Outcome:
    return every(S_POLICIES, partial(results.reduction, "slist"), _NO_WORSE)


def _stamp_loses_aborts(results: Results) -> Outcome:
    return every(["S3"], partial(results.mean_reduction, "STAMP", column="aborts"), Range(MANY, math.inf))


def _stamp_barely_gains(results: Results) -> Outcome:
    return every(["S3"], partial(results.mean_reduction, "STAMP"), around(0, BARELY))


def _t_helps_three(results: Results) -> Outcome:
    return every(HELPED_BY_T, lambda name: results.reduction(name, "T"), above(0))


def _t_hurts_others(results: Results) -> Outcome:
    others = [name for name in WORKLOADS if name not in HELPED_BY_T]
    gains = measure_each(others, lambda name: results.reduction(name, "T"))
    return Outcome(at_least(2, map(Range(-math.inf, -BADLY).holds, gains.values())), spelled(gains))


def _t_loses_on_average(results: Results) -> Outcome:
    return every(["T"], partial(results.mean_reduction, "all"), below(0))


def unchanged_by(policy: str, results: Results) -> Outcome:
    return every(UNCHANGED_BY_F, lambda name: results.reduction(name, policy), around(0, SAME_WORKLOAD))


def _unchanged_by_f(results: Results) -> Outcome:
    return _together({policy: unchanged_by(policy, results) for policy in F_POLICIES})


def _f_gains_most_on_three(results: Results) -> Outcome:
    return highest(["deque", "prioque", "raytrace"], WORKLOADS, lambda name: results.reduction(name, "F4"))


def _a_tx_hardly_matters(results: Results) -> Outcome:
    leads = {suite: _leads(results, suite, itertools.combinations(F_POLICIES, 2)) for suite in SUITES}
    return _together({suite: around(0, SAME_MEAN).holds_all(each) for suite, each in leads.items()})


def _h_matches_the_better(results: Results) -> Outcome:
    def edges(rival: str) -> dict[str, Estimate | None]:
        return measure_each(
            (name for name in WORKLOADS if name != "barnes"),
            lambda name: estimate.difference(results.reduction(name, "H"), results.reduction(name, rival)),
        )

    over_s3, over_f4 = edges("S3"), edges("F4")
    verdict = all_hold(map(_NO_WORSE.holds, [*over_s3.values(), *over_f4.values()]))
    known = {name: [each for each in (over_s3[name], over_f4[name]) if each] for name in over_s3}
    least = {name: min(both, key=lambda edge: edge.value) for name, both in known.items() if both}
    return Outcome(verdict, spelled(least))


def _h_mean(results: Results) -> Outcome:
    return every(["H"], partial(results.mean_reduction, "all"), around(28.4, NEAR_FIGURE))


def h_peaks_on_deque(figure: float) -> Criterion[Results]:
    def test(results: Results) -> Outcome:
        peak = highest(["deque"], WORKLOADS, lambda name: results.reduction(name, "H"))
        size = every(["H"], partial(results.reduction, "deque"), around(figure, NEAR_FIGURE))
        return Outcome(all_hold([peak.verdict, size.verdict]), peak.evidence)

    return Criterion(f"H saves most on deque, and there {figure} ±{NEAR_FIGURE}%", test)


def _together(outcomes: dict[str, Outcome]) -> Outcome:
    evidence = "; ".join(f"{name}: {each.evidence}" for name, each in outcomes.items() if each.evidence)
    return Outcome(all_hold(each.verdict for each in outcomes.values()), evidence)


FINDINGS = (
    Finding(
        "S3 is the best of S1, S2 and S3: it matches S2, both beat S1, and it costs least.",
        (
            Criterion("S2 and S3 each save more than S1, on the mean of all twelve", _s2_and_s3_beat_s1),
            Criterion(f"those means of S2 and S3 are at most {SAME_MEAN} points apart", _s2_equals_s3),
        ),
    ),
    Finding(
        "Writers starve most in Btree, where S2 and S3 end most aborts and shorten their runs.",
        (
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
        (Criterion(f"F2, F4 and F8 save 0 ±{SAME_WORKLOAD}% on each", _unchanged_by_f),),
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
            h_peaks_on_deque(H_ON_DEQUE_WITHOUT_TRAPS),
        ),
    ),
)
