"""The command line. Slow imports wait until they are needed, so that help and refusals are quick."""

import argparse
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from simcore import UserError
from sweep.config.folders import GROUPS, choices, typed_folder
from sweep.errors import ClusterError, StoreError
from sweep.redaction import without_credentials
from sweep.stopping import Stopped, stopping_on_signals
from sweep.tuning import keep_arrow_from_pandas

if TYPE_CHECKING:
    from rich.console import Console

    from sweep.config.compose import Job

OK, FAILED, REFUSED = 0, 1, 2
_RESUME = "Finished runs are kept, and the same command does the rest."
_INFO_TOPICS = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
_EXAMPLES = """\
examples:
  tmsweep +experiment=starving_writer
  tmsweep 'workload=[btree,deque]' 'policy=[B,S3,H]' seeds=3 threads=16 out=results/mine
  tmsweep +experiment=futile_stall policy.F4.serialize.a_tx=3 workload.deque.ops=8192
  tmsweep workload=deque 'policy=[B,H]' '+axes={threads:[2,8,31]}'
  tmsweep -m +experiment=hybrid machine.link_latency=7,14,28
  tmsweep +experiment=hybrid 'out=results/${now:%Y-%m-%d}'

other commands, each with its own --help:
  tmsweep search ...                    find the settings that make a policy fastest
  tmsweep report DIR                    export a store's tables and figures
  tmsweep timeline DIR                  draw traced runs
  tmsweep new policy NAME --like POLICY write a copy of a shipped policy, to change
  tmsweep new workload NAME             write a small program; --language c for C
  tmsweep check NAME -cd DIR            try a policy on random programs
  tmsweep cc FILE.c -o PROGRAM          compile C for the simulated machine; tmsweep c++ for C++

keys:
  seeds=N            run seeds 0 to N-1
  threads=N          instead of each workload's own number
  baseline=POLICY    compare with this policy, instead of B
  check=true         also verify that every run is serialisable
  cycle_limit=N      stop a run that takes longer
  time_limit=SECONDS the same by the wall clock; 3600 by default, or null for none
  skip_invalid=true  leave out the points of the grid that cannot be run
  trace=true         record timelines, for tmsweep timeline
  out=DIR_OR_URI     the store; results/<experiment> by default
  ray.address=auto   join a cluster, instead of starting a local Ray
  ray.actors=N       use at most N CPUs
  executor=inline    run in this process, without Ray
  dry_run=true       list the grid and what is already done
  repeat=RUN_ID      simulate a stored run again, and compare
"""


class Command(NamedTuple):
    """One that takes Hydra's overrides and flags."""

    name: str
    description: str
    examples: str
    # Given the jobs, the user's config folders, the arguments and --all-tables. True if all went well.
    act: Callable[[Sequence["Job"], Sequence[Path], Sequence[str], bool], bool]
    is_search: bool = False


def main(argv: Sequence[str] | None = None) -> int:
    description = "Simulate a grid of workloads, policies and seeds, and compare the policies."
    return run_command(Command("tmsweep", description, _EXAMPLES, _sweep), argv)


def run_command(command: Command, argv: Sequence[str] | None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    parser = _parser(command)
    arguments = parser.parse_intermixed_args(argv)
    config_dirs = [*map(typed_folder, arguments.config_dir)]
    if arguments.version:
        print(f"tmsweep {_version()}")
        return OK
    if arguments.help:
        # In one write, so that `head` cannot close the pipe halfway.
        sys.stdout.write("\n".join([parser.format_help(), command.examples, _listing(config_dirs), ""]))
        return OK
    if (arguments.resolve and not (arguments.cfg or arguments.info)) or (
        arguments.package and not arguments.cfg
    ):
        parser.error("--resolve and --package go with --cfg, as in --cfg job --resolve")
    try:
        with stopping_on_signals():
            return OK if _run(command, arguments, config_dirs, argv) else FAILED
    except UserError as error:
        print(f"error: {without_credentials(str(error))}", file=sys.stderr)
        return FAILED if isinstance(error, StoreError | ClusterError) else REFUSED
    except Stopped as stop:
        print(f"Stopped. {_RESUME}", file=sys.stderr)
        return stop.exit_code


def _run(
    command: Command, arguments: argparse.Namespace, config_dirs: Sequence[Path], argv: Sequence[str]
) -> bool:
    from hydra.core.utils import env_override

    from sweep.config import compose, grid, show

    jobs = compose.compose(arguments.overrides, config_dirs, arguments.multirun)
    files = compose.config_files(arguments.overrides, config_dirs)
    with env_override(jobs[0].environment()):
        if arguments.info:
            print(show.info_text(jobs, files, arguments.info, arguments.resolve), end="")
        elif arguments.cfg:
            grid.shared_options(jobs, command.is_search)  # refuses a key that does not exist
            print(show.config_text(jobs, arguments.cfg, arguments.package, arguments.resolve), end="")
        else:
            return command.act(jobs, files.own_folders, argv, arguments.all_tables)
    return True


def _sweep(jobs: Sequence["Job"], config_dirs: Sequence[Path], argv: Sequence[str], all_tables: bool) -> bool:
    from sweep.config import grid
    from sweep.plan import make_plan

    options = grid.shared_options(jobs)
    if options.repeat:
        from sweep.repeat import repeat_run

        keep_arrow_from_pandas()
        return repeat_run(options.repeat, str(options.out), plain_console())
    plan = make_plan(jobs, config_dirs)
    keep_arrow_from_pandas()
    if options.dry_run:
        from sweep.dry_run import list_plan

        list_plan(plan, options, plain_console())
        return True

    from rich.console import Console

    from sweep.closing import close_sweep
    from sweep.driver import run_sweep

    record = {
        "arguments": argv,
        "engine_code": plan.engine_code,
        "jobs": [*map(grid.resolved_settings, jobs)],
    }
    log = plain_console(stderr=True)
    return close_sweep(run_sweep(plan, options, record, log), options, Console(), log, all_tables)


def plain_console(stderr: bool = False) -> "Console":
    """A console that prints users' text as it is."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_credentials(message))


def _parser(command: Command) -> argparse.ArgumentParser:
    parser = _Parser(prog=command.name, description=command.description, add_help=False)
    add = parser.add_argument
    add("overrides", nargs="*", metavar="key=value", help="Hydra overrides")
    add("-h", "--help", action="store_true", help="show this help")
    add("-m", "--multirun", action="store_true", help="run every combination of comma-separated values")
    add("-cd", "--config-dir", action="append", default=[], metavar="DIR", help="your own config groups")
    add("-c", "--cfg", choices=["job", "hydra", "all"], help="print the composed config, and stop")
    add("--resolve", action="store_true", help="with --cfg, replace each ${...} by its value")
    add("-p", "--package", metavar="KEY", help="with --cfg, print only this part")
    add("-i", "--info", nargs="?", const="all", choices=_INFO_TOPICS, help="show what Hydra merged, and stop")
    add("--all-tables", action="store_true", help="print every table and failed run, not just the answer")
    add("--version", action="store_true", help="show the version")
    return parser


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("tmsweep")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _listing(config_dirs: Sequence[Path]) -> str:
    lines = (f"{group + ':':<12}{', '.join(choices(group, config_dirs))}" for group in GROUPS)
    return "\n".join(textwrap.fill(line, width=100, subsequent_indent=" " * 12) for line in lines)
