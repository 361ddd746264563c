"""The engine's speed beside its yardsticks: python -m benchmarks.speed"""

from statistics import geometric_mean

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.engine import Speed, baseline, fastest, limit, simulation
from benchmarks.shipped import DSTM_WORKLOADS, HTM_WORKLOADS, shipped, workload
from simcore import Machine, Policy, Serialize
from simcore.stm.managers.karma import Karma

B, H = Policy(), Policy(magic_wait="same_line", serialize=Serialize())

RATES = ("M instr/s", "M requests/s", "x baseline")

console = Console(width=160)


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


if __name__ == "__main__":
    htm_rates()
    dstm_rates()
    core_scaling()
    work_scaling()
