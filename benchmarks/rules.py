"""What going through rules costs: python -m benchmarks.rules REVISION

REVISION is a commit of this repository with the same model, whose kernel has its policies built in.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from benchmarks.pipeline import users_environment
from benchmarks.revisions import CHECKOUT, WORKLOADS, Engine, checked_out

POLICIES = ("B", "T", "H")
REPEATS = 3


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
    if len({run.cycles for runs in rounds for run in runs}) > 1:
        raise SystemExit(f"{workload} under {policy} gives different cycles: {rounds[0]}")
    built_in, shipped, copy = (min(run.seconds for run in runs) for runs in zip(*rounds, strict=True))
    return shipped / built_in, copy / shipped


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    with checked_out(parser.parse_args().revision) as source, tempfile.TemporaryDirectory() as mine:
        folder = Path(mine)
        for policy in POLICIES:
            tmsweep(folder, "new", "policy", f"my_{policy}", "--like", policy)
        before, now = Engine(source, folder), Engine(CHECKOUT, folder)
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
