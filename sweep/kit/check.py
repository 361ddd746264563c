"""`tmsweep check NAME` runs a policy on random programs, each of which must finish and be serialisable."""

import argparse
import io
import random
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow.compute as pc
import pyarrow.parquet as pq

from simcore import SettingError
from sweep.config import grid
from sweep.config.compose import compose, config_files
from sweep.config.folders import typed_folder
from sweep.config.settings_tree import leaves
from sweep.errors import counted
from sweep.execute.dispatcher import task_of
from sweep.execute.runner import Outcome, Runner, compile_kernel_for
from sweep.plan import Plan, make_plan
from sweep.policy_settings import MANAGER
from sweep.redaction import without_credentials
from sweep.report.command import Parser, run_command
from sweep.run import Run
from sweep.tuning import keep_arrow_from_pandas
from workloads.random_program import WORDS

_WORKLOAD = "+workload.random={program:workloads.random_program.RandomProgram}"
_CYCLE_LIMIT = 50_000_000
_OUT = "results/check"
_THREADS = (2, 3, 4, 8, 16, 32)  # the fewest first, so that the first failure is easy to read
_PROGRAMS_EACH = 10
# Every other run has tiny caches, so that marked lines are evicted, and a mix of these.
_CRAMPED = {"machine.l1_bytes": 128, "machine.l1_ways": 2, "machine.l2_bytes": 512}
_ODDITIES: Sequence[dict[str, Any]] = (
    {"machine.line_bytes": 16},
    {"machine.link_latency": 0, "machine.l2_latency": 1},
    {"machine.miss_jitter": 0, "machine.token_latency": 40},
    {"machine.trap_latency": 0, "machine.restart_latency": 0},
    {"machine.protocol": "ideal"},
    {"machine.interrupt_period": 700, "machine.interrupt_cost": 90},
)
_CYCLES_SHOWN = 3000  # on each side of the last commit


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    passed: list[bool] = []
    refusal = run_command(lambda: passed.append(_check(options.overrides, options.config_dir)))
    return refusal or int(not all(passed))


def _check(arguments: Sequence[str], typed_folders: Sequence[str]) -> bool:
    names = [each for each in arguments if "=" not in each and not each.startswith("~")]
    overrides = [each for each in arguments if each not in names]
    if names:
        overrides.insert(0, f"policy={names[0]}" if len(names) == 1 else f"policy=[{','.join(names)}]")
    if not any(each.lstrip("+").startswith("policy") for each in overrides):
        raise SettingError("policy", "none is chosen; name the one to check, as in tmsweep check mine -cd .")
    overrides = [_WORKLOAD, "check=true", f"cycle_limit={_CYCLE_LIMIT}", *overrides]
    plan, time_limit = _plan(overrides, [*map(typed_folder, typed_folders)])
    keep_arrow_from_pandas()
    compile_kernel_for(time_limit)
    runner, failed = Runner(plan.inputs, time_limit=time_limit), False
    for name in dict.fromkeys(run.point.policy_name for run in plan.runs):
        outcomes = []
        for run in (run for run in plan.runs if run.point.policy_name == name):
            outcomes.append(outcome := runner.run(task_of(run)))
            if outcome["status"] != "ok":
                failed = True
                where = f"run {len(outcomes)}, with {counted(run.point.threads, 'thread')}"
                print(f"{name} failed in {where}: {outcome['message']}")
                traced = Runner(plan.inputs, 0, time_limit).run(task_of(run)) if "cycles" in outcome else {}
                print(*_reproduction(run, traced, overrides, typed_folders), sep="\n  ")
                break
        else:
            print(f"{name} passed: {_totals(outcomes)}")
    return not failed


def _totals(outcomes: Sequence[Outcome]) -> str:
    commits, aborts, fallbacks, overflows = (
        sum(each[column] for each in outcomes)
        for column in ("commits", "aborts", "fallbacks", "capacity_aborts")
    )
    locked = f" ({fallbacks:,} under the fallback lock)" if fallbacks else ""
    full = f" ({overflows:,} for capacity)" if overflows else ""
    return (
        f"{counted(len(outcomes), 'random run')} finished and were serialisable, "
        f"with {counted(commits, 'commit')}{locked} and {counted(aborts, 'abort')}{full}."
    )


def _plan(overrides: Sequence[str], folders: Sequence[Path]) -> tuple[Plan, float | None]:
    cases = ",".join("{" + ",".join(f"{k}:{v}" for k, v in case.items()) + "}" for case in _cases())
    (job,) = compose([f"cases=[{cases}]", "skip_invalid=true", *overrides], folders, False)
    settings = grid.resolved_settings(job)
    if [*settings["workload"]] != ["random"]:
        raise SettingError("workload", "check has its own programs; sweep another with check=true instead")
    for name, policy in settings["policy"].items():
        if isinstance(policy, dict) and MANAGER in policy:
            raise SettingError(f"policy.{name}", "is a contention manager; sweep it with check=true instead")
    plan = make_plan([job], config_files(overrides, folders).own_folders)
    for notice in plan.notices:
        print(*notice.split("\n")[:2], sep="\n")  # one skipped point shows why
    return plan, grid.shared_options([job]).time_limit


def _cases() -> Iterator[dict[str, Any]]:
    rng = random.Random(0)
    for threads in _THREADS:
        for number in range(_PROGRAMS_EACH):
            case: dict[str, Any] = {
                "threads": threads,
                "workload.random.transactions": rng.randint(4, 16),
                "workload.random.steps": rng.randint(2, 8),
                "workload.random.words": rng.randint(1, WORDS),
            }
            for part in (_CRAMPED, *rng.sample(_ODDITIES, 2)) if number % 2 else ():
                case |= part
            yield case


def _reproduction(run: Run, traced: Outcome, overrides: Sequence[str], folders: Sequence[str]) -> list[str]:
    point = run.point
    settings = dict(leaves(point.settings(0) | {"workload": {point.workload.name: point.workload.settings}}))
    given = {each.lstrip("+").partition("=")[0] for each in overrides}  # these win over a case's keys
    cases = ({key: value for key, value in case.items() if key not in given} for case in _cases())
    case = max(
        (case for case in cases if all(settings[key] == case[key] for key in case)), key=len, default={}
    )
    words = [word for folder in folders for word in ("-cd", folder)]
    words += [overrides[0], *(f"{key}={value}" for key, value in case.items()), *overrides[1:]]
    sweep = ["tmsweep", *words, "trace=true", "executor=inline", f"out={_OUT}"]
    if "trace" not in traced:
        return ["To run it again:", without_credentials(shlex.join(sweep))]
    commits = pq.read_table(io.BytesIO(traced["trace"])).filter(pc.field("kind") == "commit")
    last = pc.max(commits["start"]).as_py() or 0
    window = f"--from {max(0, last - _CYCLES_SHOWN)} --to {last + _CYCLES_SHOWN}"
    return [
        "To run it again, and draw the cycles around its last commit:",
        without_credentials(shlex.join(sweep)),
        f"tmsweep timeline {_OUT} {run.run_id} {window}",
    ]


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tmsweep check",
        description="Run a policy on random programs and machines. Each run must finish and be serialisable.",
        epilog="example: tmsweep check mine -cd . policy.mine.threshold=3 seeds=10",
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="NAME | key=value", help="the policy, and overrides as for a sweep")
    add("-cd", "--config-dir", action="append", default=[], metavar="DIR", help="your own config groups")
    return parser
