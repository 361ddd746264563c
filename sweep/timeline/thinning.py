"""Choose the arrows and names that a picture has room for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from simcore.result import Event
from sweep.timeline.nacks import by_importance

_REPEAT_ROWS = 5  # at least, between two repeated NACKs that a thread gets


class Room:
    """What has been placed in a panel, whose units are lanes across and rows of text down."""

    def __init__(self) -> None:
        self._by_row: dict[int, list[tuple[float, float, float]]] = {}

    def take(self, left: float, right: float, row: float, clearance: float = 1) -> bool:
        """Claim a stretch of a row, unless another lies within `clearance` rows of it."""
        for near in range(math.floor(row - clearance), math.floor(row + clearance) + 1):
            for other_left, other_right, other_row in self._by_row.get(near, ()):
                if left < other_right and other_left < right and abs(row - other_row) < clearance:
                    return False
        self._by_row.setdefault(math.floor(row), []).append((left, right, row))
        return True


class Arrow(NamedTuple):
    nack: Event
    is_repeat: bool


def thinned(events: Sequence[Event], cycles_per_row: float, clearance: float) -> list[Arrow]:
    """Arrows that keep `clearance` rows apart: first those that caused aborts, and last the repeats."""
    room, arrows = Room(), []
    last_repeat: dict[int, float] = {}
    fatal, news, repeated = by_importance(events)
    for nacks, is_repeat in ((fatal, False), (news, False), (repeated, True)):
        for nack in nacks:
            assert nack.other is not None
            left, right = sorted((nack.thread, nack.other))
            row = nack.cycle / cycles_per_row
            if is_repeat and row < last_repeat.get(nack.thread, -math.inf) + _REPEAT_ROWS:
                continue
            if room.take(left, right, row, 1.5 * clearance if is_repeat else clearance):
                arrows.append(Arrow(nack, is_repeat))
                if is_repeat:
                    last_repeat[nack.thread] = row
    return arrows
