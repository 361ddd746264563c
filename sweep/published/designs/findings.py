"""Nine findings, and their criteria. These were fixed before any run of the new designs, and stay so."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from simcore import Policy
from sweep.published.designs import setup
from sweep.published.designs.evidence import Evidence, excess, percent_of
from sweep.published.designs.setup import BEST_EFFORT, EAGER_LAZY, LAZY, RTM, TME, UNBOUNDED, B, signed
from sweep.published.verdicts import (
    Criterion,
    NotMeasured,
    Outcome,
    Range,
    above,
    all_hold,
    around,
    at_least,
    every,
    highest,
    measure_each,
    spelled,
)
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.points import Value
from sweep.report.shipped import SUITES, WORKLOADS

LIGHT, HEAVY = ("kmeans", "cholesky"), ("deque", "contention", "btree")
MIGRATORY = ("deque", "prioque")
SMALL_SIGNATURE = signed("bit_select", 512, 1)
HURT_PERCENT = 10

Measure = Callable[[Evidence, str], Estimate]


class Finding(NamedTuple):
    source: str
    claim: str
    criteria: list[Criterion[Evidence]]


def _from(limit: float) -> Range:
    return Range(limit, math.inf)


def _each(text: str, names: Iterable[str], measure: Measure, accepted: Range) -> Criterion[Evidence]:
    return Criterion(text, lambda evidence: every(names, partial(measure, evidence), accepted))


def _some(text: str, names: Iterable[str], measure: Measure, accepted: Range) -> Criterion[Evidence]:
    def test(evidence: Evidence) -> Outcome:
        figures = measure_each(names, partial(measure, evidence))
        return Outcome(at_least(1, map(accepted.holds, figures.values())), spelled(figures))

    return Criterion(text, test)


def _more(text: str, workload: str, column: str, policies: Mapping[str, Policy]) -> Criterion[Evidence]:
    """The first policy's mean is above the second's."""

    def test(evidence: Evidence) -> Outcome:
        means = {name: evidence.at(workload, policy).mean(column) for name, policy in policies.items()}
        return Outcome(above(0).holds(estimate.difference(*means.values())), spelled(means))

    return Criterion(text, test)


def _slowdown(policy: Policy, base: Policy, evidence: Evidence, workload: str) -> Estimate:
    return excess(*(evidence.at(workload, each).mean("cycles") for each in (policy, base)))


def _ranked_cycles(evidence: Evidence, workload: str) -> list[Estimate]:
    cycles = (evidence.at(workload, policy).mean("cycles") for policy in UNBOUNDED.values())
    return sorted(cycles, key=lambda mean: mean.value)


def _spread(evidence: Evidence, workload: str) -> Estimate:
    fastest, *_, slowest = _ranked_cycles(evidence, workload)
    return excess(slowest, fastest)


def _worst_lag(evidence: Evidence, design: str) -> Estimate:
    lags = (
        excess(evidence.at(name, UNBOUNDED[design]).mean("cycles"), _ranked_cycles(evidence, name)[0])
        for name in WORKLOADS
    )
    return max(lags, key=lambda lag: lag.value)


def _livelocks(policy: Policy, expected: bool, evidence: Evidence) -> Outcome:
    runs = evidence.at("contention", policy)
    if runs.stopped and runs.cycle_limit < setup.LIVELOCK_CYCLES:
        raise NotMeasured
    cycles = runs.point.values("cycles")
    late = len(runs.stopped) + sum(each > setup.LIVELOCK_CYCLES for each in cycles)
    slowest = f"; the slowest that ended took {max(cycles):,}" if cycles else ""
    return Outcome(bool(late) == expected, f"{late} of {runs.judged} runs are unfinished{slowest}")


def _aborts_per_commit(evidence: Evidence, workload: str) -> Estimate:
    return evidence.at(workload, EAGER_LAZY).per_100_commits("aborts")


def lag_behind_lazy(
    policy: Policy, evidence: Evidence, workload: str, threads: int | None = None
) -> Estimate:
    return excess(*(evidence.at(workload, each, threads).mean("cycles") for each in (policy, LAZY)))


def _growth_of_lag(evidence: Evidence, workload: str) -> Estimate:
    few = lag_behind_lazy(B, evidence, workload, setup.THREAD_COUNTS[0])
    return estimate.difference(lag_behind_lazy(B, evidence, workload), few)


def _narrowing(evidence: Evidence, workload: str) -> Estimate:
    return estimate.difference(*(lag_behind_lazy(each, evidence, workload) for each in (B, setup.PREDICTOR)))


def _parallel_against_regular(evidence: Evidence, workload: str) -> Estimate:
    parallel, regular = (evidence.at(workload, signed("h3", 512, 4, each)) for each in (True, False))
    return percent_of(parallel.mean("signature_conflicts"), regular.mean("signature_conflicts"))


def _hashes(bits: int) -> dict[str, Policy]:
    return {"bit_select": signed("bit_select", bits, 4), "h3": signed("h3", bits, 4)}


def _false_hits(evidence: Evidence, workload: str) -> Estimate:
    return evidence.at(workload, SMALL_SIGNATURE).per_100_commits("signature_conflicts")


def _above_kmeans(measure: Measure, evidence: Evidence) -> Outcome:
    return highest(("genome", "vacation"), SUITES["STAMP"], partial(measure, evidence))


def _reads_less_writes(evidence: Evidence, workload: str) -> Estimate:
    runs = evidence.at(workload, SMALL_SIGNATURE)
    return estimate.difference(runs.footprint("read"), runs.footprint("write"))


def _rate(policy: Policy, column: str, evidence: Evidence, workload: str) -> Estimate:
    return evidence.at(workload, policy).per_100_commits(column)


def _overflows(
    text: str, designs: Iterable[str], overflows: bool, **parameters: Value
) -> Criterion[Evidence]:
    def measure(evidence: Evidence, design: str) -> Estimate:
        runs = evidence.at("strided", BEST_EFFORT[design], None, {"l1_ways": setup.WAYS}, **parameters)
        return runs.per_100_commits("capacity_aborts")

    return _each(text, designs, measure, _from(100) if overflows else Range(0, 0))


def cycles_with_l1(policy: Policy, evidence: Evidence, kib: int) -> Estimate:
    return evidence.at("vacation", policy, None, {"l1_ways": setup.WAYS, "l1_bytes": kib << 10}).mean(
        "cycles"
    )


def _tme_is_hurt_sooner(evidence: Evidence) -> Outcome:
    largest, *smaller = setup.L1_KIB
    verdicts, told = [], []
    for kib in smaller:
        rtm, tme = (
            excess(cycles_with_l1(policy, evidence, kib), cycles_with_l1(policy, evidence, largest))
            for policy in (RTM, TME)
        )
        verdicts.append(all_hold([above(HURT_PERCENT).holds(tme), Range(-math.inf, HURT_PERCENT).holds(rtm)]))
        told.append(f"{kib} KiB: {spelled({'rtm': rtm, 'tme': tme})}")
    return Outcome(at_least(1, verdicts), "; ".join(told))


def _footprint(access: str, evidence: Evidence, workload: str) -> Estimate:
    return evidence.at(workload, setup.THREE_ATTEMPTS).footprint(access)


_EL_AND_LL = {"eager_lazy": EAGER_LAZY, "lazy": LAZY}
_LEMMINGS = {"without": setup.LEMMINGS, "with": RTM}
_HISTOGRAM = ["histogram"]

FINDINGS = (
    Finding(
        "Bobba et al. 2007",
        "B, lazy and eager_lazy are close under light load and up to 80% apart under heavy load. None is "
        "always best.",
        [
            _each("light load: the slowest lags the fastest by at most 10%", LIGHT, _spread, Range(0, 10)),
            _each("heavy load: it lags by at least 25% on each", HEAVY, _spread, _from(25)),
            _some("heavy load: it lags by at least 80% on one", HEAVY, _spread, _from(80)),
            _each("each lags the fastest by over 5% on one of the twelve", UNBOUNDED, _worst_lag, above(5)),
        ],
    ),
    Finding(
        "Shriraman and Dwarkadas 2009",
        "Lazy detection finds more parallelism than eager detection, and livelocks less.",
        [
            _more("btree: lazy takes fewer cycles than eager_lazy", "btree", "cycles", _EL_AND_LL),
            _more("btree: it aborts less often", "btree", "aborts", _EL_AND_LL),
            _more(
                "btree: its longest run of aborts is shorter", "btree", "max_consecutive_aborts", _EL_AND_LL
            ),
        ],
    ),
    Finding(
        "Armejach et al. 2013",
        "Requester wins suffers passing and lasting livelocks, which timestamps cure.",
        [
            _each(
                "with backoff, eager_lazy ends, after 1,000 or more aborts per 100 commits",
                ["contention"],
                _aborts_per_commit,
                _from(1000),
            ),
            Criterion(
                f"without backoff, a run of contention is unfinished at cycle {setup.LIVELOCK_CYCLES:,}",
                partial(_livelocks, setup.NO_BACKOFF, True),
            ),
            Criterion("with timestamps and no backoff, none is", partial(_livelocks, setup.TIMESTAMP, False)),
        ],
    ),
    Finding(
        "Titos-Gil et al. 2013",
        "Eager designs fall behind lazy ones as contention grows. Handling migratory lines better narrows "
        "the gap.",
        [
            _each("B lags lazy at 31 threads, in %", MIGRATORY, partial(lag_behind_lazy, B), above(0)),
            _each("that lag is greater than at 2 threads, in points", MIGRATORY, _growth_of_lag, above(0)),
            _each("the store predictor takes points off it", MIGRATORY, _narrowing, above(0)),
        ],
    ),
    Finding(
        "Sanchez et al. 2007",
        "Parallel and regular signatures are about equally accurate, and better hashes help.",
        [
            _each(
                "512 bits, 4 H3 hashes: parallel has 80 to 125% of regular's signature conflicts",
                ["vacation"],
                _parallel_against_regular,
                Range(80, 125),
            ),
            *(
                _more(
                    f"vacation, {bits:,} bits, 4 parallel hashes: H3 has fewer signature conflicts",
                    "vacation",
                    "signature_conflicts",
                    _hashes(bits),
                )
                for bits in (512, 2048)
            ),
            _more("vacation, 512 bits: H3 takes fewer cycles", "vacation", "cycles", _hashes(512)),
        ],
    ),
    Finding(
        "Quislant et al. 2011",
        "False hits grow with the size of transactions, and the read signature fills first.",
        [
            Criterion(
                "512 bits, bit-select: genome and vacation have more signature conflicts per 100 commits "
                "than kmeans",
                partial(_above_kmeans, _false_hits),
            ),
            Criterion(
                "they lag exact sets by more than kmeans does, in %",
                partial(_above_kmeans, partial(_slowdown, SMALL_SIGNATURE, B)),
            ),
            _each(
                "a commit has more lines read than written, by", SUITES["STAMP"], _reads_less_writes, above(0)
            ),
        ],
    ),
    Finding(
        "Afek et al. 2014",
        "A few aborts can send every thread through the lock. Software that avoids this is faster.",
        [
            _more("btree: rtm has more fallbacks without avoid_lemming", "btree", "fallbacks", _LEMMINGS),
            _each(
                "then over 50% of the commits are under the lock",
                ["btree"],
                partial(_rate, setup.LEMMINGS, "fallbacks"),
                above(50),
            ),
            _some(
                "on a program of STAMP, rtm without avoid_lemming lags by over 50%",
                SUITES["STAMP"],
                partial(_slowdown, setup.LEMMINGS, RTM),
                above(50),
            ),
        ],
    ),
    Finding(
        "Boost.Fiber; Cai et al. 2021",
        "The L1's ways bound what a transaction can write. Under rtm the last-level cache bounds what it "
        "can read.",
        [
            _overflows("8 writes to one set: no capacity aborts", BEST_EFFORT, False, lines=8, writes=True),
            _overflows("9 writes: 100 or more per 100 commits", BEST_EFFORT, True, lines=9, writes=True),
            _overflows("9 reads: as many under tme", ["tme"], True, lines=9, writes=False),
            _overflows("9 reads: none under rtm", ["rtm"], False, lines=9, writes=False),
            _overflows(
                "9 reads of one set of the L2 too: 100 or more under rtm",
                ["rtm"],
                True,
                lines=9,
                writes=False,
                stride_bytes=setup.L2_SET_STRIDE,
            ),
            Criterion(
                f"vacation: at some size of L1, tme lags its cycles at 64 KiB by over {HURT_PERCENT}% and "
                "rtm does not",
                _tme_is_hurt_sooner,
            ),
        ],
    ),
    Finding(
        "gem5's example of TME",
        "When two threads increment random counters out of 512, with 3 attempts and no waiting, about 1% "
        "of the increments fall back.",
        [
            _each(
                "0.5 to 2% of the commits are under the lock",
                _HISTOGRAM,
                partial(_rate, setup.THREE_ATTEMPTS, "fallbacks"),
                Range(0.5, 2),
            ),
            _each(
                "aborts per 100 commits are within a factor of 2 of gem5's 1.59",
                _HISTOGRAM,
                partial(_rate, setup.THREE_ATTEMPTS, "aborts"),
                Range(1.59 / 2, 1.59 * 2),
            ),
            _each("a commit has read 2 ±0.1 lines", _HISTOGRAM, partial(_footprint, "read"), around(2, 0.1)),
            _each("it has written 1 ±0.1", _HISTOGRAM, partial(_footprint, "write"), around(1, 0.1)),
        ],
    ),
)

# Chosen after the results were seen, for criteria that proved ill-posed. They enter no finding's verdict,
# and count a run that met its cycle limit as if it had ended there.
SECOND_READINGS = (
    (1, FINDINGS[0].criteria[0]),
    (1, FINDINGS[0].criteria[-1]),
    (
        8,
        _overflows(
            "8 writes to a set that does not hold the lock: no capacity aborts",
            BEST_EFFORT,
            False,
            lines=8,
            writes=True,
            skipped_lines=1,
        ),
    ),
    (
        8,
        _overflows(
            "17 reads, which one set of the L1 and one of the L2 cannot hold together: 100 or more under rtm",
            ["rtm"],
            True,
            lines=17,
            writes=False,
            stride_bytes=setup.L2_SET_STRIDE,
        ),
    ),
)
