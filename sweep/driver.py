"""One sweep from its plan to its stored runs."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import pyarrow as pa
from rich.console import Console

from sweep.config.options import Options
from sweep.dry_run import announcement
from sweep.errors import counted
from sweep.execute import ray_session
from sweep.execute.dispatcher import Dispatcher
from sweep.execute.inline import run_inline
from sweep.execute.progress import Progress
from sweep.execute.ray_address import reachable_cluster
from sweep.plan import Plan
from sweep.run import Run
from sweep.store import records
from sweep.store.claims import open_claims
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.runs import RunStore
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

    def set_aside(folder: Folder, name: str) -> None:
        log.print(
            f"{folder.label(name)} is damaged. It moves to {records.DAMAGED}/, and its runs are redone."
        )
        records.set_aside(folder, name)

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
            _execute(plan, dispatcher, options, address)
        simulated, busy = counted(dispatcher.simulated, "run"), dispatcher.busy_seconds
        log.print(f"Simulated {simulated}. Workers were busy for {busy:,.1f} s in all.")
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


def _execute(plan: Plan, dispatcher: Dispatcher, options: Options, address: str | None) -> None:
    dispatcher.progress.say(
        "Starting. A machine's first run compiles the simulator, which takes up to a minute."
    )
    if options.executor == "inline":
        with dispatcher.saver:
            run_inline(plan, dispatcher, options.time_limit)
        return
    actors = min(options.ray.actors or dispatcher.waiting, dispatcher.waiting)
    input_bytes = sum(map(len, plan.inputs.values()))
    session = ray_session.joined_ray(address) if address else ray_session.local_ray(actors, input_bytes)
    with session, dispatcher.saver:
        from sweep.execute.pool import Pool  # imports Ray, which only a session may do first

        Pool(plan, dispatcher, actors, options.time_limit, may_grow=address is not None).run()
