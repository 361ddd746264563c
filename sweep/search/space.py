"""`space`: the keys that a search may change, each with its range or its choices."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from simcore import SettingError
from sweep.config.schema import shown

Values = Mapping[str, Any]  # by dotted key
KINDS = ("choice", "log", "range")
EXAMPLE = "'+space={policy.H.serialize.a_tx:[1,16]}'"
_FORMS = "[low, high], {log: [low, high]}, {range: [low, high, step]} or {choice: [one, another]}"
_DIGITS = 4  # of a real number, so that the winner's file can be read
_LARGEST = 2**53


@dataclass(frozen=True)
class Choice:
    key: str
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return f"one of {', '.join(map(spelt, self.values))}"

    @property
    def probes(self) -> list[Any]:
        """The values that are tried on the planner before a search."""
        return [*self.values]

    def value(self, coordinate: float) -> Any:
        """A coordinate is what the sampler knows a value by."""
        return self.values[int(coordinate)]

    def coordinate(self, value: object) -> float | None:
        return self.values.index(value) if value in self.values else None


@dataclass(frozen=True)
class Range:
    """Both ends are included. It holds whole numbers if they are."""

    key: str
    low: float
    high: float
    is_log: bool = False

    def __str__(self) -> str:
        kind = "whole" if self.is_whole else "real"
        return f"{kind} numbers from {self.low} to {self.high}{', on a log scale' * self.is_log}"

    @property
    def is_whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    @property
    def probes(self) -> list[Any]:
        # Two neighbours show up a key that takes only some numbers, such as powers of two.
        middle = (self.low + self.high) // 2
        return [*dict.fromkeys([self.low, self.high, *([middle, middle + 1] if self.is_whole else [])])]

    def beyond(self, value: float) -> float | None:
        """If the value is an end, one just outside it."""
        step = 1 if self.is_whole else (self.high - self.low) / 1e6
        return {self.low: self.low - step, self.high: self.high + step}.get(value)

    def as_real(self) -> "Range":
        return replace(self, low=float(self.low), high=float(self.high))

    def value(self, coordinate: float) -> Any:
        if self.is_whole:
            return int(coordinate)
        scale = min(coordinate, self.high - self.low) if self.is_log else self.high - self.low
        return min(max(round(coordinate, _DIGITS - 1 - math.floor(math.log10(scale))), self.low), self.high)

    def coordinate(self, value: Any) -> float | None:
        return value if _is_number(value) and self.low <= value <= self.high else None


@dataclass(frozen=True)
class Steps:
    key: str
    low: float
    step: float
    count: int

    def __str__(self) -> str:
        return f"from {self.low} to {self.value(self.count - 1)} in steps of {self.step}"

    @property
    def probes(self) -> list[Any]:
        return [*dict.fromkeys(map(self.value, (0, self.count - 1, 1, self.count // 2)))]

    def beyond(self, value: float) -> float | None:
        return {self.low: self.value(-1), self.value(self.count - 1): self.value(self.count)}.get(value)

    def value(self, coordinate: float) -> Any:
        value = self.low + int(coordinate) * self.step
        return value if isinstance(value, int) else float(f"{value:.12g}")

    def coordinate(self, value: Any) -> float | None:
        place = round((value - self.low) / self.step) if _is_number(value) else -1
        return place if 0 <= place < self.count and self.value(place) == value else None


Dimension = Choice | Range | Steps


def read_space(space: object) -> list[Dimension]:
    if not space or not isinstance(space, dict):
        raise SettingError("space", f"must give the keys to search and their values, as in {EXAMPLE}")
    return [_dimension(key, given) for key, given in dict(_flat(space, "")).items()]


def spelt(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def as_overrides(values: Values) -> str:
    return " ".join(f"{key}={spelt(value)}" for key, value in values.items())


def refusal(key: str, problem: str) -> SettingError:
    return SettingError(f"space.{key}", problem)


def _flat(tree: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict) and value and not value.keys() <= {*KINDS}:
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _dimension(key: str, given: object) -> Dimension:
    if isinstance(given, list):
        is_range = len(given) == 2 and all(map(_is_number, given))
        return Range(key, *_numbers(key, given, 2)) if is_range else _choice(key, given)
    if not isinstance(given, dict) or len(given) != 1:
        raise refusal(key, f"must be {_FORMS}, not {shown(given)}")
    ((kind, listed),) = given.items()
    if kind == "choice":
        return _choice(key, listed)
    if kind == "log":
        low, high = _numbers(key, listed, 2)
        if low <= 0:
            raise refusal(key, f"a log range must start above 0, not at {low}")
        return Range(key, low, high, is_log=True)
    low, high, step = _numbers(key, listed, 3)
    if not (high - low) / _LARGEST < step <= high - low:
        raise refusal(key, f"the step must be above 0 and at most {high - low:g}, not {step}")
    return Steps(key, low, step, math.floor((high - low) / step + 1e-9) + 1)


def _choice(key: str, values: object) -> Choice:
    if not isinstance(values, list) or len(values) < 2:
        raise refusal(
            key, f"must list at least two choices, not {shown(values)}; set a fixed value outside the space"
        )
    texts = [*map(spelt, values)]
    for text in texts:
        if texts.count(text) > 1:
            raise refusal(key, f"lists {text} twice")
    return Choice(key, tuple(values))


def _numbers(key: str, listed: object, count: int) -> list[Any]:
    if not isinstance(listed, list) or len(listed) != count or not all(map(_is_number, listed)):
        form = ", ".join(["low", "high", "step"][:count])
        raise refusal(key, f"must give the numbers [{form}], not {shown(listed)}")
    if not all(abs(number) <= _LARGEST for number in listed):
        raise refusal(key, f"must give numbers of at most {_LARGEST:,}, not {shown(listed)}")
    if listed[0] >= listed[1]:
        raise refusal(key, f"its low end, {listed[0]}, must be below its high end, {listed[1]}")
    return listed


def _is_number(value: object) -> bool:
    return type(value) in (int, float)
