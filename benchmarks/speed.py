"""The engine's speed beside its yardsticks: python -m benchmarks.speed"""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from statistics import geometric_mean
from typing import Any

import yaml
from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.engine import baseline_rate, limit, simulated
from simcore import Machine, Policy, Serialize
from simcore.stm.managers.karma import Karma
from sweep.config.folders import SHIPPED

HTM_WORKLOADS = (
    *("btree", "contention", "deque", "prioque", "slist"),
    *("barnes", "cholesky", "radiosity", "raytrace"),
    *("genome", "kmeans", "vacation"),
)
DSTM_WORKLOADS = ("counter", "intset", "intset_release", "rbtree", "lfucache")
B, H = Policy(), Policy(magic_wait="same_line", serialize=Serialize())

console = Console(width=130)


def shipped(group: str, name: str) -> Any:
    return yaml.safe_load((SHIPPED / group / f"{name}.yaml").read_text())


def workload(name: str, **parameters: Any) -> Any:
    module, _, kind = shipped("workload", name)[name]["program"].rpartition(".")
    return getattr(import_module(module), kind)(**parameters)


def new_table(*headings: str) -> Table:
    return Table(*headings, box=box.MARKDOWN)


def htm_rates() -> None:
    table = new_table(
        *("workload", "B: M instr/s", "M requests/s", "x baseline", "% of limit"),
        *("H: M instr/s", "M requests/s", "x baseline", "diagnosis, %"),
    )
    baselines, ratios, overheads = [], [], []
    for name in HTM_WORKLOADS:
        program = workload(name)
        base, hybrid = (simulated(program, policy, Machine()) for policy in (B, H))
        baselines.append(baseline_rate())
        overheads.append(base.seconds / simulated(program, B, Machine(), diagnosing=False).seconds)
        ratios.append([speed.request_rate / baselines[-1] for speed in (base, hybrid)])
        share = 100 * base.request_rate / limit(program, B, Machine()).request_rate
        figures = (
            *(base.instruction_rate / 1e6, base.request_rate / 1e6, ratios[-1][0], share),
            *(
                hybrid.instruction_rate / 1e6,
                hybrid.request_rate / 1e6,
                ratios[-1][1],
                100 * overheads[-1] - 100,
            ),
        )
        table.add_row(
            name, *(f"{figure:.0f}" if abs(figure) >= 10 else f"{figure:.1f}" for figure in figures)
        )
    under_b, under_h = (f"{geometric_mean(column):.0f}" for column in zip(*ratios, strict=True))
    table.add_row(
        "geometric mean", "", "", under_b, "", "", "", under_h, f"{100 * geometric_mean(overheads) - 100:.1f}"
    )
    console.print(table, f"baseline: {geometric_mean(baselines) / 1e6:.2f} M events/s")


def dstm_rates() -> None:
    table = new_table("DSTM, Karma, 16 threads", "M instr/s", "M requests/s", "x baseline", "% of limit")
    machine = Machine(**shipped("machine", "sunfire"))
    for name in DSTM_WORKLOADS:
        speed = simulated(workload(name), Karma(), machine, threads=16)
        ratio = speed.request_rate / baseline_rate()
        share = 100 * speed.request_rate / limit(workload(name), Karma(), machine).request_rate
        figures = (speed.instruction_rate / 1e6, speed.request_rate / 1e6, ratio, share)
        table.add_row(name, *(f"{figure:.0f}" for figure in figures))
    console.print(table)


def scaling() -> None:
    table = new_table("workload", "time per request, 64 cores / 8", "time, tenfold work / normal")
    for name, size, normal in (("btree", "ops", 20_000), ("deque", "ops", 4096), ("kmeans", "points", 512)):
        few, many = (simulated(workload(name), B, Machine(cores=cores), cores) for cores in (8, 64))
        small, large = (
            simulated(workload(name, **{size: normal * times}), B, Machine()) for times in (1, 10)
        )
        growth = (
            f"{large.seconds / small.seconds:.1f}, for {large.requests / small.requests:.1f} x the requests"
        )
        table.add_row(name, f"{few.request_rate / many.request_rate:.2f}", growth)
    console.print(table)


def in_new_process(code: str, **environment: str) -> Any:
    """Its resource usage."""
    process = subprocess.Popen([sys.executable, "-c", code], env=os.environ | environment)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise SystemExit(f"failed: {code}")
    return usage


def footprint() -> None:
    with tempfile.TemporaryDirectory() as empty_cache:
        usage = in_new_process("import simcore; simcore.compile_kernel()", TMSWEEP_CACHE=empty_cache)
    console.print(f"compiling the kernel: {usage.ru_utime + usage.ru_stime:.0f} s")
    peaks = {}
    for name in HTM_WORKLOADS:
        module, _, kind = shipped("workload", name)[name]["program"].rpartition(".")
        usage = in_new_process(f"import simcore, {module}; simcore.simulate({module}.{kind}())")
        peaks[name] = usage.ru_maxrss / (1024 if sys.platform == "linux" else 1024**2)
    console.print(
        "peak MiB of a process that does one run:", *(f"{name} {peak:.0f}," for name, peak in peaks.items())
    )


if __name__ == "__main__":
    footprint()  # first, because a child's peak counts the memory of the process that forked it
    htm_rates()
    dstm_rates()
    scaling()
