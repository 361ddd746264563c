"""How a sweep on the command line ends: its report, and the runs that failed."""

import shlex
from collections import defaultdict
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc
from rich.console import Console

from sweep.config.options import Options
from sweep.driver import Swept
from sweep.errors import counted
from sweep.published import report
from sweep.report.text import printable
from sweep.run import run_label
from sweep.store import reports
from sweep.store.folder import Folder
from sweep.store.outputs import copies_notice


def close_sweep(swept: Swept, options: Options, console: Console, log: Console) -> bool:
    """Report on the whole plan. True if every run is ok."""
    runs, planned, folder, untraced = swept
    try:
        _report(runs, planned, folder, console, log)
    finally:
        all_ok = _name_failures(runs, len(planned), log)
    if untraced:
        log.print(f"Tracing failed for {', '.join(sorted(untraced))}; the stored results stand.")
    elif options.trace:
        log.print(f"Draw the traces with: tmsweep timeline {shlex.quote(folder.label())}")
    return all_ok and not untraced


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
