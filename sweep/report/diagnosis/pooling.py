"""Pool the store's nested columns over each point's seeds. Arrow does it, as a grid has millions of items."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sweep.report.points import Point

K = TypeVar("K")
V = TypeVar("V")
Item = dict[str, Any]
_SPOT_KEYS = ("data", "field", "source", "holder_field", "holder_source")
_BATCH_RUNS = 500  # pooled at once, which bounds the memory
_SPOT_SUMS = ("stall_cycles", "aborts", "conflicts", "false_conflicts", "signature_conflicts")


class Histogram(NamedTuple):
    """Commits by bucket, in rising order."""

    lows: NDArray[np.int64]
    highs: NDArray[np.int64]
    commits: NDArray[np.int64]

    def percentile(self, per_mille: int) -> int:
        """The top of the first bucket by which that share of the commits has been counted."""
        counted = self.commits.cumsum()
        return int(self.highs[np.searchsorted(counted * 1000, counted[-1] * per_mille)])

    def tail(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Values, and the share of commits with at least each. The last is the maximum."""
        shares = self.commits[::-1].cumsum()[::-1] / self.commits.sum()
        if self.highs[-1] == self.lows[-1]:
            return self.lows, shares
        return np.append(self.lows, self.highs[-1]), np.append(shares, 1 / self.commits.sum())


def hot_spots(points: Sequence[Point], most: int) -> dict[Point, list[Item]]:
    """Each point's worst, with totals over its runs: by stall under LogTM, and elsewhere by aborts."""
    sums = [(name, "sum") for name in _SPOT_SUMS]

    def pool(batch: Sequence[Point]) -> dict[Point, list[Item]]:
        totals = _grouped(_items(batch, "hot_spots"), _SPOT_KEYS, [*sums, ("lines", "max")])
        has_buffer = pa.array([point.has_buffer for point in batch]).take(totals["point"])
        harm = pc.if_else(has_buffer, totals["aborts"], totals["stall_cycles"])
        return _first(batch, totals.append_column("harm", harm), ("harm", *_SPOT_SUMS), _SPOT_KEYS, most)

    return dict(_in_batches(points, pool))


def is_all_false_hits(spot: Item) -> bool:
    """Then no access of the holder's is to blame, and its source is its transaction's begin."""
    return spot["signature_conflicts"] == spot["conflicts"]


def abort_edges(points: Sequence[Point], most: int) -> dict[Point, list[Item]]:
    def pool(batch: Sequence[Point]) -> dict[Point, list[Item]]:
        totals = _grouped(_items(batch, "aborted_by"), ("victim", "enemy"), [("aborts", "sum")])
        return _first(batch, totals, ["aborts"], ["victim", "enemy"], most)

    return dict(_in_batches(points, pool))


def histograms(points: Sequence[Point], measure: str, by_name: bool) -> dict[tuple[Point, str], Histogram]:
    """Of `retries` or `latency`: for each static transaction, or else for all together under the name ""."""
    return dict(_in_batches(points, lambda batch: _histograms(batch, measure, by_name)))


def _in_batches(
    points: Sequence[Point], pool: Callable[[Sequence[Point]], dict[K, V]]
) -> Iterator[tuple[K, V]]:
    size = max(1, _BATCH_RUNS // max(len(point.row_by_seed) for point in points))
    for start in range(0, len(points), size):
        yield from pool(points[start : start + size]).items()


def _histograms(points: Sequence[Point], measure: str, by_name: bool) -> dict[tuple[Point, str], Histogram]:
    transactions = _items(points, "transactions")
    names = transactions["name"] if by_name else pa.repeat("", len(transactions))
    buckets = _exploded(pa.table({"point": transactions["point"], "name": names}), transactions[measure])
    keys = ("name", "low")
    pooled = _grouped(buckets, keys, [("high", "max"), ("commits", "sum")])
    pooled = pooled.sort_by([(key, "ascending") for key in ("point", *keys)])
    columns = [pooled[name].to_numpy() for name in ("low", "high", "commits")]
    rows = pooled.append_column("row", pa.array(np.arange(len(pooled))))
    stretches = rows.group_by(["point", "name"]).aggregate([("row", "min"), ("row", "max")])
    return {
        (points[each["point"]], each["name"]): Histogram(
            *(column[each["row_min"] : each["row_max"] + 1] for column in columns)
        )
        for each in stretches.sort_by("row_min").to_pylist()
    }


def _items(points: Sequence[Point], column: str) -> pa.Table:
    """A row for each item of a list column in the points' runs, with the place of its point."""
    owners = [(place, row) for place, point in enumerate(points) for row in point.row_by_seed.values()]
    places, rows = zip(*owners, strict=True)
    stored = points[0].columns.table[column]
    # `take` would copy the whole column first.
    lists = pa.chunked_array([chunk for row in rows for chunk in stored.slice(row, 1).chunks])
    return _exploded(pa.table({"point": places}), lists.combine_chunks())


def _exploded(owners: pa.Table, lists: pa.Array | pa.ChunkedArray) -> pa.Table:
    table, items = owners.take(pc.list_parent_indices(lists)), pc.list_flatten(lists)
    for field, values in zip(items.type, items.flatten(), strict=True):
        table = table.append_column(field.name, values)
    return table


def _grouped(items: pa.Table, keys: Sequence[str], totals: Sequence[tuple[str, str]]) -> pa.Table:
    grouped = items.group_by(["point", *keys], use_threads=False).aggregate(totals)
    return grouped.rename_columns({f"{name}_{function}": name for name, function in totals})


def _first(
    points: Sequence[Point], totals: pa.Table, largest: Sequence[str], ties: Sequence[str], most: int
) -> dict[Point, list[Item]]:
    order = [*((name, "descending") for name in largest), *((name, "ascending") for name in ties)]
    totals = totals.sort_by([("point", "ascending"), *order])
    places = totals["point"].to_numpy()
    ranks = np.arange(len(places)) - np.searchsorted(places, places)
    found = defaultdict(list)
    for item in totals.filter(pa.array(ranks < most)).to_pylist():
        found[points[item.pop("point")]].append(item)
    return found
