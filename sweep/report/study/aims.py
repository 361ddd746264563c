"""How close to the study this project aims to be."""

from statistics import fmean

from sweep.report.study.findings import FINDINGS
from sweep.report.study.published import Published, published
from sweep.report.study.results import Results
from sweep.report.study.setup import SUITES
from sweep.report.study.verdicts import Criterion, Outcome, all_hold, at_least, measure_each, spelled

WASTE_POINTS = 15
SUITE_POINTS = 8
FINDINGS_HELD = 5


def _differences(results: Results, figures: list[Published]) -> dict[str, float]:
    """Ours minus the study's, for those of `figures` that we have."""
    named = {f"{figure.scope} under {figure.policy}": figure for figure in figures}
    values = measure_each(named, lambda name: results.counterpart(named[name]).value - named[name].percent)
    return {name: value for name, value in values.items() if value is not None}


def _waste(results: Results) -> Outcome:
    figures = [each for each in published() if (each.metric, each.policy) == ("wasted_share", "B")]
    differences = _differences(results, figures)
    if not differences:
        return Outcome(None, "")
    distance = fmean(map(abs, differences.values()))
    verdict = distance < WASTE_POINTS if len(differences) == len(figures) else None
    return Outcome(verdict, f"{distance:.1f} points, over {len(differences)} of {len(figures)} workloads")


def _suite_means(results: Results) -> Outcome:
    means = [each for each in published() if (each.metric, each.statistic) == ("cycle_reduction", "mean")]
    figures = [each for each in means if each.scope in SUITES]
    differences = _differences(results, figures)
    if not differences:
        return Outcome(None, "")
    misses = {name: value for name, value in differences.items() if abs(value) > SUITE_POINTS}
    verdict = all_hold([not misses, len(differences) == len(figures) or None])
    evidence = f"{len(differences)} of {len(figures)} means measured, {len(misses)} outside"
    return Outcome(verdict, f"{evidence}: {spelled({**misses})}" if misses else evidence)


def _findings(results: Results) -> Outcome:
    verdicts = [finding.judge(results)[0] for finding in FINDINGS]
    evidence = "holding {}, not holding {}, not testable {}".format(*map(verdicts.count, (True, False, None)))
    return Outcome(at_least(FINDINGS_HELD, verdicts), evidence)


AIMS = (
    Criterion(f"the mean absolute difference from Table 6's B column is under {WASTE_POINTS} points", _waste),
    Criterion(f"each suite's mean in Tables 3 and 7 is within {SUITE_POINTS} points", _suite_means),
    Criterion(f"at least {FINDINGS_HELD} of the {len(FINDINGS)} findings hold", _findings),
)
