"""What DSTM's reclamation gives and costs: python -m benchmarks.dstm_memory

Each run has a process of its own, so that the peak is that run's.
"""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import yaml
from rich.console import Console
from rich.table import Table

import simcore
from simcore.guest import now, pause
from simcore.stm import Manager, Stm
from simcore.stm.collector import Collector
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.managers.karma import Karma
from simcore.stm.records import Context
from workloads.dstm.benchmark import Benchmark
from workloads.dstm.counter import Counter
from workloads.dstm.intset import IntSetRelease
from workloads.dstm.rbtree import RBTree

SUNFIRE = simcore.Machine(
    **yaml.safe_load((Path(__file__).parents[1] / "conf/machine/sunfire.yaml").read_text())
)
CASES = (
    (Counter, 1, Stm()),
    (Counter, 16, Stm()),
    (RBTree, 16, Stm()),
    (IntSetRelease, 16, Stm(reads="visible")),
    (RBTree, 32, Stm(reads="visible")),
)
DURATION = 48_000_000
_sweep = Collector.sweep


def run(workload: Benchmark, manager: Manager, threads: int, stm: Stm) -> simcore.Result:
    result = simcore.simulate(workload, manager, SUNFIRE, threads=threads, stm=stm)
    assert result.status == "ok", result.message
    return result


def peak_megabytes(workload: Benchmark, threads: int, stm: Stm) -> float:
    run(workload, Karma(), threads, stm)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def sweep_and_pause_as_long(self: Collector, context: Context) -> None:
    started = now()
    _sweep(self, context)
    pause(now() - started)


def share_of_sweeps(workload: Benchmark, threads: int, stm: Stm) -> float:
    """Aggressive never pauses, so all the backoff stands for sweeps."""
    with patch.object(Collector, "sweep", sweep_and_pause_as_long):
        result = run(workload, Aggressive(), threads, stm)
    return result.backoff / (result.cycles * threads - result.interrupt - result.backoff)


def main() -> None:
    simcore.compile_kernel()
    table = Table(
        "benchmark", "threads", "reads", "peak MB", "at 10x the duration", "ratio", "cycles in sweeps"
    )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for kind, threads, stm in CASES:
            usual, long = kind(DURATION), kind(10 * DURATION)
            low, high = (pool.submit(peak_megabytes, each, threads, stm).result() for each in (usual, long))
            # A preempted sweep would count its wait.
            is_sliced = threads > SUNFIRE.cores
            share = "" if is_sliced else f"{pool.submit(share_of_sweeps, usual, threads, stm).result():.1%}"
            cells = (kind.__name__, threads, stm.reads, round(low), round(high), f"{high / low:.2f}", share)
            table.add_row(*map(str, cells))
    Console().print(table)


if __name__ == "__main__":
    main()
