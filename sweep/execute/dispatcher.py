"""Hands out batches and stores what comes back, whichever executor does the work."""

import random
import time
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from sweep.execute.progress import Progress
from sweep.execute.runner import Outcome, Task, no_result
from sweep.execute.saver import Saver
from sweep.execute.schedule import Schedule
from sweep.run import Run
from sweep.stopping import raise_if_stopped
from sweep.store.claims import Claims
from sweep.store.runs import Row, RunStore
from sweep.store.traces import WantedTraces

MAX_CRASHES = 3  # of a run that was alone in its batch
_RECLAIM_SECONDS = 1.0


def task_of(run: Run) -> Task:
    return Task(run.config, run.point.workload.code, run.label, run.cutoff)


class Dispatcher:
    def __init__(
        self,
        runs: Sequence[Run],
        untraced: set[str],
        store: RunStore,
        traces: WantedTraces,
        claims: Claims,
        progress: Progress,
        on_row: Callable[[Row], None] | None = None,
    ) -> None:
        """A caller that hears of each row is taken to answer with more runs."""
        self.expects_more = on_row is not None
        self._on_row = on_row
        self.untraced = set(untraced)  # runs that are stored already, and lack only their trace
        self.traces = traces
        self.progress = progress
        self.saver = Saver(store, claims)
        self.simulated = 0
        self.busy_seconds = 0.0  # that workers have spent on runs, with set-up and checks
        self._schedule = Schedule(runs)
        self._store = store
        self._claims = claims
        self._unsettled = {run.run_id for run in runs}
        self._elsewhere: list[Run] = []  # claimed by another driver
        self._seen_stored: set[str] = set()
        self._crashes: Counter[str] = Counter()
        self._next_reclaim = 0.0

    @property
    def done(self) -> bool:
        return not self._unsettled

    @property
    def waiting(self) -> int:
        """How many runs could use a worker, now or when another driver lets go of them."""
        return self._schedule.waiting + len(self._elsewhere)

    def add(self, runs: Sequence[Run], even_if_stored: bool = False) -> None:
        known = [self._unsettled] if even_if_stored else [self._unsettled, self._seen_stored]
        new = {run.run_id: run for run in runs if not any(run.run_id in ids for ids in known)}
        self._unsettled.update(new)
        self._schedule.add([*new.values()])
        self.progress.expect(len(new))

    def is_unsettled(self, run: Run) -> bool:
        return run.run_id in self._unsettled

    def take(self, worker: Hashable) -> list[Run]:
        """The worker's next batch, or an empty one if there is nothing for it now."""
        while batch := self._schedule.take(worker):
            batch = [run for run in batch if run.run_id in self._unsettled]
            taken = self._claims.take([run.run_id for run in batch])
            claimed = [run for run in batch if run.run_id in taken]
            self._elsewhere += [run for run in batch if run.run_id not in taken]
            # A claim may have been free because its run has just been stored.
            self._notice_other_drivers()
            self._claims.release(run.run_id for run in claimed if run.run_id not in self._unsettled)
            if batch := [run for run in claimed if run.run_id in self._unsettled]:
                return batch
        return []

    def finish(self, worker: Hashable, batch: Sequence[Run], outcomes: Sequence[Outcome]) -> None:
        ran, unstarted = batch[: len(outcomes)], batch[len(outcomes) :]
        seconds = [outcome["seconds"] for outcome in outcomes]
        self.busy_seconds += sum(seconds)
        self._schedule.measured(ran, seconds)
        self._claims.release(run.run_id for run in unstarted)
        self._schedule.give_back(worker, unstarted)
        for run, outcome in zip(ran, outcomes, strict=True):
            self._settle(run, outcome)

    def has_crashed(self, run: Run) -> bool:
        return run.run_id in self._crashes

    def crashed(self, batch: Sequence[Run], cause: str) -> bool:
        """True if the run is given up."""
        if len(batch) == 1:
            self._crashes[batch[0].run_id] += 1
            if self._crashes[batch[0].run_id] >= MAX_CRASHES:
                self.give_up(batch[0], f"its worker died {MAX_CRASHES} times: {cause}")
                return True
        self.retry(batch)
        return False

    def retry(self, batch: Sequence[Run]) -> None:
        self._claims.release(run.run_id for run in batch)
        self._schedule.retry_alone(batch)

    def give_up(self, run: Run, cause: str) -> None:
        self._settle(run, no_result(cause))

    def tick(self, workers: int) -> None:
        """Do what is due. Executors call this between batches, and while they wait."""
        raise_if_stopped()
        self.saver.raise_if_failed()
        now = time.monotonic()
        if now >= self._next_reclaim:
            # Two drivers that both yielded a run must not try again in step.
            self._next_reclaim = now + _RECLAIM_SECONDS * random.uniform(0.5, 1.5)
            self._notice_other_drivers()
            self._schedule.give_back(None, [run for run in self._elsewhere if run.run_id in self._unsettled])
            self._elsewhere.clear()
            work = None if self.expects_more else self._schedule.seconds_waiting()
            self.progress.estimate(work / workers if work is not None and workers else None)
        self.progress.update(len(self._unsettled), workers)

    def _settle(self, run: Run, outcome: Outcome) -> None:
        row = run.columns() | outcome
        if lower_limit := row.pop("lower_limit", None):
            row |= run.under_limit(lower_limit).columns()
            self._claims.release([run.run_id])
        trace = row.pop("trace", None)
        if trace is not None:
            self.traces.write(run.run_id, trace)  # before the row, by which other drivers know of it
        if run.run_id not in self.untraced:
            self.saver.add(row)
        else:
            self._claims.release([run.run_id])
            if trace is not None:
                self.untraced.remove(run.run_id)
        self._unsettled.discard(run.run_id)
        self.simulated += 1
        if self._on_row:
            self._on_row(row)
        if row["status"] != "ok" and not (lower_limit and row["status"] == "cycle_limit"):
            self.progress.failed(row)

    def _notice_other_drivers(self) -> None:
        if self._claims.others_wrote():
            self._seen_stored |= (stored := self._store.refresh())
            finished = self._unsettled & stored
            lacking = self.traces.lacking(finished)
            self.untraced = (self.untraced - finished) | lacking
            self._unsettled -= finished - lacking
