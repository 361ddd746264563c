"""Judge a claim on a grid that may hold only part of the evidence. A verdict of None means not testable."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Final, Generic, Literal, NamedTuple, TypeVar

from sweep.report import estimate
from sweep.report.estimate import Estimate

UNRESOLVED: Final = "not resolved"  # measured, but an interval covers both verdicts
Verdict = bool | Literal["not resolved"] | None
VERDICTS: dict[Verdict, str] = {
    True: "holds",
    False: "does not hold",
    UNRESOLVED: "not resolved",
    None: "not testable",
}
Measurements = TypeVar("Measurements")


class NotMeasured(Exception):
    """The grid cannot give the figure asked for."""


class Outcome(NamedTuple):
    verdict: Verdict
    evidence: str


class Criterion(NamedTuple, Generic[Measurements]):
    text: str
    test: Callable[[Measurements], Outcome]


class Range(NamedTuple):
    """The values that meet a criterion, with both ends."""

    low: float
    high: float

    def holds(self, figure: Estimate | None) -> Verdict:
        if figure is None:
            return None
        margin = figure.margin or 0
        low, high = figure.value - margin, figure.value + margin
        if high < self.low or low > self.high:
            return False
        return True if self.low <= low and high <= self.high else UNRESOLVED

    def holds_all(self, figures: Mapping[str, Estimate | None]) -> Outcome:
        return Outcome(all_hold(map(self.holds, figures.values())), spelled(figures))


def above(limit: float) -> Range:
    return Range(math.nextafter(limit, math.inf), math.inf)


def below(limit: float) -> Range:
    return Range(-math.inf, math.nextafter(limit, -math.inf))


def around(figure: float, tolerance: float) -> Range:
    return Range(figure - tolerance, figure + tolerance)


def attempt(test: Callable[[], Outcome]) -> Outcome:
    try:
        return test()
    except NotMeasured:
        return Outcome(None, "")


def all_hold(verdicts: Iterable[Verdict]) -> Verdict:
    """One failure refutes a claim, whatever is missing; only full evidence confirms it."""
    seen = list(verdicts)
    return at_least(len(seen), seen)


def at_least(needed: int, verdicts: Iterable[Verdict]) -> Verdict:
    seen = list(verdicts)
    if seen.count(True) >= needed:
        return True
    if len(seen) - seen.count(False) < needed:
        return False
    return None if None in seen else UNRESOLVED


def tally(verdicts: Iterable[Verdict]) -> dict[str, int]:
    seen = list(verdicts)
    return {words.replace(" ", "_"): seen.count(verdict) for verdict, words in VERDICTS.items()}


def measure_each(names: Iterable[str], measure: Callable[[str], Estimate]) -> dict[str, Estimate | None]:
    figures: dict[str, Estimate | None] = {}
    for name in names:
        try:
            figures[name] = measure(name)
        except NotMeasured:
            figures[name] = None
    return figures


def every(names: Iterable[str], measure: Callable[[str], Estimate], accepted: Range) -> Outcome:
    return accepted.holds_all(measure_each(names, measure))


def highest(leaders: Iterable[str], names: Iterable[str], measure: Callable[[str], Estimate]) -> Outcome:
    """Whether each of `leaders` is above all the other names."""
    figures, expected = measure_each(names, measure), set(leaders)
    verdict = all_hold(
        above(0).holds(high and low and estimate.difference(high, low))
        for high in (figures[name] for name in expected)
        for low in (figures[name] for name in figures.keys() - expected)
    )
    known = {name: figure for name, figure in figures.items() if figure}
    ranking = sorted(known, key=lambda name: -known[name].value)
    shown = [name for place, name in enumerate(ranking) if place <= len(expected) or name in expected]
    return Outcome(verdict, spelled({name: known[name] for name in shown}))


def spelled(figures: Mapping[str, Estimate | None]) -> str:
    return ", ".join(f"{name} {with_margin(figure)}" for name, figure in figures.items() if figure)


def with_margin(figure: Estimate) -> str:
    return f"{figure.value:z,.1f}" + ("" if figure.margin is None else f" ±{figure.margin:,.1f}")
