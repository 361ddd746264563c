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

from benchmarks.engine import Speed, baseline, fastest, limit, simulation
from simcore import Machine, Policy, Serialize
from simcore.stm.managers.karma import Karma
from sweep.config.folders import SHIPPED
from sweep.program.importer import split_program

# The report has this list too, but importing it would count towards the peaks that `footprint` measures.
HTM_WORKLOADS = (
    *("btree", "contention", "deque", "prioque", "slist"),
    *("barnes", "cholesky", "radiosity", "raytrace"),
    *("genome", "kmeans", "vacation"),
)
DSTM_WORKLOADS = ("counter", "intset", "intset_release", "rbtree", "lfucache")
B, H = Policy(), Policy(magic_wait="same_line", serialize=Serialize())

RATES = ("M instr/s", "M requests/s", "x baseline")

console = Console(width=160)


def shipped(group: str, name: str) -> Any:
    return yaml.safe_load((SHIPPED / group / f"{name}.yaml").read_text())


def module_and_class(name: str) -> tuple[str, str]:
    return split_program(shipped("workload", name)[name]["program"])


def workload(name: str, **parameters: Any) -> Any:
    module, kind = module_and_class(name)
    return getattr(import_module(module), kind)(**parameters)


def new_table(*headings: str) -> Table:
    return Table(*headings, box=box.MARKDOWN)


def rates(speed: Speed, simpy: Speed) -> list[float]:
    return [speed.instruction_rate / 1e6, speed.request_rate / 1e6, speed.request_rate / simpy.request_rate]


def cells(*figures: float) -> list[str]:
    return [f"{figure:.0f}" if abs(figure) >= 10 else f"{figure:.1f}" for figure in figures]


def htm_rates() -> None:
    table = new_table("workload", "B", *RATES, "% of limit", "H", *RATES, "diagnosis, %")
    rows, baselines = [], []
    for name in HTM_WORKLOADS:
        program, machine = workload(name), Machine()
        simpy, base, undiagnosed, hybrid, bypassed = fastest(
            baseline,
            simulation(program, B, machine),
            simulation(program, B, machine, diagnosing=False),
            simulation(program, H, machine),
            limit(program, B, machine),
        )
        share, slowdown = 100 * base.request_rate / bypassed.request_rate, base.seconds / undiagnosed.seconds
        rows.append((name, [*rates(base, simpy), share, *rates(hybrid, simpy), slowdown]))
        baselines.append(simpy.request_rate)
    rows.append(("mean", [geometric_mean(column) for column in zip(*(row for _, row in rows), strict=True)]))
    for name, row in rows:
        table.add_row(name, "", *cells(*row[:4]), "", *cells(*row[4:-1], 100 * row[-1] - 100))
    console.print(table, f"baseline: {geometric_mean(baselines) / 1e6:.2f} M events/s")


def dstm_rates() -> None:
    table = new_table("DSTM, Karma, 16 threads", *RATES, "% of limit")
    machine = Machine(**shipped("machine", "sunfire"))
    for name in DSTM_WORKLOADS:
        run = (workload(name, duration=12_000_000), Karma(), machine)
        simpy, speed, bypassed = fastest(baseline, simulation(*run, threads=16), limit(*run))
        table.add_row(name, *cells(*rates(speed, simpy), 100 * speed.request_rate / bypassed.request_rate))
    console.print(table)


def core_scaling() -> None:
    table = new_table("64 cores / 8", "time per request", "turns per request", "time per turn")
    rows = {}
    for name in HTM_WORKLOADS:
        few, many = fastest(
            *(simulation(workload(name), B, Machine(cores=cores), cores) for cores in (8, 64))
        )
        time, turns = (
            few.request_rate / many.request_rate,
            (many.turns / many.requests) / (few.turns / few.requests),
        )
        rows[name] = (time, turns, time / turns)
    rows["mean"] = tuple(map(geometric_mean, zip(*rows.values(), strict=True)))
    for name, row in rows.items():
        table.add_row(name, *(f"{ratio:.2f}" for ratio in row))
    console.print(table)


def work_scaling() -> None:
    table = new_table("tenfold work / normal", "time", "requests")
    for name, size, normal in (("btree", "ops", 20_000), ("deque", "ops", 4096), ("kmeans", "points", 512)):
        small, large = fastest(
            *(simulation(workload(name, **{size: normal * times}), B, Machine()) for times in (1, 10))
        )
        table.add_row(name, f"{large.seconds / small.seconds:.1f}", f"{large.requests / small.requests:.1f}")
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
        module, kind = module_and_class(name)
        usage = in_new_process(f"import simcore, {module}; simcore.simulate({module}.{kind}())")
        peaks[name] = usage.ru_maxrss / (1024 if sys.platform == "linux" else 1024**2)
    console.print(
        "peak MiB of a process that does one run:", *(f"{name} {peak:.0f}," for name, peak in peaks.items())
    )


if __name__ == "__main__":
    footprint()  # first, because a child's peak counts the memory of the process that forked it
    htm_rates()
    dstm_rates()
    core_scaling()
    work_scaling()
