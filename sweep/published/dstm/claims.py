"""The eight claims, each with its criteria."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from sweep.published.dstm import criteria
from sweep.published.dstm.criteria import BY_FAR, ROUGHLY, TOP, WELL
from sweep.published.dstm.evidence import BENCHMARKS, MANAGERS, READS, Evidence
from sweep.published.verdicts import Criterion, Outcome


class Claim(NamedTuple):
    text: str
    criteria: list[Criterion[Evidence]]


def _on(benchmark: str, reads: str, text: str, test: Callable[..., Outcome], *arguments: object) -> Criterion:
    return Criterion(f"{benchmark}, {reads}: {text}", partial(test, *arguments))


def _spread_criterion(benchmark: str, reads: str) -> Criterion:
    factor = 4 if benchmark == "intset_release" else 10
    return _on(
        benchmark, reads, f"best / worst is {factor} or more", criteria.spread, benchmark, reads, factor
    )


def _kindergarten_criteria(reads: str) -> list[Criterion]:
    def leading(benchmark: str, text: str, lead: float) -> Criterion:
        return _on(
            benchmark, reads, text, criteria.leads, "kindergarten", benchmark, reads, lead, math.inf, "all"
        )

    return [
        leading("counter", "kindergarten is best", 1),
        _on("counter", reads, "timestamp does well", criteria.reaches, "timestamp", "counter", reads, WELL),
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
            Criterion(f"{name}: no manager's two scores differ", partial(criteria.reads_do_not_matter, name))
            for name in ("counter", "intset")
        ],
    ),
    Claim(
        "IntSetRelease gains about 15 times from visible reads, under which Karma doubles the rest and "
        "Kindergarten comes last. Under invisible reads only Timestamp does badly.",
        [
            Criterion(
                f"{_RELEASE}: the best score gains about 15 times",
                partial(criteria.visible_gain, _RELEASE, 15),
            ),
            Criterion(
                f"{_RELEASE}, visible: karma leads by about 2 times without preemption",
                partial(
                    criteria.leads, "karma", _RELEASE, "visible", 2 / ROUGHLY, 2 * ROUGHLY, "unpreempted"
                ),
            ),
            Criterion(
                f"{_RELEASE}, visible: kindergarten is worst",
                partial(criteria.is_worst, "kindergarten", _RELEASE, "visible"),
            ),
            Criterion(
                f"{_RELEASE}, invisible: timestamp alone does badly",
                partial(criteria.alone_does_badly, "timestamp", _RELEASE, "invisible"),
            ),
        ],
    ),
    Claim(
        "Karma tops RBTree under both kinds of read, and visible reads slow every other manager.",
        [
            *(
                _on("rbtree", r, "karma is at the top", criteria.reaches, "karma", "rbtree", r, TOP)
                for r in READS
            ),
            Criterion(
                "rbtree: all but karma score less with visible reads",
                partial(
                    criteria.worse_when_visible, "rbtree", [name for name in MANAGERS if name != "karma"]
                ),
            ),
        ],
    ),
    Claim(
        "Visible reads slow every manager on LFUCache. Under invisible reads, Karma alone withstands "
        "preemption.",
        [
            Criterion(
                "lfucache: all score less with visible reads",
                partial(criteria.worse_when_visible, "lfucache", MANAGERS),
            ),
            Criterion(
                "lfucache, invisible: karma alone holds up under preemption",
                partial(criteria.alone_holds_up, "karma", "lfucache", "invisible"),
            ),
        ],
    ),
    Claim(
        "Every manager does badly somewhere, and checking before aborting an enemy changes little.",
        [
            Criterion(
                "no manager does well on every benchmark and kind of read", criteria.none_does_well_everywhere
            ),
            *(
                Criterion(
                    f"{name}: no score differs without the check",
                    partial(criteria.check_does_not_matter, name),
                )
                for name in BENCHMARKS
            ),
        ],
    ),
    Claim(
        "More threads never raise the throughput, but on each benchmark some manager keeps it from falling.",
        [
            Criterion(f"{name}: {text}", partial(test, name))
            for name in BENCHMARKS
            for text, test in (
                ("it never grows", criteria.never_grows),
                ("some manager keeps it", criteria.some_manager_keeps_it),
            )
        ],
    ),
)
