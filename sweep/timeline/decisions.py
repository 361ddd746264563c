"""How a picture shows the rules' decisions: a colour for each rule, and a shape for each kind."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from simcore.result import Event
from sweep.timeline.thinning import Room

DECISION = "decision"
_SHAPES = {
    "abort_holder": "D",
    "abort_self": "s",
    "wait_for": "P",
    "queued": "v",
    "later": "^",
    "fall_back": "h",
}
_COLOURS = ("#ff6a00", "#00b4c8", "#7fdc00", "#b48cff", "#ffe600")  # unlike those of the categories
_CLEARANCE = 0.6  # in rows of text


class Mark(NamedTuple):
    event: Event
    side: int  # of its lane: 1 is right, and -1 left
    cycle: float


def aborts_holder(event: Event) -> bool:
    return event.kind == DECISION and event.name.endswith(": abort_holder") and event.other is not None


def looks(events: Iterable[Event]) -> dict[str, dict[str, Any]]:
    """A marker for each name among these events' decisions, such as `LargerWins: abort_self`."""
    names = sorted({event.name for event in events if event.kind == DECISION})
    rules = [*dict.fromkeys(name.partition(": ")[0] for name in names)]
    return {
        name: {
            "marker": _SHAPES.get(name.partition(": ")[2], "o"),
            "markerfacecolor": _COLOURS[rules.index(name.partition(": ")[0]) % len(_COLOURS)],
            "markeredgecolor": "black",
            "markeredgewidth": 0.4,
            "linestyle": "",
        }
        for name in names
    }


def placed(events: Sequence[Event], cycles_per_row: float) -> list[Mark]:
    """The decisions that there is room for. Of two at about one time, the second goes below the first."""
    room, of_a_name, marks = Room(), dict[str, Room](), []
    for event in (event for event in events if event.kind == DECISION):
        row, lane = event.cycle / cycles_per_row, event.thread
        if not of_a_name.setdefault(event.name, Room()).take(lane, lane + 1, row, _CLEARANCE):
            continue
        towards = -1 if event.other is not None and event.other < lane else 1
        side = towards if aborts_holder(event) else -towards  # clear of the head of the NACK's arrow
        left = lane + min(side, 0) / 2
        for drop in (0, 1.1 * _CLEARANCE):
            if room.take(left, left + 0.5, row + drop, _CLEARANCE):
                marks.append(Mark(event, side, event.cycle + drop * cycles_per_row))
                break
    return marks
