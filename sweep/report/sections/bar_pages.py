"""Share bars out among figures that each fit a printed page."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sweep.report.draw.bars import ROWS_PER_FIGURE, clusters_per_row
from sweep.report.grid import Entry, describe
from sweep.report.sections.pages import pages_of

MAX_BARS_PER_WORKLOAD = 24


class BarPage(NamedTuple):
    name: str
    title: str
    clusters: Sequence[Sequence[Entry]]
    notes: Sequence[str]


def bar_pages(entries: Iterable[Entry], name: str, title: str, own_scales: bool = False) -> Iterator[BarPage]:
    pages = pages_of(entries)
    for number, (setting, clusters) in enumerate(pages, 1):
        stem, bars = f"{name}_{number}" if len(pages) > 1 else name, max(map(len, clusters))
        notes = [f"Only the first {MAX_BARS_PER_WORKLOAD} policies are drawn."] * (
            bars > MAX_BARS_PER_WORKLOAD
        )
        most = ROWS_PER_FIGURE * clusters_per_row(min(bars, MAX_BARS_PER_WORKLOAD), own_scales)
        for part, start in enumerate(range(0, len(clusters), most), 1):
            yield BarPage(
                f"{stem}_part_{part}" if start else stem,
                f"{title} ({describe(setting)})" if setting else title,
                [cluster[:MAX_BARS_PER_WORKLOAD] for cluster in clusters[start : start + most]],
                notes,
            )
