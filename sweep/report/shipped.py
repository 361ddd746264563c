"""The shipped workloads and policies, as far as a report orders, groups and titles them by name."""

import dataclasses
from functools import cache
from typing import NamedTuple

from sweep.report.points import Point, Settings, flatten
from sweep.stored_config import shipped_class

SUITES = {
    "GEMS": ("btree", "contention", "deque", "prioque", "slist"),
    "SPLASH-2": ("barnes", "cholesky", "radiosity", "raytrace"),
    "STAMP": ("genome", "kmeans", "vacation"),
}
WORKLOADS = tuple(workload for suite in SUITES.values() for workload in suite)
# DSTM's benchmarks, each with the number in its figure's name.
FIGURE_NUMBERS = {"counter": 2, "lfucache": 3, "rbtree": 4, "intset": 5, "intset_release": 6}

S_POLICIES = ("S1", "S2", "S3")
F_POLICIES = ("F2", "F4", "F8")
POLICY_ORDER = ("B", *S_POLICIES, *F_POLICIES, "T", "H")


class Defaults(NamedTuple):
    threads: int
    parameters: Settings


@cache
def program_defaults(program: str) -> Defaults | None:
    """None for a user's program."""
    workload = shipped_class(program)
    if workload is None or not isinstance(threads := getattr(workload, "default_threads", None), int):
        return None
    fields = dataclasses.fields(workload)
    return Defaults(threads, flatten({field.name: field.default for field in fields if field.init}))


def is_benchmark(point: Point) -> bool:
    program = str(point.workload_settings["program"])
    return point.workload in FIGURE_NUMBERS and program.startswith("workloads.dstm.")
