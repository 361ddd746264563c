"""Decides which runs a worker does next.

Each workload is tried once to learn its cost, and then the slowest goes first, so that short runs fill the
end of the sweep. A worker keeps to runs that share a set-up, and takes tiny runs in batches.

Runs that are added later go in the order of their coming, since their search is waiting for the earliest.
"""

import heapq
import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from sweep.native_settings import follows_seed
from sweep.run import Run

BATCH_SECONDS = 0.25
MAX_BATCH = 200


@dataclass(slots=True)
class _Mean:
    total: float = 0.0
    count: int = 0

    def add(self, seconds: float) -> None:
        self.total += seconds
        self.count += 1


@dataclass(slots=True)
class _Lane:
    """The runs of one workload at one size, in groups that share a set-up."""

    name: str
    groups: list[list[Run]] = field(default_factory=list)  # lists are taken from their end
    waiting: int = 0
    cost: _Mean = field(default_factory=_Mean)
    ticket: int = 0  # of its valid entry in the heap


class Schedule:
    def __init__(self, runs: Iterable[Run]) -> None:
        self._lanes: dict[Hashable, _Lane] = {}
        groups: defaultdict[tuple[Hashable, int], list[Run]] = defaultdict(list)
        for run in runs:
            groups[_set_up_key(run)].append(run)
        for (key, _), group in groups.items():
            lane = self._lanes.setdefault(key, _Lane(group[0].point.workload.name))
            lane.groups.append(group[::-1])
            lane.waiting += len(group)
        for lane in self._lanes.values():
            lane.groups.reverse()
        self.waiting = sum(lane.waiting for lane in self._lanes.values())
        self._untried = deque(self._lanes.values())
        self._slowest_first: list[tuple[float, int, _Lane]] = []
        self._tickets = itertools.count(1)
        self._started: dict[Hashable, list[Run]] = {}  # by worker
        self._alone: deque[Run] = deque()
        self._added: deque[list[Run]] = deque()
        self._last_added: dict[Hashable, list[Run]] = {}  # by set-up
        self._cost_by_name: defaultdict[str, _Mean] = defaultdict(_Mean)
        self._cost = _Mean()

    def add(self, runs: Sequence[Run]) -> None:
        """A run joins any that are still waiting with the same set-up."""
        for run in runs:
            self._lanes.setdefault(_lane_key(run), _Lane(run.point.workload.name))
        for run in sorted(runs, key=lambda run: -(self._estimate(self._lanes[_lane_key(run)]) or 0)):
            if not (group := self._last_added.get(_set_up_key(run))):
                group = self._last_added[_set_up_key(run)] = []
                self._added.append(group)
            group.insert(0, run)
        self._count(runs, +1)

    def take(self, worker: Hashable) -> list[Run]:
        """The worker's next batch, which is empty only if no run is waiting."""
        batch = [self._alone.popleft()] if self._alone else self._fill_batch(worker)
        self._count(batch, -1)
        return batch

    def give_back(self, worker: Hashable, runs: Sequence[Run]) -> None:
        self._started.setdefault(worker, []).extend(reversed(runs))
        self._count(runs, +1)

    def retry_alone(self, runs: Sequence[Run]) -> None:
        """Give each run a batch of its own, so that one that kills its worker takes no other along."""
        self._alone.extend(runs)
        self._count(runs, +1)

    def measured(self, batch: Sequence[Run], seconds: Sequence[float]) -> None:
        lanes = {}
        for run, taken in zip(batch, seconds, strict=True):
            key = _lane_key(run)
            lane = lanes[key] = self._lanes[key]
            for mean in (lane.cost, self._cost_by_name[lane.name], self._cost):
                mean.add(taken)
        for lane in lanes.values():
            self._rank(lane)

    def seconds_waiting(self) -> float | None:
        """The estimated cost of all runs not yet taken, or None before the first has been measured."""
        if not self._cost.count:
            return None
        overall = self._cost.total / self._cost.count
        return sum(lane.waiting * (self._estimate(lane) or overall) for lane in self._lanes.values())

    def _fill_batch(self, worker: Hashable) -> list[Run]:
        batch: list[Run] = []
        seconds = 0.0
        while seconds < BATCH_SECONDS and len(batch) < MAX_BATCH:
            group = self._started.get(worker) or self._next_group()
            if not group and not batch:
                group = max(self._started.values(), key=len, default=[])  # help the furthest behind
            if not group:
                break
            self._started[worker] = group
            batch.append(group.pop())
            seconds += self._estimate(self._lanes[_lane_key(batch[-1])]) or BATCH_SECONDS
        return batch

    def _next_group(self) -> list[Run]:
        if self._untried:
            lane = self._untried.popleft()
            self._rank(lane)
            return lane.groups.pop()
        while self._slowest_first:
            _, ticket, lane = self._slowest_first[0]
            if ticket == lane.ticket and lane.groups:
                return lane.groups.pop()
            heapq.heappop(self._slowest_first)
        return self._added.popleft() if self._added else []

    def _rank(self, lane: _Lane) -> None:
        lane.ticket = next(self._tickets)
        if lane.groups:
            # A lane whose first run has not come back yet is probably a slow one.
            seconds = lane.cost.total / lane.cost.count if lane.cost.count else float("inf")
            heapq.heappush(self._slowest_first, (-seconds, lane.ticket, lane))

    def _estimate(self, lane: _Lane) -> float | None:
        mean = lane.cost if lane.cost.count else self._cost_by_name[lane.name]
        return mean.total / mean.count if mean.count else None

    def _count(self, runs: Sequence[Run], sign: int) -> None:
        self.waiting += sign * len(runs)
        for key, number in Counter(map(_lane_key, runs)).items():
            self._lanes[key].waiting += sign * number


def _set_up_key(run: Run) -> tuple[Hashable, int]:
    return _lane_key(run), run.seed if follows_seed(run.point.workload.settings) else 0


def _lane_key(run: Run) -> Hashable:
    return run.point.workload, run.point.threads, run.point.machine["line_bytes"]
