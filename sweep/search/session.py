"""Takes a search from its composed job to its files and its last words."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rich.console import Console

from simcore import SettingError, UserError
from sweep.config import grid
from sweep.config.compose import Job
from sweep.config.options import Options, SearchOptions
from sweep.config.schema import build, field_names
from sweep.errors import counted
from sweep.report.build import MAX_WIDTH
from sweep.report.formats import terminal
from sweep.report.formats.compact import Compact
from sweep.report.text import printable
from sweep.search import report, words
from sweep.search.bench import open_bench
from sweep.search.cast import cast_of
from sweep.search.driver import run_search
from sweep.search.findings import Findings
from sweep.search.problem import Problem
from sweep.search.space import Dimension, read_space
from sweep.search.vetting import vetted
from sweep.search.winner import config_files
from sweep.store.folder import Folder
from sweep.store.outputs import copies_notice
from sweep.store.reports import free_place
from sweep.tuning import keep_arrow_from_pandas

SEARCHES = "search"  # in `out`, with a folder for each winner's name
_LOCAL = "results"  # stands in for an `out` that is a URI, since -cd takes only a folder


def search_options(job: Job) -> SearchOptions:
    settings = job.resolved_settings
    given = {key: settings[key] for key in field_names(SearchOptions) if settings.get(key) is not None}
    return build(SearchOptions, given, "")


def prepare(jobs: Sequence[Job], config_dirs: Sequence[Path]) -> tuple[Problem, list[Dimension], Options]:
    """Everything that can be refused is refused here."""
    if len(jobs) > 1:
        raise UserError("-m: a search is one job; list several workloads, or use axes or cases")
    (job,), options = jobs, grid.shared_options(jobs, is_search=True)
    for key in ("trace", "repeat"):
        if getattr(options, key):
            raise SettingError(key, "is for a sweep, not a search; use it with the winner's experiment")
    space, search = read_space(job.resolved_settings.get("space")), search_options(job)
    grid.check_size(jobs)
    cast = cast_of(job, [each.key for each in space], options.baseline, search, config_dirs)
    problem = Problem(cast, search, options.skip_invalid, config_dirs)
    return problem, vetted(space, problem), options


def conduct(
    jobs: Sequence[Job],
    config_dirs: Sequence[Path],
    argv: Sequence[str],
    all_tables: bool,
    console: Console,
    log: Console,
) -> bool:
    """True if there is a winner, with a result on every fresh run."""
    problem, space, options = prepare(jobs, config_dirs)
    keep_arrow_from_pandas()
    (console if options.dry_run else log).print(_announcement(problem, space, Folder(str(options.out))))
    if options.dry_run:
        return True
    record = {"arguments": argv, "engine_code": problem.plan.engine_code, "jobs": [jobs[0].resolved_settings]}
    with open_bench(problem.plan, options, log) as bench:
        findings = run_search(problem, space, bench, record)
    if not findings.finalists:
        lines = [f"There is no winner. {words.tally(findings.trials)}", *words.mishaps(findings.trials)]
        log.print("\n".join(map(printable, lines)))
        return False
    last_words = _write(findings, bench.folder, config_dirs)
    style = Compact(min(console.width, MAX_WIDTH), is_ascii=not console.encoding.startswith("utf"))
    with suppress(BrokenPipeError):
        if all_tables:
            terminal.print_sections([report.further_tables(findings)], console)
        print(f"\n{report.terminal_text(findings, style)}\n", file=console.file, flush=True)
    log.print("\n".join(last_words))
    return all(all(winner.ratios.values()) for winner in findings.winners)


def _announcement(problem: Problem, space: Sequence[Dimension], folder: Folder) -> str:
    cast, search = problem.cast, problem.search
    held_out = f" and on {', '.join(cast.held_out)}" if cast.held_out else ""
    return "\n".join(
        [
            *problem.plan.notices,
            f"Tuning {cast.tuned} against {cast.baseline} in {folder.label()}: "
            f"{counted(search.trials, 'trial')} of up to {counted(len(problem.units), 'run')}, "
            f"then a test on {counted(len(problem.fresh_seeds), 'fresh seed')}{held_out}.",
            *(printable(f"  {each.key}: {each}") for each in space),
        ]
    )


def _write(findings: Findings, store: Folder, config_dirs: Sequence[Path]) -> list[str]:
    """Returns what to say about the files."""
    name = findings.problem.cast.winner
    folder = Folder(_LOCAL) if "://" in store.label() else store
    files = config_files(findings.problem, findings.winners, config_dirs)
    place = free_place(folder, f"{SEARCHES}/{name}", [*files, *report.FILES])
    where = folder.label(place.prefix.rstrip("/"))
    folders = [
        where,
        *(os.path.relpath(each) if each.is_relative_to(Path.cwd()) else each for each in config_dirs),
    ]
    flags = [word for each in folders for word in ("-cd", str(each))]
    command = shlex.join(["tmsweep", *flags, f"+experiment={name}", f"out={store.label()}"])
    copies = place.write(files | report.report_files(findings, command), delete_others=True)
    return [
        *([copies_notice(folder, copies)] if copies else []),
        f"The report is in {where}/report.html",
        f"The winner is in {where}/policy/{name}.yaml, and this sweeps it on the fresh seeds:",
        f"  {command}",
    ]
