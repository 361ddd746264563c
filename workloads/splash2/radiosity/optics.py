"""How much of one element's light can reach another, if nothing is in the way."""

import math

from simcore.guest import Array, Inline, local
from workloads.lib.vector import Vec, Vec3f
from workloads.splash2.radiosity.records import CENTRE, Element, Patch

ON_PLANE = 0.01  # a point nearer than this to a plane lies in it


def face_each_other(one: Element, other: Element) -> bool:
    return _reaches_in_front(one, other.patch) and _reaches_in_front(other, one.patch)


def _reaches_in_front(element: Element, patch: Patch) -> bool:
    for index in range(3):
        if patch.height_of(element.corner(index)) > ON_PLANE:
            return True
    return False


def form_factor(receiver: Element, source: Element) -> tuple[float, float]:
    """The estimate, and its uncertainty."""
    with local(Array[Inline[Vec3f]], 4) as discs:
        total = 0.0
        for quarter in range(4):
            discs[quarter].set(_centre_of(source, quarter))
        for quarter in range(3):
            total += _seen_from(_centre_of(receiver, quarter), receiver, source, discs)
        at_centre = _seen_from(_centre_of(receiver, CENTRE), receiver, source, discs)
        mean = (total + at_centre) / 4
        uncertainty = abs(at_centre - mean)
        for index in range(3):
            at_corner = _seen_from(receiver.corner(index), receiver, source, discs)
            uncertainty = max(uncertainty, abs(at_corner - mean))
        return mean, uncertainty


def _centre_of(element: Element, quarter: int) -> Vec:
    if quarter == CENTRE:
        return element.point(1 / 3, 1 / 3)
    return element.point(2 / 3 if quarter == 1 else 1 / 6, 2 / 3 if quarter == 2 else 1 / 6)


def _seen_from(point: Vec, receiver: Element, source: Element, discs: Array[Inline[Vec3f]]) -> float:
    """The form factor at one point, with each quarter of the source taken as a disc."""
    total, area = 0.0, source.area / 4
    for quarter in range(4):
        offset = discs[quarter].get().minus(point)
        squared = offset.dot(offset)
        arriving, leaving = receiver.patch.normal.get().dot(offset), -source.patch.normal.get().dot(offset)
        if arriving > 0 and leaving > 0:
            total += area * (arriving * leaving / squared) / (math.pi * squared + area)
    return total
