"""What going through rules costs: python -m benchmarks.rules REVISION

REVISION is a commit of this repository with the same model, whose kernel has its policies built in.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from benchmarks.pipeline import users_environment

CHECKOUT = Path(__file__).parent.parent
WORKLOADS = (
    "btree contention deque prioque slist barnes cholesky radiosity raytrace genome kmeans vacation".split()
)
POLICIES = ("B", "T", "H")
REPEATS = 3
# It answers each line of overrides with the run's cycles, and the CPU seconds that its kernel took.
_SERVER = """
import json, pathlib, simcore, sys, time
simcore.compile_kernel()
time.perf_counter = time.process_time
from sweep.config.compose import compose
from sweep.execute.dispatcher import task_of
from sweep.execute.runner import Runner
from sweep.plan import make_plan
folders = [pathlib.Path(sys.argv[1])]
for line in sys.stdin:
    plan = make_plan(compose(line.split(), folders, False), folders)
    outcome = Runner(plan.inputs).run(task_of(plan.runs[0]))
    print(json.dumps([outcome["cycles"], outcome["host_seconds"]]), flush=True)
"""


class Engine:
    """One version of the code, in a process of its own."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=source,
            env=users_environment() | {"PYTHONPATH": str(source)},
            text=True,
        )

    def run(self, workload: str, policy: str) -> tuple[int, float]:
        assert self._process.stdin and self._process.stdout
        print(f"workload={workload} policy={policy}", file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))


def tmsweep(folder: Path, *arguments: str) -> float:
    started = time.perf_counter()
    environment = users_environment() | {"PYTHONPATH": str(CHECKOUT)}
    subprocess.run(
        [sys.executable, "-m", "sweep", *arguments],
        cwd=folder,
        env=environment,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - started


def ratios(before: Engine, now: Engine, workload: str, policy: str) -> tuple[float, float]:
    """The shipped policy over the built-in one, and a user's copy over the shipped one. They take turns."""
    trials = (before, policy), (now, policy), (now, f"my_{policy}")
    rounds = [[engine.run(workload, name) for engine, name in trials] for _ in range(REPEATS)]
    if len({cycles for runs in rounds for cycles, _ in runs}) > 1:
        raise SystemExit(f"{workload} under {policy} gives different cycles: {rounds[0]}")
    built_in, shipped, copy = (min(seconds for _, seconds in runs) for runs in zip(*rounds, strict=True))
    return shipped / built_in, copy / shipped


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    archive = subprocess.check_output(["git", "archive", parser.parse_args().revision], cwd=CHECKOUT)
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as mine:
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        folder = Path(mine)
        for policy in POLICIES:
            tmsweep(folder, "new", "policy", f"my_{policy}", "--like", policy)
        before, now = Engine(Path(source), folder), Engine(CHECKOUT, folder)
        print("policy  shipped / built in (range)  copy / shipped")
        for policy in POLICIES:
            shipped, copy = zip(*(ratios(before, now, each, policy) for each in WORKLOADS), strict=True)
            spread = f"{min(shipped):.2f} to {max(shipped):.2f}"
            print(f"{policy:<8}{geometric_mean(shipped):.2f} ({spread}){'':<9}{geometric_mean(copy):.2f}")
        small = ("-cd", os.curdir, "workload=deque", "workload.deque.ops=64", "executor=inline")
        first, shipped_first = (tmsweep(folder, *small, f"policy={name}") for name in ("my_H", "H"))
        print(
            f"The first command with a new policy takes {first:.1f} s, {first / shipped_first:.2f} times H's."
        )


if __name__ == "__main__":
    main()
