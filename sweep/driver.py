"""One sweep from its plan to its stored runs."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import Any, NamedTuple

import pyarrow as pa
from rich.console import Console

import simcore
from sweep.config.options import MAX_RUNS, Options
from sweep.dry_run import announcement
from sweep.errors import counted
from sweep.execute import ray_session
from sweep.execute.dispatcher import Dispatcher
from sweep.execute.inline import Inline
from sweep.execute.progress import Progress
from sweep.execute.ray_address import reachable_cluster
from sweep.plan import Plan
from sweep.run import Run
from sweep.store import records
from sweep.store.claims import open_claims
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.runs import OnDamage, RunStore
from sweep.store.traces import TRACES, WantedTraces

_PLAN_CHUNK = 1024  # rows that exist as Python objects at once


class Swept(NamedTuple):
    runs: pa.Table  # of the plan
    planned: pa.Table
    folder: Folder
    untraced: Collection[str]  # the runs whose tracing failed


def run_sweep(plan: Plan, options: Options, record: Mapping[str, Any], log: Console) -> Swept:
    """Do the runs that the store lacks."""
    folder = Folder(str(options.out))
    set_aside = damage_mover(log)
    store = RunStore(folder, on_damage=set_aside)
    finished = store.refresh()
    traces = WantedTraces(folder, options.first_traced_cycle, on_damage=set_aside)
    untraced = traces.lacking(run.run_id for run in plan.runs if run.run_id in finished)
    to_do = [run for run in plan.runs if run.run_id not in finished or run.run_id in untraced]
    address = reachable_cluster(options.ray.address) if to_do and options.executor == "ray" else None

    folder.check_writable()
    planned = planned_table(plan.runs)
    records.record_sweep(folder, planned, record)
    records.keep_inputs(folder, plan.inputs.values())
    log.print(announcement(plan, to_do, finished, store, folder))
    if to_do:
        store.expect(planned)
        with closing(open_claims(folder)) as claims, Progress(log, len(to_do)) as progress:
            dispatcher = Dispatcher(to_do, untraced, store, traces, claims, progress)
            with executing(plan, dispatcher, options, address) as step:
                while not dispatcher.done:
                    step()
        log.print(work_done(dispatcher))
        untraced = dispatcher.untraced
    store.tidy()
    if options.trace:
        folder.delete_abandoned(TRACES)

    return Swept(store.table(planned), planned, folder, untraced)


def has_work(plan: Plan, options: Options) -> bool:
    """Whether `run_sweep` would simulate anything. The store is only read."""
    folder, ids = Folder(str(options.out)), {run.run_id for run in plan.runs}
    if not ids <= RunStore(folder, on_damage=lambda *_: None).refresh():
        return True
    return bool(WantedTraces(folder, options.first_traced_cycle, on_damage=lambda *_: None).lacking(ids))


def planned_table(runs: Sequence[Run]) -> pa.Table:
    chunks = (runs[start : start + _PLAN_CHUNK] for start in range(0, len(runs), _PLAN_CHUNK))
    return pa.concat_tables(pa.Table.from_pylist([*map(Run.columns, chunk)], PLAN_SCHEMA) for chunk in chunks)


def damage_mover(log: Console) -> OnDamage:
    def set_aside(folder: Folder, name: str) -> None:
        log.print(
            f"{folder.label(name)} is damaged. It moves to {records.DAMAGED}/, and its runs are redone."
        )
        records.set_aside(folder, name)

    return set_aside


def work_done(dispatcher: Dispatcher) -> str:
    simulated, busy = counted(dispatcher.simulated, "run"), dispatcher.busy_seconds
    return f"Simulated {simulated}. Workers were busy for {busy:,.1f} s in all."


@contextmanager
def executing(
    plan: Plan, dispatcher: Dispatcher, options: Options, address: str | None
) -> Iterator[Callable[[], None]]:
    """Starts the executor. Each call of what it gives moves the dispatcher's runs on a little."""
    dispatcher.progress.say(
        "Starting. A machine's first run compiles the simulator, which takes ten seconds or so."
    )
    if options.executor == "inline":
        with dispatcher.saver:
            yield Inline(plan, dispatcher, options.time_limit).step
        return
    most = MAX_RUNS if dispatcher.expects_more else dispatcher.waiting
    actors = min(options.ray.actors or most, most)
    input_bytes = sum(map(len, plan.inputs.values()))
    session = ray_session.joined_ray(address) if address else ray_session.local_ray(actors, input_bytes)
    with nullcontext() if address else simcore.compiling_kernel_meanwhile(), session, dispatcher.saver:
        from sweep.execute.pool import Pool  # imports Ray, which only a session may do first

        yield Pool(plan, dispatcher, actors, options.time_limit, may_grow=address is not None).step
