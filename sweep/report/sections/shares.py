"""Columns that give one of a point's measures as a percentage of another."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sweep.report import estimate
from sweep.report.document import Column, Row, percent_column
from sweep.report.points import Point


class Share(NamedTuple):
    name: str
    heading: str
    part: Sequence[str]  # columns of the store, which are added up
    whole: Sequence[str]


def share_columns(shares: Iterable[Share]) -> list[Column]:
    return [percent_column(share.name, share.heading) for share in shares]


def share_cells(point: Point, shares: Iterable[Share]) -> Row:
    return {
        f"{name}_percent": estimate.percent(estimate.ratio(point.mean(*part), point.mean(*whole)))
        for name, _, part, whole in shares
    }
