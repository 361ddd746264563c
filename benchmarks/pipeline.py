"""How much of a sweep is simulation, and how soon the command answers: python -m benchmarks.pipeline"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import sweep

SMALL = ("workload=deque", "workload.deque.ops=512", "executor=inline")
TRIALS = 3


class Timed(NamedTuple):
    seconds: float
    log: str


def users_environment() -> dict[str, str]:
    """Ours, but with Python's bytecode cache on."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def timed(*arguments: str, exit_code: int = 0) -> Timed:
    command = [sys.executable, "-m", "sweep", *arguments]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=users_environment())
    if done.returncode != exit_code:
        raise SystemExit(done.stderr)
    return Timed(time.perf_counter() - started, done.stderr)


def warm_caches(scratch: Path) -> None:
    """Compile the kernel, and the bytecode of every workload, of Ray and of the report."""
    timed("+experiment=paper", "dry_run=true", f"out={scratch}/warm")
    timed(*SMALL, "executor=ray", "ray.address=local", "policy=[B,H]", "seeds=2", f"out={scratch}/warm")


def latencies(scratch: Path) -> None:
    for label, arguments, exit_code in (
        ("--help", ["--help"], 0),
        ("a refused config", ["workload=dequeue"], 2),
        ("a small inline run", SMALL, 0),
        ("the same under two policies, with figures", [*SMALL, "policy=[B,H]"], 0),
    ):
        outs = (tempfile.mkdtemp(dir=scratch) for _ in range(TRIALS))
        best = min(timed(*arguments, f"out={out}", exit_code=exit_code).seconds for out in outs)
        print(f"{label}: {best:.1f} s")


def paper(out: Path, overrides: Sequence[str]) -> None:
    command = ("+experiment=paper", "ray.address=local", *overrides, f"out={out}")
    cores = len(os.sched_getaffinity(0))
    wall, log = timed(*command)
    runs = sweep.load(out)
    (busy,) = re.findall(r"Workers were busy for ([\d,.]+) s", log)
    print(f"paper: {len(runs):,} runs in {wall:.0f} s on {cores} cores. Of that time, actors were")
    print(f"  in a run, with its set-up and check: {float(busy.replace(',', '')) / cores / wall:.1%}")
    print(f"  in the kernel: {sum(runs['host_seconds'].to_pylist()) / cores / wall:.1%}")
    print(f"again, with every run stored: {timed(*command).seconds:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="for the paper, such as seeds=1")
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the paper's store")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists, and stored runs would not be timed")
    with tempfile.TemporaryDirectory() as scratch:
        warm_caches(Path(scratch))
        latencies(Path(scratch))
        paper(options.keep or Path(scratch, "paper"), options.overrides)
