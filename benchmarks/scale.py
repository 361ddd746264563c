"""How a sweep's overheads grow with its size: python -m benchmarks.scale

Each step is the real command in a process of its own, on a local Ray, with runs as small as they can be.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil
from rich.console import Console
from rich.table import Table

import simcore
from benchmarks.pipeline import users_environment

POLICIES = ("B", "S1", "S2", "S3", "F2", "F4", "F8", "T", "H", "no_backoff")
LATENCIES = list(range(5, 25))
TINY = ("workload=deque", "workload.deque.ops=2", "threads=2", "machine.cores=2", "machine.l2_bytes=65536")
RUNS_PER_SEED = len(POLICIES) * len(LATENCIES)


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float


def measure(arguments: Sequence[str]) -> Cost:
    """The wall time of `python -m ...`, and the peak memory of that process without Ray's."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", *arguments]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log, env=users_environment())
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            log.seek(0)
            raise SystemExit(log.read())
    return Cost(time.perf_counter() - started, peak / 1e6)


def measure_size(runs: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        command = [
            "sweep",
            *TINY,
            f"policy=[{','.join(POLICIES)}]",
            f"+axes={{machine.link_latency:{LATENCIES}}}",
            f"seeds={runs // RUNS_PER_SEED}",
            f"out={out}",
        ]
        plan = measure([*command, "dry_run=true"])
        sweep = measure(command)
        resume = measure([*command, "dry_run=true"])
        again = measure(command)
    return {
        "whole sweep, s": sweep.seconds,
        "per run, ms": 1000 * sweep.seconds / runs,
        "driver's peak memory, MB": sweep.peak_megabytes,
        "planning, s": plan.seconds,
        "planning and finding all done, s": resume.seconds,
        "the same with the tables, s": again.seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[2_000, 20_000], help="numbers of runs")
    sizes = parser.parse_args().sizes
    if any(runs < 1 or runs % RUNS_PER_SEED for runs in sizes):
        parser.error(f"each size must be a multiple of {RUNS_PER_SEED}")
    simcore.compile_kernel()
    results = [measure_size(runs) for runs in sizes]
    table = Table("", *(f"{runs:,} runs" for runs in sizes), "last / first", box=None)
    for name in results[0]:
        values = [result[name] for result in results]
        table.add_row(name, *(f"{value:.1f}" for value in values), f"{values[-1] / values[0]:.2f}")
    Console().print(table)


if __name__ == "__main__":
    main()
