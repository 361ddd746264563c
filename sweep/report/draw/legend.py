"""A legend above a figure, whose size is known before it is drawn."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweep.report.draw.style import CHARACTER_INCHES, LINE_INCHES, characters_in
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure as Canvas

_KEY_INCHES = 0.48  # a key and the gaps around it
_GAP_INCHES = 0.015
_EDGE_INCHES = 0.14


class Legend(NamedTuple):
    labels: list[str]
    columns: int

    @classmethod
    def of(cls, names: Sequence[str], width: float) -> "Legend":
        labels = distinct([fit(name, characters_in(width - _KEY_INCHES - _EDGE_INCHES), 3) for name in names])
        choices = (math.ceil(len(labels) / rows) for rows in range(1, len(labels)))
        return cls(labels, next((columns for columns in choices if _width(labels, columns) <= width), 1))

    @property
    def inches(self) -> float:
        rows = math.ceil(len(self.labels) / self.columns)
        tallest = sorted((label.count("\n") + 1 for label in self.labels), reverse=True)[:rows]
        return _EDGE_INCHES + LINE_INCHES * sum(tallest) + _GAP_INCHES * rows

    def draw(self, canvas: "Canvas", keys: Sequence["Artist"], is_of_lines: bool = True) -> None:
        if keys:
            canvas.legend(
                keys,
                self.labels,
                loc="upper center",
                ncols=self.columns,
                handlelength=2.9 if is_of_lines else 2,
                handleheight=0.7 if is_of_lines else 1.1,
                handletextpad=0.5,
                labelspacing=0.35 if is_of_lines else 0.2,
                columnspacing=1.1,
                borderaxespad=0.2,
            )


def _width(labels: Sequence[str], columns: int) -> float:
    """Matplotlib fills one column after another, as evenly as it can."""
    lengths = [max(map(len, label.split("\n"))) for label in labels]
    return sum(_KEY_INCHES + CHARACTER_INCHES * int(own.max()) for own in np.array_split(lengths, columns))


def distinct(labels: Sequence[str]) -> list[str]:
    """Number the labels that shortening has made the same."""
    counts, seen = Counter(labels), Counter[str]()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(f"{label} #{seen[label]}" if counts[label] > 1 else label)
    return numbered
