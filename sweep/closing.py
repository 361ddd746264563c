"""How a sweep on the command line ends: its report, what its programs printed, and the runs that failed."""

import shlex
from collections import defaultdict
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc
from rich.console import Console

from sweep.config.options import Options
from sweep.driver import Swept
from sweep.errors import counted
from sweep.printed import printed_lines
from sweep.published import report
from sweep.report.text import printable, wrapped
from sweep.run import run_label
from sweep.store import reports
from sweep.store.outputs import copies_notice

_NAMED = 4  # causes of failure, and runs of each


def close_sweep(
    swept: Swept, options: Options, console: Console, log: Console, all_tables: bool = False
) -> bool:
    """Report on the whole plan. True if every run is ok."""
    runs, planned, folder, untraced = swept
    try:
        _report(swept, options.baseline, all_tables, console, log)
    finally:
        for line in printed_lines(runs, f"tmsweep.load({folder.label()!r}).table['output']"):
            log.print(line)
        all_ok = _name_failures(runs, len(planned), None if all_tables else _NAMED, log)
    if untraced:
        log.print(f"Tracing failed for {', '.join(sorted(untraced))}; the stored results stand.")
    elif options.trace:
        log.print(f"Draw the traces with: tmsweep timeline {shlex.quote(folder.label())}")
    return all_ok and not untraced


def _report(swept: Swept, baseline: str | None, all_tables: bool, console: Console, log: Console) -> None:
    runs, planned, folder, _ = swept
    basis = report.report_basis(runs, planned, baseline)
    copies: list[str] = []
    with console.capture() as tables:  # held back, so that a closed pipe cannot cost the files
        if place := reports.find_report(folder, basis):
            report.print_tables(runs, planned, console, baseline, all_tables)
        else:
            files = report.report_sweep(runs, planned, console, baseline, all_tables)
            place, copies = reports.write_report(folder, files, basis)
    with suppress(BrokenPipeError):
        print(tables.get(), end="", file=console.file, flush=True)
    if copies:
        log.print(copies_notice(folder, copies))
    if place != reports.REPORT:
        log.print(
            f"{folder.label(reports.REPORT)} holds files that tmsweep did not write, which are left alone."
        )
    log.print(f"The report is in {folder.label(f'{place}/report.html')}")


def _name_failures(runs: pa.Table, planned: int, most: int | None, log: Console) -> bool:
    failed = runs.filter(pc.not_equal(runs["status"], "ok"))
    by_cause = defaultdict(list)
    for row in failed.select(["run_id", "workload", "policy", "seed", "status", "message"]).to_pylist():
        by_cause[row["status"], row["message"]].append(f"  {run_label(row)}")
    for (status, message), labels in [*by_cause.items()][:most]:
        more = [f"  and {len(labels) - most:,} more"] if most and len(labels) > most else []
        text = "\n".join([*map(printable, f"{status}: {message}".split("\n")), *labels[:most], *more])
        log.print(wrapped(text, log.width) if log.is_terminal else text)  # a file is searched by line
    if by_cause:
        is_cut = most and max(len(by_cause), *map(len, by_cause.values())) > most
        hint = " --all-tables names them all." if is_cut else ""
        log.print(f"{len(failed):,} of {counted(planned, 'run')} failed.{hint}")
    if missing := planned - len(runs):
        log.print(f"{counted(missing, 'run')} went missing from the store; run the same command again.")
    return not by_cause and not missing
