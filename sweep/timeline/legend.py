"""The colours and marks of a picture, and the keys that explain them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from simcore.result import Event
from sweep.report.draw.style import CATEGORY_COLOURS
from sweep.report.text import fit
from sweep.timeline.window import ABORT_CAUSE, Timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Looks = dict[str, dict[str, Any]]

COLOURS = CATEGORY_COLOURS | {
    "commit_wait": "#3377DD",
    "committing": "#44DDAA",
    "fallback_wait": "#F0C0E0",
    "fallback": "#EE7733",
    "unknown": "#888888",
}
REPEAT_COLOUR = "#888888"
CHARACTER = 0.056  # inches

_USUAL_MARKS: Looks = {
    "begin": {"marker": "_", "color": "black"},
    "commit": {"marker": "o", "markerfacecolor": "white", "markeredgecolor": "black"},
    "abort": {"marker": "X", "markerfacecolor": "black", "markeredgecolor": "white"},
}
_CAUSE_COLOURS = {"capacity": "#FF2020", "lock": "white", "interrupt": "#FFE600", "other": "#00E0FF"}
# A later mark covers an earlier one, as a cause covers its abort.
MARKS: Looks = _USUAL_MARKS | {
    "joins the token's queue": {"marker": "1", "color": "black"},
    "takes the lock": {"marker": "v", "markerfacecolor": "black", "markeredgecolor": "white"},
    **{
        f"abort: {cause}": {"marker": "X", "markerfacecolor": colour, "markeredgecolor": "black"}
        for cause, colour in _CAUSE_COLOURS.items()
    },
}
_MARK_OF_KIND = {"token_wait": "joins the token's queue", "lock": "takes the lock"}
_LONGEST_KEY = 40
_MOST_COLUMNS = 6


def mark_of(event: Event) -> str:
    """Its name in `MARKS`, if it has a mark."""
    return f"abort: {event.name}" if event.kind == ABORT_CAUSE else _MARK_OF_KIND.get(event.kind, event.kind)


class Legend:
    """Colours and marks go above the panels, and the rules' decisions below."""

    def __init__(self, timelines: Sequence[Timeline], decisions: Looks, width: float) -> None:
        used = {span.category for each in timelines for span in (*each.spans, *each.parts)}
        marked = {mark_of(event) for each in timelines for event in each.events}
        self._colours = {name: colour for name, colour in COLOURS.items() if name in used}
        self._marks = {name: look for name, look in MARKS.items() if name in _USUAL_MARKS or name in marked}
        self._arrows = {"NACK, from the holder": "black", "repeated NACK": REPEAT_COLOUR}
        self._decisions = decisions
        longest = min(max(map(len, decisions), default=0), _LONGEST_KEY)
        self._columns_below = max(1, int(width / (1.3 * CHARACTER * longest + 0.4)))
        self.rows_below = math.ceil(len(decisions) / self._columns_below)
        self.rows_above = max(2, math.ceil(len(self._colours | self._marks | self._arrows) / _MOST_COLUMNS))

    def draw(self, canvas: "Canvas") -> None:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        spacing: dict[str, Any] = {"handlelength": 1, "columnspacing": 1.2}
        keys: list[Any] = [Patch(color=colour, label=name) for name, colour in self._colours.items()]
        keys += [Line2D([], [], linestyle="", label=name, **look) for name, look in self._marks.items()]
        for label, colour in self._arrows.items():
            keys.append(Line2D([], [], marker=">", color=colour, linewidth=0.6, markersize=3, label=label))
        canvas.legend(
            handles=keys, loc="upper center", ncols=math.ceil(len(keys) / self.rows_above), **spacing
        )
        if self._decisions:
            keys = [Line2D([], [], markersize=4.5, **look) for look in self._decisions.values()]
            labels = [fit(name, _LONGEST_KEY) for name in self._decisions]
            canvas.legend(keys, labels, loc="lower center", ncols=self._columns_below, **spacing)
