"""The tests that the claims are made of. The paper gives few numbers, so `TERMS` says what its words are
taken to mean.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import partial

from sweep.published.dstm.evidence import BENCHMARKS, MANAGERS, READS, Evidence, Span
from sweep.published.verdicts import Outcome, Verdict, all_hold
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.sections.common import listing

WELL, TOP, BY_FAR, HOLDS_UP, ROUGHLY, NEGLIGIBLE = 0.5, 0.9, 2, 0.75, 1.5, 0.1
TERMS = (
    "A score is a manager's mean throughput over the thread counts above one, which must include some with "
    "and some without preemption. A score is best, worst, higher or lower only if the 95% interval of the "
    f"difference leaves out zero; two differ if they are also over {NEGLIGIBLE:.0%} apart. A manager does "
    f"well with {WELL:.0%} of the highest score, and badly below that; it is at the top with {TOP:.0%}. 'By "
    f"far' is {BY_FAR} times the runner-up, and 'about' is within a factor of {ROUGHLY}. To hold up is to "
    f"keep {HOLDS_UP:.0%} of the highest unpreempted score. Throughput grows if it differs upwards from one "
    f"thread's, and is kept if it never falls below {HOLDS_UP:.0%} of that. The check is judged at the "
    "thread counts that ran without it."
)
_SERIES = tuple(itertools.product(MANAGERS, READS))


def _over(top: Estimate, bottom: Estimate) -> float:
    return top.value / bottom.value if bottom.value else math.inf if top.value else 1.0


def _shares(evidence: Evidence, benchmark: str, reads: str, span: Span = "all") -> dict[str, float]:
    """Of the highest score. Where nobody commits, nobody does well."""
    scores = evidence.scores(benchmark, reads, span)
    highest = next(iter(scores.values())).value or 1
    return {manager: score.value / highest for manager, score in scores.items()}


def _told(shares: Mapping[str, float], names: Iterable[str]) -> str:
    return ", ".join(f"{name} {shares[name]:.0%}" for name in dict.fromkeys(names))


def _if_significant(holds: bool, pairs: Iterable[tuple[Estimate, Estimate]], measured: str) -> Outcome:
    """What holds for the means counts only if the first of each pair is significantly above the second."""
    verdict: Verdict = holds and all_hold(estimate.is_above(*pair) for pair in pairs)
    doubt = "" if verdict or not holds else "; too few seeds" if verdict is None else "; not significant"
    return Outcome(verdict, measured + doubt)


def spread(benchmark: str, reads: str, factor: float, evidence: Evidence) -> Outcome:
    (best, high), *_, (worst, low) = evidence.scores(benchmark, reads).items()
    times = _over(high, low)
    return _if_significant(times >= factor, [(high, low)], f"{best} / {worst} = {times:,.2f}")


def leads(
    manager: str, benchmark: str, reads: str, low: float, high: float, span: Span, evidence: Evidence
) -> Outcome:
    rivals = evidence.scores(benchmark, reads, span)
    own, runner_up = rivals.pop(manager), next(iter(rivals))
    lead = _over(own, rivals[runner_up])
    pairs = [(own, rival) for rival in rivals.values()]
    return _if_significant(lead > 1 and low <= lead <= high, pairs, f"{manager} / {runner_up} = {lead:,.2f}")


def reaches(manager: str, benchmark: str, reads: str, share: float, evidence: Evidence) -> Outcome:
    shares = _shares(evidence, benchmark, reads)
    return Outcome(shares[manager] >= share, _told(shares, [next(iter(shares)), manager]))


def is_worst(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    shares, rivals = _shares(evidence, benchmark, reads), evidence.scores(benchmark, reads)
    own, lowest = rivals.pop(manager), next(reversed(rivals))
    pairs = [(rival, own) for rival in rivals.values()]
    return _if_significant(shares[manager] < shares[lowest], pairs, _told(shares, [manager, lowest]))


def alone_does_badly(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    shares = _shares(evidence, benchmark, reads)
    bad = [name for name, share in shares.items() if share < WELL]
    return Outcome(bad == [manager], _told(shares, [manager, *bad, next(reversed(shares))]))


def visible_gain(benchmark: str, factor: float, evidence: Evidence) -> Outcome:
    invisible, visible = (next(iter(evidence.scores(benchmark, reads).values())) for reads in READS)
    gain = _over(visible, invisible)
    return Outcome(factor / ROUGHLY <= gain <= factor * ROUGHLY, f"visible / invisible = {gain:,.2f}")


def worse_when_visible(benchmark: str, managers: Iterable[str], evidence: Evidence) -> Outcome:
    invisible, visible = (evidence.scores(benchmark, reads) for reads in READS)
    gains = {name: _over(visible[name], invisible[name]) for name in managers}
    highest = max(gains, key=gains.__getitem__)
    measured = f"visible / invisible is at most {gains[highest]:,.2f}, for {highest}"
    return _if_significant(gains[highest] < 1, [(invisible[name], visible[name]) for name in gains], measured)


def alone_holds_up(manager: str, benchmark: str, reads: str, evidence: Evidence) -> Outcome:
    best = next(iter(evidence.scores(benchmark, reads, "unpreempted").values())).value or 1
    kept = {name: each.value / best for name, each in evidence.scores(benchmark, reads, "preempted").items()}
    holding = [name for name, share in kept.items() if share >= HOLDS_UP]
    return Outcome(holding == [manager], f"{len(holding)} hold up; {_told(kept, [manager, *list(kept)[:2]])}")


def _exceeds(one: Estimate, other: Estimate) -> bool | None:
    return one.value - other.value > NEGLIGIBLE * one.value and estimate.is_above(one, other)


def _none_differ(pairs: Mapping[str, tuple[Estimate, Estimate]], either_way: bool = True) -> Outcome:
    found = {
        name: _exceeds(*(sorted(pair, key=lambda each: -each.value) if either_way else pair))
        for name, pair in pairs.items()
    }
    if None in found.values():
        return Outcome(None, "too few seeds")
    ratios = {name: _over(*pairs[name]) for name, differs in found.items() if differs}
    shown = [f"{name} ({ratios[name]:,.2f} times)" for name in sorted(ratios, key=lambda name: -ratios[name])]
    count = f"{len(shown)} of {len(pairs)} {'differ' if either_way else 'grow'}"
    return Outcome(not shown, count + (f": {listing(shown, 3)}" if shown else ""))


def reads_do_not_matter(benchmark: str, evidence: Evidence) -> Outcome:
    score = partial(evidence.score, benchmark)
    return _none_differ({name: (score(name, "visible"), score(name, "invisible")) for name in MANAGERS})


def check_does_not_matter(benchmark: str, evidence: Evidence) -> Outcome:
    pairs = {", ".join(each): evidence.with_and_without_check(benchmark, *each) for each in _SERIES}
    return _none_differ(pairs)


def none_does_well_everywhere(evidence: Evidence) -> Outcome:
    shares = [_shares(evidence, *each) for each in itertools.product(BENCHMARKS, READS)]
    lowest = {name: min(each[name] for each in shares) for name in MANAGERS}
    steadiest = max(lowest, key=lowest.__getitem__)
    return Outcome(lowest[steadiest] < WELL, f"the steadiest falls to: {_told(lowest, [steadiest])}")


def never_grows(benchmark: str, evidence: Evidence) -> Outcome:
    pairs: dict[str, tuple[Estimate, Estimate]] = {}
    for manager, reads in _SERIES:
        alone, by_threads = evidence.alone_and_with_rivals(benchmark, manager, reads)
        pairs |= {f"{manager}, {reads}, {count} threads": (each, alone) for count, each in by_threads.items()}
    return _none_differ(pairs, either_way=False)


def some_manager_keeps_it(benchmark: str, evidence: Evidence) -> Outcome:
    kept = {}
    for manager, reads in _SERIES:
        alone, by_threads = evidence.alone_and_with_rivals(benchmark, manager, reads)
        kept[f"{manager}, {reads}"] = min(each.value for each in by_threads.values()) / (
            alone.value or math.inf
        )
    steadiest = max(kept, key=kept.__getitem__)
    return Outcome(kept[steadiest] >= HOLDS_UP, f"the most kept: {_told(kept, [steadiest])}")
