"""The policy `adaptive` on what was kept for its test: python -m benchmarks.adaptive [STORE]

Every figure is a ratio of simulated cycles, with half of its 95% interval.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

import tmsweep
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.shipped import WORKLOADS

EXAMPLES = [Path(__file__).parents[1] / "examples" / name for name in ("adaptive", "dedup")]
KEPT = ["deque", "barnes", "raytrace", "vacation", "dedup"]
SETTINGS = [
    ("threads", 4),
    ("threads", 24),
    ("machine.link_latency", 7),
    ("machine.link_latency", 28),
    ("machine.memory_latency", 150),
]
MIXES = range(100, 140)
SEEDS = [100, 101, 102]
TRIO = ["B", "H", "adaptive"]
SHIPPED = ["B", "H", "S1", "S2", "S3", "F2", "F4", "F8", "T", "hybrid_resolution", "always_wait"]
SHIPPED += ["store_predictor", "global_lock", "requester_wins", "larger_wins", "htm_karma", "ats"]
PARTS = ("claims", "strikes", "yields", "queues")
HOPELESS = 1.5  # times B's cycles, at which a rival is stopped, since it cannot be the best

Means = dict[str, Estimate]  # by policy
console = Console(width=200)


def cycles(workload: str, policies: list[str], keys: Mapping[str, Any] = {}, **options: Any) -> Means:
    """Of the policies whose runs all end."""
    out = sys.argv[1] if sys.argv[1:] else "results/adaptive"
    runs = tmsweep.run(
        workload=workload,
        policy=policies,
        overrides=dict(keys),
        seeds=SEEDS,
        out=out,
        config_dir=EXAMPLES,
        executor="inline",
        quiet=True,
        **options,
    )
    by_seed = defaultdict(dict)
    for row in runs.table.select(["policy", "seed", "status", "cycles"]).to_pylist():
        if row["status"] == "ok":
            by_seed[row["policy"]][row["seed"]] = row["cycles"]
    return {policy: estimate.mean(each) for policy, each in by_seed.items() if len(each) == len(SEEDS)}


def shown(figure: Estimate) -> str:
    return f"{figure.value:.2f} ±{figure.margin:.2f}"


def mean_over(points: Iterable[Means], policy: str, rival: str) -> str:
    return shown(estimate.geometric_mean([estimate.ratio(each[policy], each[rival]) for each in points]))


def against_b_and_h() -> None:
    kept = {name: cycles(name, TRIO) for name in KEPT}
    moved = {
        (name, key, value): cycles(name, TRIO, {key: value})
        for name in (*WORKLOADS, "dedup")
        for key, value in SETTINGS
    }
    groups = {
        "kept programs, default settings": kept,
        "kept programs, kept settings": {case: each for case, each in moved.items() if case[0] in KEPT},
        "other programs, kept settings": {case: each for case, each in moved.items() if case[0] not in KEPT},
        "all of those": kept | moved,
        **{
            f"{key}={value}": {c: e for c, e in moved.items() if c[1:] == (key, value)}
            for key, value in SETTINGS
        },
        "new variants of Mix": {each: cycles("mix", TRIO, {"workload.mix.variant": each}) for each in MIXES},
    }
    table = Table("", "cases", "over H", "over B", "most over B", "on", "cases above 1.05", box=box.MARKDOWN)
    for label, points in groups.items():
        over_b = {case: estimate.ratio(each["adaptive"], each["B"]) for case, each in points.items()}
        worst = max(over_b, key=lambda case: over_b[case].value)
        means = (mean_over(points.values(), "adaptive", rival) for rival in ("H", "B"))
        slow = sum(each.value > 1.05 for each in over_b.values())
        table.add_row(label, str(len(points)), *means, shown(over_b[worst]), str(worst), str(slow))
    console.print(table)


def against_the_best_and_without_parts() -> None:
    points, bests = {}, {}
    for name in (*WORKLOADS, "dedup"):
        point = points[name] = cycles(name, TRIO)
        point |= cycles(name, SHIPPED[2:], cycle_limit=round(HOPELESS * point["B"].value))
        bests[name] = min(point.keys() & SHIPPED, key=lambda policy: point[policy].value)
        point["best"] = point[bests[name]]
        for part in PARTS:
            point[part] = cycles(name, ["adaptive"], {f"policy.adaptive.{part}": False})["adaptive"]
    headings = ["over B", "over H", "over the best", *(f"no {part}" for part in PARTS), "the best"]
    table = Table("", *headings, box=box.MARKDOWN)
    rows = {name: [each] for name, each in points.items()}
    for label, chosen in (rows | {"kept": [*map(points.get, KEPT)], "all": [*points.values()]}).items():
        over = (mean_over(chosen, "adaptive", rival) for rival in ("B", "H", "best"))
        table.add_row(
            label, *over, *(mean_over(chosen, part, "adaptive") for part in PARTS), bests.get(label)
        )
    console.print(table)


if __name__ == "__main__":
    against_b_and_h()
    against_the_best_and_without_parts()
