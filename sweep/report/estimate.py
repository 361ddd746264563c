"""Means over seeds and functions of them, each with a 95% interval.

An estimate remembers how far each seed pulled it, and functions pass that on to first order (the delta
method). Runs that share a seed are thereby paired, across policies and across workloads.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

METHOD = (
    "± is half of a 95% interval over seeds: Student's t for a mean, and for ratios and their geometric "
    "means the delta method, with runs paired by seed. One seed gives no interval."
)

_NO_PULLS: Mapping[int, float] = {}


class Estimate(NamedTuple):
    value: float
    seeds: int  # the fewest behind any mean that went into it
    pull_by_seed: Mapping[int, float]

    @property
    def margin(self) -> float | None:
        """Half the width of the interval."""
        if self.seeds < 2:
            return None
        squares = math.fsum(pull * pull for pull in self.pull_by_seed.values())
        return _student_t(self.seeds - 1) * math.sqrt(squares * self.seeds / (self.seeds - 1))


def mean(value_by_seed: Mapping[int, float]) -> Estimate | None:
    seeds = len(value_by_seed)
    if not seeds:
        return None
    average = math.fsum(value_by_seed.values()) / seeds
    if seeds == 1:
        return Estimate(average, seeds, _NO_PULLS)
    return Estimate(
        average, seeds, {seed: (value - average) / seeds for seed, value in value_by_seed.items()}
    )


def ratio(top: Estimate | None, bottom: Estimate | None) -> Estimate | None:
    if top is None or bottom is None or bottom.value == 0:
        return None
    value = top.value / bottom.value
    return _derive(value, [(1 / bottom.value, top), (-value * (1 / bottom.value), bottom)])


def difference(one: Estimate, other: Estimate) -> Estimate:
    return _derive(one.value - other.value, [(1, one), (-1, other)])


def is_above(one: Estimate, other: Estimate) -> bool | None:
    """Whether the lead is significant. None if there is a lead, but no interval to judge it by."""
    gap = difference(one, other)
    if gap.value <= 0:
        return False
    return None if gap.margin is None else gap.value > gap.margin


def mean_size(gaps: Sequence[Estimate]) -> Estimate | None:
    """The mean of the absolute values."""
    if not gaps:
        return None
    value = math.fsum(abs(gap.value) for gap in gaps) / len(gaps)
    return _derive(value, [(math.copysign(1 / len(gaps), gap.value), gap) for gap in gaps])


def geometric_mean(ratios: Sequence[Estimate]) -> Estimate | None:
    if not ratios:
        return None
    value = math.exp(math.fsum(math.log(each.value) for each in ratios) / len(ratios))
    return _derive(value, [(value / (len(ratios) * each.value), each) for each in ratios])


def percent(fraction: Estimate | None) -> Estimate | None:
    return fraction and _derive(100 * fraction.value, [(100, fraction)])


def reduction(fraction: Estimate | None) -> Estimate | None:
    """1 - `fraction`, in percent."""
    return fraction and _derive(100 * (1 - fraction.value), [(-100, fraction)])


def _derive(value: float, slopes: Sequence[tuple[float, Estimate]]) -> Estimate:
    seeds = min([source.seeds for _, source in slopes])
    if seeds == 1:
        return Estimate(value, seeds, _NO_PULLS)
    pulls: dict[int, float] = {}
    for slope, source in slopes:
        for seed, pull in source.pull_by_seed.items():
            pulls[seed] = pulls.get(seed, 0.0) + slope * pull
    return Estimate(value, seeds, pulls)


@cache
def _student_t(degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit  # slow to import, and one seed does without it

    return float(stdtrit(degrees_of_freedom, 0.975))
