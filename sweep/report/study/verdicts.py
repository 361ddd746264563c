"""Judge a claim on a grid that may hold only part of the evidence. A verdict of None means not testable."""

from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from sweep.report.study.results import NotMeasured

Verdict = bool | None
Measurements = TypeVar("Measurements")


class Outcome(NamedTuple):
    verdict: Verdict
    evidence: str


class Criterion(NamedTuple, Generic[Measurements]):
    text: str
    test: Callable[[Measurements], Outcome]


def attempt(test: Callable[[], Outcome]) -> Outcome:
    try:
        return test()
    except NotMeasured:
        return Outcome(None, "")


def all_hold(verdicts: Iterable[Verdict]) -> Verdict:
    """One failure refutes a claim, whatever is missing; only full evidence confirms it."""
    seen = set(verdicts)
    return False if False in seen else None if None in seen else True


def at_least(needed: int, verdicts: Iterable[Verdict]) -> Verdict:
    seen = list(verdicts)
    if seen.count(True) >= needed:
        return True
    return False if seen.count(True) + seen.count(None) < needed else None


def measure_each(names: Iterable[str], measure: Callable[[str], float]) -> dict[str, float | None]:
    values: dict[str, float | None] = {}
    for name in names:
        try:
            values[name] = measure(name)
        except NotMeasured:
            values[name] = None
    return values


def every(names: Iterable[str], measure: Callable[[str], float], accept: Callable[[float], bool]) -> Outcome:
    values = measure_each(names, measure)
    verdict = all_hold(None if value is None else accept(value) for value in values.values())
    return Outcome(verdict, spelled(values))


def highest(leaders: Iterable[str], names: Iterable[str], measure: Callable[[str], float]) -> Outcome:
    """Whether each of `leaders` is above all the other names."""
    values, expected = measure_each(names, measure), set(leaders)
    verdict = all_hold(
        None if high is None or low is None else high > low
        for high in (values[name] for name in expected)
        for low in (values[name] for name in values.keys() - expected)
    )
    known = {name: value for name, value in values.items() if value is not None}
    ranking = sorted(known, key=lambda name: -known[name])
    shown = [name for place, name in enumerate(ranking) if place <= len(expected) or name in expected]
    return Outcome(verdict, spelled({name: known[name] for name in shown}))


def spelled(values: dict[str, float | None]) -> str:
    return ", ".join(f"{name} {value:z,.1f}" for name, value in values.items() if value is not None)
