"""Share a grid out among figures."""

from collections.abc import Iterable

from sweep.report.grid import Entry, Pairs, group

WORKLOADS_PER_FIGURE = 12


def pages_of(entries: Iterable[Entry]) -> list[tuple[Pairs, list[list[Entry]]]]:
    """A page per setting and per dozen workloads, with its entries by workload."""
    pages = []
    for setting, alike in group(entries, lambda entry: entry.setting).items():
        clusters = list(group(alike, lambda entry: entry.workload).values())
        for start in range(0, len(clusters), WORKLOADS_PER_FIGURE):
            pages.append((setting, clusters[start : start + WORKLOADS_PER_FIGURE]))
    return pages
