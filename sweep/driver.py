"""One sweep from its plan to its report."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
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
from sweep.published import report
from sweep.report.text import printable
from sweep.run import Run, run_label
from sweep.store import records, reports
from sweep.store.claims import open_claims
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.outputs import copies_notice
from sweep.store.runs import RunStore
from sweep.store.traces import TRACES, WantedTraces

_PLAN_CHUNK = 1024  # rows that exist as Python objects at once


def run_sweep(
    plan: Plan, options: Options, record: Mapping[str, Any], console: Console, log: Console
) -> bool:
    """Do the runs that the store lacks, and report on the whole plan. True if every run is ok."""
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
    planned = _planned_table(plan.runs)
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

    runs = store.table(planned)
    try:
        _report(runs, planned, folder, console, log)
    finally:
        all_ok = _name_failures(runs, len(planned), log)
    if untraced:
        log.print(f"Tracing failed for {', '.join(sorted(untraced))}; the stored results stand.")
    elif options.trace:
        log.print(f"Draw the traces with: tmsweep timeline {shlex.quote(folder.label())}")
    return all_ok and not untraced


def _planned_table(runs: Sequence[Run]) -> pa.Table:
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


def _report(runs: pa.Table, planned: pa.Table, folder: Folder, console: Console, log: Console) -> None:
    basis = report.report_basis(runs, planned)
    copies: list[str] = []
    with console.capture() as tables:  # held back, so that a closed pipe cannot cost the files
        if place := reports.find_report(folder, basis):
            report.print_tables(runs, planned, console)
        else:
            place, copies = reports.write_report(folder, report.report_sweep(runs, planned, console), basis)
    with suppress(BrokenPipeError):
        print(tables.get(), end="", file=console.file, flush=True)
    if copies:
        log.print(copies_notice(folder, copies))
    if place != reports.REPORT:
        log.print(
            f"{folder.label(reports.REPORT)} holds files that tmsweep did not write, which are left alone."
        )
    log.print(f"The report is in {folder.label(place)}")


def _name_failures(runs: pa.Table, planned: int, log: Console) -> bool:
    failed = runs.filter(pc.not_equal(runs["status"], "ok"))
    by_cause = defaultdict(list)
    for row in failed.select(["run_id", "workload", "policy", "seed", "status", "message"]).to_pylist():
        by_cause[row["status"], row["message"]].append(f"  {run_label(row)}")
    for (status, message), labels in by_cause.items():
        log.print("\n".join([*map(printable, f"{status}: {message}".split("\n")), *labels]))
    if by_cause:
        log.print(f"{len(failed):,} of {counted(planned, 'run')} failed.")
    if missing := planned - len(runs):
        log.print(f"{counted(missing, 'run')} went missing from the store; run the same command again.")
    return not by_cause and not missing
