"""The seven claims. The paper gives few numbers, so `TERMS` says what each of its words is taken to mean."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from sweep.published.dstm.evidence import BENCHMARKS, MANAGERS, READS, Evidence, Span
from sweep.published.verdicts import Criterion, Outcome
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.sections.common import listing

WELL, TOP, BY_FAR, HOLDS_UP, ROUGHLY, NEGLIGIBLE = 0.5, 0.9, 2, 0.75, 1.5, 0.1
TERMS = (
    "A score is a manager's mean throughput over the thread counts above one, which must include some with "
    f"and some without preemption. A manager does well with {WELL:.0%} of the best score, and badly below "
    f"that; it is at the top with {TOP:.0%}. 'By far' is {BY_FAR} times the runner-up, and 'about' is within "
    f"a factor of {ROUGHLY}. Two scores differ if they are over {NEGLIGIBLE:.0%} apart and the interval of "
    f"their difference leaves out zero. To hold up is to keep {HOLDS_UP:.0%} of the best unpreempted score."
)


class Claim(NamedTuple):
    text: str
    criteria: list[Criterion[Evidence]]


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.inf if top else 1.0


def _shares(evidence: Evidence, benchmark: str, reads: str, span: Span = "all") -> dict[str, float]:
    """Of the best score. Where nobody commits, nobody does well."""
    scores = evidence.scores(benchmark, reads, span)
    return {manager: score / (max(scores.values()) or 1) for manager, score in scores.items()}


def _told(shares: Mapping[str, float], names: Iterable[str]) -> str:
    return ", ".join(f"{name} {shares[name]:.0%}" for name in dict.fromkeys(names))


def _spread(benchmark: str, reads: str, factor: float, evidence: Evidence) -> Outcome:
    (best, high), *_, (worst, low) = evidence.scores(benchmark, reads).items()
    return Outcome(high >= factor * low and high > 0, f"{best} / {worst} = {_over(high, low):,.2f}")


def _leads(
    manager: str, benchmark: str, reads: str, low: float, high: float, span: Span, evidence: Evidence
) -> Outcome:
    scores = evidence.scores(benchmark, reads, span)
    rival = next(name for name in scores if name != manager)
    lead = _over(scores[manager], scores[rival])
    return Outcome(lead > 1 and low <= lead <= high, f"{manager} / {rival} = {lead:,.2f}")


def _reaches(manager: str, benchmark: str, reads: str, share: float, evidence: Evidence) -> Outcome:
    shares = _shares(evidence, benchmark, reads)
    return Outcome(shares[manager] >= share, _told(shares, [next(iter(shares)), manager]))


def _is_worst(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    shares = _shares(evidence, benchmark, reads)
    rival = next(name for name in reversed(shares) if name != manager)
    return Outcome(shares[manager] < shares[rival], _told(shares, [manager, rival]))


def _alone_does_badly(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    shares = _shares(evidence, benchmark, reads)
    bad = [name for name, share in shares.items() if share < WELL]
    return Outcome(bad == [manager], _told(shares, [manager, *bad, next(reversed(shares))]))


def _visible_gain(benchmark: str, factor: float, evidence: Evidence) -> Outcome:
    invisible, visible = (max(evidence.scores(benchmark, reads).values()) for reads in READS)
    gain = _over(visible, invisible)
    return Outcome(factor / ROUGHLY <= gain <= factor * ROUGHLY, f"visible / invisible = {gain:,.2f}")


def _worse_when_visible(benchmark: str, managers: Iterable[str], evidence: Evidence) -> Outcome:
    invisible, visible = (evidence.scores(benchmark, reads) for reads in READS)
    gains = {name: _over(visible[name], invisible[name]) for name in managers}
    highest = max(gains, key=gains.__getitem__)
    return Outcome(gains[highest] < 1, f"visible / invisible is at most {gains[highest]:,.2f}, for {highest}")


def _alone_holds_up(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    best = max(evidence.scores(benchmark, reads, "unpreempted").values()) or 1
    kept = {name: score / best for name, score in evidence.scores(benchmark, reads, "preempted").items()}
    holding = [name for name, share in kept.items() if share >= HOLDS_UP]
    return Outcome(holding == [manager], f"{len(holding)} hold up; {_told(kept, [manager, *list(kept)[:2]])}")


def _none_differ(pairs: Mapping[str, tuple[Estimate, Estimate]]) -> Outcome:
    differing, undecided = [], False
    for name, (one, other) in pairs.items():
        gap = estimate.difference(one, other)
        if abs(gap.value) > NEGLIGIBLE * max(one.value, other.value):
            undecided |= gap.margin is None
            if gap.margin is not None and abs(gap.value) > gap.margin:
                differing.append(f"{name} ({_over(one.value, other.value):,.2f} times)")
    found = f"{len(differing)} of {len(pairs)} differ" + (f": {listing(differing, 3)}" if differing else "")
    return Outcome(None, "too few seeds") if undecided else Outcome(not differing, found)


def _reads_do_not_matter(benchmark: str, evidence: Evidence) -> Outcome:
    score = partial(evidence.score, benchmark)
    return _none_differ({name: (score(name, "visible"), score(name, "invisible")) for name in MANAGERS})


def _check_does_not_matter(benchmark: str, evidence: Evidence) -> Outcome:
    score = partial(evidence.score, benchmark)
    return _none_differ(
        {
            f"{name}, {reads}": (score(name, reads), score(name, reads, check=False))
            for name, reads in itertools.product(MANAGERS, READS)
        }
    )


def _none_does_well_everywhere(evidence: Evidence) -> Outcome:
    shares = [_shares(evidence, *each) for each in itertools.product(BENCHMARKS, READS)]
    lowest = {name: min(each[name] for each in shares) for name in MANAGERS}
    steadiest = max(lowest, key=lowest.__getitem__)
    return Outcome(lowest[steadiest] < WELL, f"the steadiest falls to: {_told(lowest, [steadiest])}")


def _on(benchmark: str, reads: str, text: str, test: Callable[..., Outcome], *arguments: object) -> Criterion:
    return Criterion(f"{benchmark}, {reads}: {text}", partial(test, *arguments))


def _spread_criterion(benchmark: str, reads: str) -> Criterion:
    factor = 4 if benchmark == "intset_release" else 10
    return _on(benchmark, reads, f"best / worst is {factor} or more", _spread, benchmark, reads, factor)


def _kindergarten_criteria(reads: str) -> list[Criterion]:
    def leading(benchmark: str, text: str, lead: float) -> Criterion:
        return _on(benchmark, reads, text, _leads, "kindergarten", benchmark, reads, lead, math.inf, "all")

    return [
        leading("counter", "kindergarten is best", 1),
        _on("counter", reads, "timestamp does well", _reaches, "timestamp", "counter", reads, WELL),
        leading("intset", "kindergarten is best by far", BY_FAR),
    ]


_RELEASE = "intset_release"
CLAIMS = (
    Claim(
        "The choice of manager is worth a factor of 10, or of 4 on IntSetRelease.",
        [_spread_criterion(*each) for each in itertools.product(BENCHMARKS, READS)],
    ),
    Claim(
        "Kindergarten wins Counter, with Timestamp doing well, and wins IntSet by far.",
        [criterion for reads in READS for criterion in _kindergarten_criteria(reads)],
    ),
    Claim(
        "The kind of read makes no difference to Counter or IntSet.",
        [
            Criterion(f"{name}: no manager's two scores differ", partial(_reads_do_not_matter, name))
            for name in ("counter", "intset")
        ],
    ),
    Claim(
        "IntSetRelease gains about 15 times from visible reads, under which Karma doubles the rest and "
        "Kindergarten comes last. Under invisible reads only Timestamp does badly.",
        [
            Criterion(
                f"{_RELEASE}: the best score gains about 15 times", partial(_visible_gain, _RELEASE, 15)
            ),
            Criterion(
                f"{_RELEASE}, visible: karma leads by about 2 times without preemption",
                partial(_leads, "karma", _RELEASE, "visible", 2 / ROUGHLY, 2 * ROUGHLY, "unpreempted"),
            ),
            Criterion(
                f"{_RELEASE}, visible: kindergarten is worst",
                partial(_is_worst, "kindergarten", _RELEASE, "visible"),
            ),
            Criterion(
                f"{_RELEASE}, invisible: timestamp alone does badly",
                partial(_alone_does_badly, "timestamp", _RELEASE, "invisible"),
            ),
        ],
    ),
    Claim(
        "Karma tops RBTree under both kinds of read, and visible reads slow every other manager.",
        [
            *(_on("rbtree", r, "karma is at the top", _reaches, "karma", "rbtree", r, TOP) for r in READS),
            Criterion(
                "rbtree: all but karma score less with visible reads",
                partial(_worse_when_visible, "rbtree", [name for name in MANAGERS if name != "karma"]),
            ),
        ],
    ),
    Claim(
        "Visible reads slow every manager on LFUCache. Under invisible reads, Karma alone withstands "
        "preemption.",
        [
            Criterion(
                "lfucache: all score less with visible reads",
                partial(_worse_when_visible, "lfucache", MANAGERS),
            ),
            Criterion(
                "lfucache, invisible: karma alone holds up under preemption",
                partial(_alone_holds_up, "karma", "lfucache", "invisible"),
            ),
        ],
    ),
    Claim(
        "Every manager does badly somewhere, and checking before aborting an enemy changes little.",
        [
            Criterion("no manager does well on every benchmark and kind of read", _none_does_well_everywhere),
            *(
                Criterion(
                    f"{name}: no score differs without the check", partial(_check_does_not_matter, name)
                )
                for name in BENCHMARKS
            ),
        ],
    ),
)
