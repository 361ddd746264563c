"""How much of a sweep is simulation, and how soon the command answers: python -m benchmarks.pipeline"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import simcore
import sweep
from benchmarks.engine import cpu_seconds
from benchmarks.speed import workload
from simcore.preparation import prepare


def wall_seconds(*arguments: str, exit_code: int = 0) -> float:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "sweep", *arguments], capture_output=True, text=True)
    if done.returncode != exit_code:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started


def set_up_seconds(name: str, seeds: int) -> float:
    program = workload(name)
    return sum(
        cpu_seconds(lambda s=seed: prepare(program, program.default_threads, s, 64)) for seed in range(seeds)
    )


def paper(out: Path) -> None:
    command, cores = ("+experiment=paper", f"out={out}"), os.cpu_count() or 1
    wall = wall_seconds(*command)
    runs = sweep.load(out).to_pydict()
    set_up = sum(set_up_seconds(name, len(set(runs["seed"]))) for name in set(runs["workload"]))
    print(f"paper: {len(runs['seed']):,} runs in {wall:.0f} s on {cores} cores")
    print(f"  in the kernel: {sum(runs['host_seconds']) / cores / wall:.0%} of that")
    print(f"  set-up and guest compilation: {set_up / cores / wall:.0%}")
    print(f"  again, with every run stored: {wall_seconds(*command):.1f} s")


def latencies(out: Path) -> None:
    small = ("workload=deque", "workload.deque.ops=512", "executor=inline")
    print(f"--help: {wall_seconds('--help'):.1f} s")
    print(f"a refused config: {wall_seconds('workload=dequeue', exit_code=2):.1f} s")
    print(f"a small inline run: {min(wall_seconds(*small, f'out={out}/{each}') for each in 'abc'):.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the paper's store")
    keep = parser.parse_args().keep
    if keep and keep.exists():
        parser.error(f"{keep} exists, and stored runs would not be timed")
    simcore.compile_kernel()
    with tempfile.TemporaryDirectory() as scratch:
        latencies(Path(scratch))
        paper(keep or Path(scratch, "paper"))
