"""How close to the study this project aims to be."""

from collections.abc import Iterable
from contextlib import suppress

from sweep.published.study.findings import FINDINGS
from sweep.published.study.published import Published, published
from sweep.published.study.results import Results
from sweep.published.verdicts import (
    UNRESOLVED,
    VERDICTS,
    Criterion,
    NotMeasured,
    Outcome,
    all_hold,
    around,
    at_least,
    below,
    spelled,
    with_margin,
)
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.shipped import SUITES

WASTE_POINTS = 15
SUITE_POINTS = 8
FINDINGS_HELD = 5

_CLOSE = around(0, SUITE_POINTS)


def wasted_under_b() -> list[Published]:
    return [each for each in published() if (each.metric, each.policy) == ("wasted_share", "B")]


def suite_means() -> list[Published]:
    means = [each for each in published() if (each.metric, each.statistic) == ("cycle_reduction", "mean")]
    return [each for each in means if each.scope in SUITES]


def gaps(results: Results, figures: Iterable[Published]) -> dict[str, Estimate]:
    """Ours minus the study's, for those of `figures` that we have."""
    found = {}
    for figure in figures:
        with suppress(NotMeasured):
            ours = results.counterpart(figure)
            found[f"{figure.scope} under {figure.policy}"] = ours._replace(value=ours.value - figure.percent)
    return found


def outside(suite_gaps: dict[str, Estimate]) -> dict[str, Estimate]:
    """Those that are too wide, whatever their intervals."""
    return {name: gap for name, gap in suite_gaps.items() if abs(gap.value) > SUITE_POINTS}


def _waste(results: Results) -> Outcome:
    figures = wasted_under_b()
    found = gaps(results, figures)
    distance = estimate.mean_size(list(found.values()))
    if distance is None:
        return Outcome(None, "")
    verdict = below(WASTE_POINTS).holds(distance) if len(found) == len(figures) else None
    return Outcome(verdict, f"{with_margin(distance)} points, over {len(found)} of {len(figures)} workloads")


def _suite_means(results: Results) -> Outcome:
    figures = suite_means()
    found = gaps(results, figures)
    if not found:
        return Outcome(None, "")
    verdicts, misses = [*map(_CLOSE.holds, found.values())], outside(found)
    evidence = f"{len(found)} of {len(figures)} means measured, {len(misses)} outside"
    if misses:
        evidence += f": {spelled(misses)}"
    if UNRESOLVED in verdicts:
        evidence += f"; the limit lies within the interval of {verdicts.count(UNRESOLVED)}"
    return Outcome(all_hold([*verdicts, len(found) == len(figures) or None]), evidence)


def _findings(results: Results) -> Outcome:
    verdicts = [finding.judge(results)[0] for finding in FINDINGS]
    evidence = "holding {}, not holding {}, not resolved {}, not testable {}"
    return Outcome(at_least(FINDINGS_HELD, verdicts), evidence.format(*map(verdicts.count, VERDICTS)))


AIMS = (
    Criterion(f"the mean absolute difference from Table 6's B column is under {WASTE_POINTS} points", _waste),
    Criterion(f"each suite's mean in Tables 3 and 7 is within {SUITE_POINTS} points", _suite_means),
    Criterion(f"at least {FINDINGS_HELD} of the {len(FINDINGS)} findings hold", _findings),
)
