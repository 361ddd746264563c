"""A sweep that was asked for in Python."""

import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hydra.core.utils import env_override
from rich.console import Console

from simcore import SettingError
from sweep.apart import run_apart
from sweep.config import grid
from sweep.config.compose import Job
from sweep.config.options import Options
from sweep.driver import has_work, planned_table, run_sweep
from sweep.dry_run import list_plan
from sweep.plan import Plan, make_plan
from sweep.python.process import borrowed_process, interruptible, require_unedited
from sweep.python.request import Request
from sweep.python.results import Results, swept_keys
from sweep.store.folder import Folder
from sweep.store.runs import RunStore


def sweep(settings: Mapping[str, Any], overrides: object, config_dir: object, quiet: bool) -> Results:
    with borrowed_process(), interruptible():
        request = Request(settings, overrides, config_dir)
        jobs = request.jobs()
        with env_override(jobs[0].environment()):
            options = grid.shared_options(jobs)
            if options.repeat:
                raise SettingError("repeat", "is for the command line: tmsweep out=DIR repeat=RUN_ID")
            plan = make_plan(jobs, request.folders, request.held)
            require_unedited(plan.installed)
            results = _results(plan, options, jobs, request.arguments, quiet)
    if failures := results.failure_lines():
        print(*failures, sep="\n", file=sys.stderr)
    return results


def _results(plan: Plan, options: Options, jobs: Sequence[Job], arguments: list[str], quiet: bool) -> Results:
    settings = [job.resolved_settings for job in jobs]
    record = {"arguments": arguments, "engine_code": plan.engine_code, "jobs": settings}
    untraced: Collection[str] = ()
    runs = None
    if options.dry_run:
        list_plan(plan, options, _console(quiet=False))
    elif options.executor == "ray" and has_work(plan, options):
        untraced = run_apart(plan, options, record, _console(quiet))
    else:
        runs, *_, untraced = run_sweep(plan, replace(options, executor="inline"), record, _console(quiet))
    if untraced:
        print(f"Tracing failed for {', '.join(sorted(untraced))}; the stored results stand.", file=sys.stderr)
    folder, planned = Folder(str(options.out)), planned_table(plan.runs)
    if runs is None:
        runs = RunStore(folder, on_damage=lambda *_: None).table(planned)  # damage has been named
    return Results(runs, planned, folder, options.baseline, swept_keys(settings))


def _console(quiet: bool) -> Console:
    """A notebook shows standard error as a warning, so there progress goes to standard output."""
    return Console(
        file=sys.stdout if "ipykernel" in repr(type(sys.stderr)) else sys.stderr,
        quiet=quiet,
        force_jupyter=False,
        force_terminal=None if sys.stderr.isatty() else False,
        markup=False,
        emoji=False,
        highlight=False,
        soft_wrap=True,
    )
