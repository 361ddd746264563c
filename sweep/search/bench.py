"""Gives each run's result: from the store if it is there, or else from one executor for the whole search."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from rich.console import Console

from sweep import driver
from sweep.config.options import Options
from sweep.execute.dispatcher import Dispatcher
from sweep.execute.progress import Progress
from sweep.execute.ray_address import reachable_cluster
from sweep.plan import Plan
from sweep.run import Run, rising_limits
from sweep.store import records
from sweep.store.claims import open_claims
from sweep.store.folder import Folder
from sweep.store.partitions import Names
from sweep.store.runs import Row, RunStore
from sweep.store.traces import WantedTraces


class Result(NamedTuple):
    """The columns that a search needs."""

    run_id: str
    status: str
    message: str
    cycles: int | None
    commits: int | None
    rules_state_bits: int | None


@contextmanager
def open_bench(plan: Plan, options: Options, log: Console) -> Iterator["Bench"]:
    with ExitStack() as stack:
        bench = Bench(plan, options, log, stack)
        yield bench
    bench.close()


class Bench:
    def __init__(self, plan: Plan, options: Options, log: Console, stack: ExitStack) -> None:
        self.folder = Folder(str(options.out))
        self.folder.check_writable()
        self._plan, self._options, self._log, self._stack = plan, options, log, stack
        on_damage = driver.damage_mover(log)
        self._store = RunStore(self.folder, on_damage)
        self._store.refresh()
        self._results: dict[str, Result] = {}
        self._read: set[Names] = set()
        self._kept: set[str] = set()  # inputs
        claims = stack.enter_context(closing(open_claims(self.folder)))
        self.progress = stack.enter_context(Progress(log, 0))
        traces = WantedTraces(self.folder, None, on_damage)
        self._dispatcher = Dispatcher([], set(), self._store, traces, claims, self.progress, self._note)

    def record(self, runs: Sequence[Run], details: Mapping[str, Any]) -> None:
        """Note a grid in the store, as a sweep does."""
        planned = driver.planned_table(runs)
        records.record_sweep(self.folder, planned, details)
        self._store.expect(planned)

    def submit(self, runs: Sequence[Run]) -> None:
        self._load({_names(run) for run in runs} - self._read)
        if new := self._plan.inputs.keys() - self._kept:
            records.keep_inputs(self.folder, [self._plan.inputs[digest] for digest in new])
            self._kept |= new
        self._dispatcher.add([run for run in runs if not self._found(run)])

    def results(self, runs: Sequence[Run]) -> list[Result]:
        """Waits for them, while all else that was submitted goes on too."""
        self.submit(runs)
        return [*map(self._awaited, runs)]

    def close(self) -> None:
        self._store.tidy()
        is_replay = not self._dispatcher.simulated
        self._log.print(
            "Every run was in the store already." if is_replay else driver.work_done(self._dispatcher)
        )

    @cached_property
    def _step(self) -> Callable[[], None]:
        options = self._options
        address = reachable_cluster(options.ray.address) if options.executor == "ray" else None
        return self._stack.enter_context(driver.executing(self._plan, self._dispatcher, options, address))

    def _awaited(self, run: Run) -> Result:
        while True:
            while self._dispatcher.is_unsettled(run):
                self._step()
            if not self._found(run):
                self._load({_names(run)})  # another driver did it
            if result := self._found(run):
                return result
            self._dispatcher.add([run], even_if_stored=True)

    def _found(self, run: Run) -> Result | None:
        if run.run_id in self._results:
            return self._results[run.run_id]
        for limit in rising_limits(run.cutoff, run.point.cycle_limit) if run.cutoff else ():
            if result := self._results.get(run.under_limit(limit).run_id):
                return result
        return None

    def _load(self, partitions: set[Names]) -> None:
        """A stored row without cycles is of a run that is still to do."""
        self._read |= partitions
        for table in self._store.each_partition(partitions) if partitions else ():
            for row in table.select(Result._fields).filter(table["cycles"].is_valid()).to_pylist():
                self._note(row)

    def _note(self, row: Row) -> None:
        self._results.setdefault(row["run_id"], Result._make(map(row.get, Result._fields)))


def _names(run: Run) -> Names:
    return run.point.workload.name, run.point.policy_name
