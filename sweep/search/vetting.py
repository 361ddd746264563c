"""Tries a space on the planner before anything runs, and learns from it each key's type and first value."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from simcore import SettingError
from sweep.config.settings_tree import value_at
from sweep.run import Point
from sweep.search.problem import Problem
from sweep.search.space import Choice, Dimension, Range, Values, refusal, spelt

_COMPANIES = 24  # sets of the other keys' values that a value is tried with, before it is refused
_ABSENT = object()


def vetted(space: Sequence[Dimension], problem: Problem) -> list[Dimension]:
    return [_vetted(each, [other for other in space if other is not each], problem) for each in space]


def start_in(space: Sequence[Dimension], problem: Problem) -> Values | None:
    """The values of the config as given, if the space holds them."""
    points = [*problem.points(problem.cast.tuned, {}, problem.searched).values()]
    start = {}
    for each in space:
        first, *others = _stored(each.key, points) or [_ABSENT]
        if any(other != first for other in others) or each.coordinate(first) is None:
            return None
        start[each.key] = first
    return start


def _vetted(dimension: Dimension, others: Sequence[Dimension], problem: Problem) -> Dimension:
    key = dimension.key
    first = _planned(dimension, dimension.probes[0], others, problem)
    if isinstance(dimension, Range):
        kinds = set(map(type, _stored(key, first)))
        if kinds == {float}:
            dimension = dimension.as_real()
        elif kinds == {bool}:
            dimension = Choice(key, (False, True)) if dimension.probes == [0, 1] else dimension
        elif kinds == {int} and dimension.low % 1 == dimension.high % 1 == 0:  # as 1e6 is read
            dimension = Range(key, int(dimension.low), int(dimension.high), dimension.is_log)
    planned = [_planned(dimension, value, others, problem) for value in dimension.probes]
    if len({tuple(point.runs([0])[0].run_id for point in points) for points in planned}) == 1:
        raise refusal(key, f"has no effect on the runs of {problem.cast.tuned}")
    return dimension


def _planned(dimension: Dimension, value: Any, others: Sequence[Dimension], problem: Problem) -> list[Point]:
    """Keys may limit each other, so a value stands if any values of the others let it."""
    key, cells = dimension.key, problem.searched
    for company in _companies(others):
        if not problem.refusal_of(values := {**company, key: value}, cells):
            return [*problem.points(problem.cast.tuned, values, cells).values()]
    error = problem.refusal_of({key: value}, cells)
    if isinstance(error, SettingError) and error.key == key and error.problem.startswith("no such key"):
        raise refusal(key, error.problem)
    cause = error.problem if isinstance(error, SettingError) and error.key == key else error
    is_inside = not isinstance(dimension, Choice) and value not in dimension.probes[:2]
    advice = "; list the values that it takes, as in {choice:[64,128]}" if is_inside else ""
    raise refusal(key, f"cannot be {spelt(value)}: {cause}{advice}")


def _companies(others: Sequence[Dimension]) -> Iterator[Values]:
    yield {}
    yield from ({each.key: value} for each in others for value in each.probes)
    generator = random.Random(0)
    for _ in range(_COMPANIES if len(others) > 1 else 0):
        yield {each.key: generator.choice(each.probes) for each in others}


def _stored(key: str, points: Sequence[Point]) -> list[Any]:
    """The key's value in each point that has it, with its own type and with defaults filled in."""
    found = []
    for point in points:
        settings = point.settings(0)
        named = {
            "workload": {point.workload.name: settings["workload"]},
            "policy": {point.policy_name: point.policy},
        }
        found.append(value_at(settings | named, key, _ABSENT))
    return [value for value in found if value is not _ABSENT]
